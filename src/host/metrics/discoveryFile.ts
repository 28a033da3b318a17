import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reachableHost } from '../../base/hosts.js';
import type { MetricsSettings } from '../settings/metricsSettings.js';

/** Writes Prometheus's `file_sd` file, if there is to be one. Returns the function that removes it. */
export function writeDiscoveryFile(settings: MetricsSettings, port: number): () => void {
  const { discovery_dir: folder, connector_id: id, advertise_host: advertised, bind_host: bound } = settings;
  if (folder === null) return (): void => undefined;
  const path = join(folder, `${id}.json`);
  const content = `[{"targets": [${JSON.stringify(`${reachableHost(advertised ?? bound)}:${port}`)}], "labels": {}}]\n`;
  mkdirSync(folder, { recursive: true });
  // Prometheus must never see half a file.
  writeFileSync(`${path}.tmp`, content);
  renameSync(`${path}.tmp`, path);
  return (): void => {
    // Another process with the same id may have replaced it.
    if (existsSync(path) && readFileSync(path, 'utf8') === content) rmSync(path);
  };
}

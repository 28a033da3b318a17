import { isRecord } from '../../base/values.js';
import type { MetricsSettings } from './metricsSettings.js';

const LAST_PORT = 65_535;

/** Gives each component of one agent a port and a discovery file of its own. The first to ask keeps what it has. */
export class MetricsPlaces {
  readonly #warnings: string[];
  readonly #hostsByPort = new Map<number, string[]>();
  readonly #files = new Set<string>();

  constructor(warnings: string[]) {
    this.#warnings = warnings;
  }

  /** `written` is the component's settings as they stand in the file. */
  claim(settings: MetricsSettings | undefined, name: string, written: unknown): MetricsSettings | undefined {
    if (!settings) return undefined;
    const { bind_host: host, discovery_dir: folder } = settings;
    let { bind_port: port, connector_id: id } = settings;
    while (port !== 0 && this.#isTaken(host, port)) port = port === LAST_PORT ? 0 : port + 1;
    while (folder !== null && this.#files.has(`${folder}/${id}`)) id += `-${name}`;
    this.#hostsByPort.set(port, [...(this.#hostsByPort.get(port) ?? []), host]);
    if (folder !== null) this.#files.add(`${folder}/${id}`);
    const given = isRecord(written) && isRecord(written.metrics) ? written.metrics : {};
    const claimed = { ...settings, bind_port: port, connector_id: id };
    for (const key of ['bind_port', 'connector_id'] as const)
      if (key in given && claimed[key] !== settings[key])
        this.#warnings.push(`Another component has the same metrics.${key}, so ${name} gets ${claimed[key]}.`);
    return claimed;
  }

  #isTaken(host: string, port: number): boolean {
    const isAll = (each: string): boolean => each === '0.0.0.0' || each === '::';
    return (
      this.#hostsByPort.get(port)?.some((other): boolean => other === host || isAll(other) || isAll(host)) ?? false
    );
  }
}

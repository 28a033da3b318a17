import { setTimeout as sleep } from 'node:timers/promises';
import type { PluginClient } from '../../client/PluginClient.js';
import { findRos, NO_ROS } from '../../host/environment/findRos.js';
import { expectedVendor } from '../../host/environment/rosEnvironment.js';
import { CYCLONE, FAST_DDS_ANNOUNCEMENT_MS } from '../../host/environment/vendors.js';
import type { PluginSettings } from '../../host/settings/pluginSettings.js';
import { messageOf } from '../../protocol/errors.js';
import { discoveryRange, examineDds } from './examineDds.js';
import { examinePath, startFaults } from './examineEnvironment.js';
import { examineGraph } from './examineGraph.js';
import { examineSharedMemory } from './examineSharedMemory.js';
import { faultFromError, type Finding } from './Finding.js';

export interface Diagnosis {
  rosDistro?: string;
  prefix?: string;
  rmw?: string | undefined;
  domain: string;
  discovery?: string;
  nodes?: string[];
  /** Only through a broker. */
  link?: { roundTripMs: number; readOnly: boolean };
  findings: Finding[];
}

/** `withPlugin` runs the work with a plugin that has these settings. */
export async function diagnose(
  settings: PluginSettings,
  withPlugin: (work: (plugin: PluginClient) => Promise<void>) => Promise<void>,
): Promise<Diagnosis> {
  const environment = { ...process.env, ...settings.envVariables };
  const found: Diagnosis = {
    rmw: environment.RMW_IMPLEMENTATION,
    domain: environment.ROS_DOMAIN_ID || '0',
    findings: [],
  };
  try {
    const install = findRos(environment);
    if (!install) throw new Error(NO_ROS);
    const setUp = { install, vendor: expectedVendor(install, environment), environment };
    Object.assign(found, {
      rosDistro: install.distro,
      prefix: install.prefix,
      discovery: discoveryRange(setUp),
    });
    const blocking = startFaults(install, environment);
    found.findings.push(
      ...blocking,
      ...examinePath(install, environment),
      ...examineDds(setUp),
      ...examineSharedMemory(setUp),
    );
    if (blocking.length > 0) return found;
    await withPlugin(async (plugin): Promise<void> => {
      // Fast DDS does not answer a newcomer on Cyclone DDS, so a robot on it shows only at its next announcement.
      if (setUp.vendor === CYCLONE) await sleep(FAST_DDS_ANNOUNCEMENT_MS);
      const { nodes, findings } = await examineGraph(plugin, setUp, settings.use_sim_time);
      Object.assign(found, { rmw: plugin.info.rmw, nodes });
      found.findings.push(...findings);
    });
  } catch (error) {
    found.findings.push(faultFromError(messageOf(error)));
  }
  return found;
}

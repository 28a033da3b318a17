import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText } from '../../base/text.js';
import { featuresOf } from './distros.js';
import type { RosInstall } from './findRos.js';
import { INSTALL_ROOT } from './locations.js';
import {
  defaultProfile,
  expectedVendor,
  PROFILE_VARIABLES,
  rosEnvironment,
  UDP_ONLY_PROFILE,
} from './rosEnvironment.js';
import { FAST_DDS } from './vendors.js';

/** What a profile says about transports, whatever its comments and spacing. Empty if it cannot be read. */
function transportsOf(file: string | undefined): string {
  try {
    const text = file ? decodeText(readFileSync(file), 'replace') : '';
    return text.replace(/<!--.*?-->|<data_reader.*?<\/data_reader>|\s+/gs, '');
  } catch {
    return '';
  }
}

function profileOf(environment: NodeJS.ProcessEnv): string {
  return transportsOf(PROFILE_VARIABLES.map((variable): string | undefined => environment[variable]).find(Boolean));
}

function isLimitedToHost(install: RosInstall, environment: NodeJS.ProcessEnv): boolean {
  const { ROS_LOCALHOST_ONLY: only, ROS_AUTOMATIC_DISCOVERY_RANGE: range } = environment;
  return featuresOf(install).hasDiscoveryRange ? range === 'LOCALHOST' : only === '1';
}

/**
 * To keep discovery on this host, ROS adds shared memory to any profile. So our UDP-only profile is swapped for one
 * that keeps to the host by itself, and ROS is told to leave that alone. `environment` has `rosEnvironment` applied.
 */
export function udpOnLoopback(install: RosInstall, environment: NodeJS.ProcessEnv): Record<string, string> {
  const variables = PROFILE_VARIABLES.filter((variable): boolean => Boolean(environment[variable]));
  const needsNetwork = Boolean(environment.ROS_STATIC_PEERS || environment.ROS_DISCOVERY_SERVER);
  if (variables.length === 0 || needsNetwork || !isLimitedToHost(install, environment)) return {};
  if (expectedVendor(install, environment) !== FAST_DDS) return {};
  const hostOnly = join(INSTALL_ROOT, 'examples', featuresOf(install).hostOnlyProfile);
  // Without the other profile, this would open the plugin to the network.
  if (profileOf(environment) !== transportsOf(UDP_ONLY_PROFILE) || transportsOf(hostOnly) === '') return {};
  return {
    ...Object.fromEntries(variables.map((variable): [string, string] => [variable, hostOnly])),
    ROS_AUTOMATIC_DISCOVERY_RANGE: 'SYSTEM_DEFAULT',
    ROS_LOCALHOST_ONLY: '',
  };
}

/** Whether a plugin on Fast DDS that is started with this environment uses shared memory. */
export function sharedMemoryUse(install: RosInstall, given: NodeJS.ProcessEnv): 'on' | 'off' | 'despite the profile' {
  const asRos = { ...given, ...rosEnvironment(install, given), ...defaultProfile(install, given) };
  const environment = { ...asRos, ...udpOnLoopback(install, asRos) };
  const profile = profileOf(environment);
  if (!profile.includes('<useBuiltinTransports>false<') || profile.includes('<type>SHM<')) return 'on';
  return isLimitedToHost(install, environment) ? 'despite the profile' : 'off';
}

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from '../../base/values.js';
import { distroOf, featuresOf } from './distros.js';
import type { RosInstall } from './findRos.js';
import { INSTALL_ROOT } from './locations.js';
import { CYCLONE, FAST_DDS, type Vendor, vendorOfRmw } from './vendors.js';

const LAST_DOMAIN = 232;
export const PROFILE_VARIABLES = ['FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE'];
export const DEFAULT_PROFILE = join(INSTALL_ROOT, 'examples', 'fastdds-defaults.xml');
export const UDP_ONLY_PROFILE = join(INSTALL_ROOT, 'examples', 'fastdds-udp-only.xml');

function joinPaths(...paths: (string | undefined)[]): string {
  return [...new Set(paths.flatMap((path): string[] => path?.split(':') ?? []))].filter(Boolean).join(':');
}

/** ROS takes anything but `1` for "no". Undefined if the value is neither a yes nor a no. */
export function isLocalhostOnly({ ROS_LOCALHOST_ONLY: written = '' }: NodeJS.ProcessEnv): boolean | undefined {
  const [, yes, no] = /^\s*(?:(1|true|yes|on)|(0|false|no|off|))\s*$/i.exec(written) ?? [];
  return yes === undefined && no === undefined ? undefined : yes !== undefined;
}

/** The variables that this ROS needs on top of `environment`. */
export function rosEnvironment(install: RosInstall, environment: NodeJS.ProcessEnv): Record<string, string> {
  const isRangeChosen = Boolean(environment.ROS_AUTOMATIC_DISCOVERY_RANGE || environment.ROS_LOCALHOST_ONLY);
  return {
    LD_LIBRARY_PATH: install.libraryFolders.join(':'),
    AMENT_PREFIX_PATH: joinPaths(environment.AMENT_PREFIX_PATH, install.prefix),
    ROS_DISTRO: install.distro,
    ...(install.isEmbedded && !isRangeChosen && { ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST' }),
    // Kilted no longer reads the first, and Humble not yet the second.
    ...(isLocalhostOnly(environment) && {
      ROS_LOCALHOST_ONLY: '1',
      ...(environment.ROS_AUTOMATIC_DISCOVERY_RANGE !== 'OFF' && { ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST' }),
    }),
    // A discovery server tells an ordinary client only of the topics that it uses already.
    ...(environment.ROS_DISCOVERY_SERVER && { ROS_SUPER_CLIENT: 'TRUE' }),
  };
}

/** The Python that has this ROS's rclpy, and its environment. */
export function rosPython(
  install: RosInstall,
  environment: NodeJS.ProcessEnv,
): { python: string; env: NodeJS.ProcessEnv } {
  const env = { ...environment, ...rosEnvironment(install, environment) };
  const own = join(install.prefix, 'bin', 'python');
  if (existsSync(own)) return { python: own, env };
  const minors = Array.from({ length: 12 }, (_item, index): string => `lib/python3.${index + 8}`);
  const folders = minors.flatMap((lib): string[] => [`${lib}/site-packages`, `local/${lib}/dist-packages`]);
  const found = folders.map((folder): string => join(install.prefix, folder)).filter(existsSync);
  return { python: 'python3', env: { ...env, PYTHONPATH: joinPaths(environment.PYTHONPATH, ...found) } };
}

function hasLibrary({ libraryFolders }: RosInstall, name: string): boolean {
  return libraryFolders.some((folder): boolean => existsSync(join(folder, `lib${name}.so`)));
}

/** For the plugin's own process. A profile that the user names takes its place, since Fast DDS reads only one. */
export function defaultProfile(install: RosInstall, environment: NodeJS.ProcessEnv): Record<string, string> {
  if (PROFILE_VARIABLES.some((name): boolean => Boolean(environment[name]))) return {};
  const variable = hasLibrary(install, 'fastrtps') ? 'FASTRTPS_DEFAULT_PROFILES_FILE' : 'FASTDDS_DEFAULT_PROFILES_FILE';
  return { [variable]: featuresOf(install).hasSafeSharedMemory ? DEFAULT_PROFILE : UDP_ONLY_PROFILE };
}

/** Foxy's Fast DDS logs an error if it is set and empty. */
export function unsetEmptyDiscoveryServer(environment: NodeJS.ProcessEnv): void {
  if (environment.ROS_DISCOVERY_SERVER === '') delete environment.ROS_DISCOVERY_SERVER;
}

/** The DDS that ROS will load: the one that is named, else the distro's default, else the one that is installed. */
export function expectedVendor(
  install: RosInstall,
  { RMW_IMPLEMENTATION: rmw }: NodeJS.ProcessEnv,
): Vendor | undefined {
  const preferred = [distroOf(install).defaultVendor, FAST_DDS, CYCLONE];
  return rmw ? vendorOfRmw(rmw) : preferred.find((vendor): boolean => hasLibrary(install, vendor.rmw));
}

/** For when DDS refuses to start. rcl's own error does not say why; the vendor prints that to the log. */
export function ddsStartRemedy(vendor: Vendor | undefined, environment: NodeJS.ProcessEnv): string {
  const { CYCLONEDDS_URI: uri } = environment;
  const twice = isLocalhostOnly(environment)
    ? ' If it names the loopback interface, unset ROS_LOCALHOST_ONLY, which selects that a second time.'
    : '';
  if (vendor === CYCLONE && uri)
    return `Correct CYCLONEDDS_URI, which is ${quote(uri)}: its files must exist and be valid, and a network interface that it names must be up.${twice}`;
  if (vendor === CYCLONE)
    return 'Check that a network interface is up. If many nodes run on this host, raise MaxAutoParticipantIndex in CYCLONEDDS_URI.';
  return `Check the DDS settings in envVariables${vendor ? `, such as ${PROFILE_VARIABLES.join(', ')} and ROS_STATIC_PEERS` : ''}.`;
}

/** What would stop ROS from starting. rcl ends the process over some of these, so they are checked first. */
export function environmentFaults(install: RosInstall, environment: NodeJS.ProcessEnv): string[] {
  const faults: string[] = [];
  const { RMW_IMPLEMENTATION: rmw } = environment;
  if (rmw && !(/^rmw_\w+_\w+$/.test(rmw) && hasLibrary(install, rmw))) {
    const debian = `ros-${install.distro}-${rmw.replaceAll('_', '-')}`;
    faults.push(
      `RMW_IMPLEMENTATION is ${quote(rmw)}, which is not on LD_LIBRARY_PATH. Install it (${debian}), or unset the variable.`,
    );
  }
  return [...faults, ...variableFaults(environment)];
}

/** Those that are wrong with any ROS. */
export function variableFaults(environment: NodeJS.ProcessEnv): string[] {
  const faults: string[] = [];
  const { ROS_DOMAIN_ID: domain } = environment;
  if (domain && !(/^(0|[1-9]\d*)$/.test(domain) && Number(domain) <= LAST_DOMAIN))
    faults.push(`ROS_DOMAIN_ID is ${quote(domain)}. Set it to a whole number from 0 to ${LAST_DOMAIN}.`);
  if (isLocalhostOnly(environment) === undefined)
    faults.push(`ROS_LOCALHOST_ONLY is ${quote(environment.ROS_LOCALHOST_ONLY ?? '')}. Set it to 1 or 0.`);
  return faults;
}

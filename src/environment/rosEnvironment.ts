import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from '../protocol/values.js';
import type { RosInstall } from './findRos.js';

const LAST_DOMAIN = 232;
export const PROFILE_VARIABLES = ['FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE'];

function joinPaths(...paths: (string | undefined)[]): string {
  return [...new Set(paths.flatMap((path): string[] => path?.split(':') ?? []))].filter(Boolean).join(':');
}

/** The variables that this ROS needs on top of `environment`. */
export function rosEnvironment(install: RosInstall, environment: NodeJS.ProcessEnv): Record<string, string> {
  const isRangeChosen = Boolean(environment.ROS_AUTOMATIC_DISCOVERY_RANGE || environment.ROS_LOCALHOST_ONLY);
  return {
    LD_LIBRARY_PATH: install.libraryFolders.join(':'),
    AMENT_PREFIX_PATH: joinPaths(environment.AMENT_PREFIX_PATH, install.prefix),
    ROS_DISTRO: install.distro,
    ...(install.isEmbedded && !isRangeChosen && { ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST' }),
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

/** What would stop ROS from starting. rcl ends the process over some of these, so they are checked first. */
export function environmentFaults(install: RosInstall, environment: NodeJS.ProcessEnv): string[] {
  const faults: string[] = [];
  const { RMW_IMPLEMENTATION: rmw, ROS_DOMAIN_ID: domain } = environment;
  const hasLibrary = (name: string): boolean =>
    install.libraryFolders.some((folder): boolean => existsSync(join(folder, `lib${name}.so`)));
  if (rmw && !(/^rmw_\w+_\w+$/.test(rmw) && hasLibrary(rmw))) {
    const debian = `ros-${install.distro}-${rmw.replaceAll('_', '-')}`;
    faults.push(
      `RMW_IMPLEMENTATION is ${quote(rmw)}, which is not on LD_LIBRARY_PATH. Install it (${debian}), or unset the variable.`,
    );
  }
  if (domain && !(/^(0|[1-9]\d*)$/.test(domain) && Number(domain) <= LAST_DOMAIN))
    faults.push(`ROS_DOMAIN_ID is ${quote(domain)}. Set it to a whole number from 0 to ${LAST_DOMAIN}.`);
  return faults;
}

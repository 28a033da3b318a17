import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { distroOfRcl, unsupportedDistro } from './distros.js';
import { addonFileName, EMBEDDED_ROS_LINK, NATIVE_ADDON, PROGRAM, runtimeFolders } from './locations.js';

export interface RosInstall {
  prefix: string;
  distro: string;
  isEmbedded: boolean;
  /** What `LD_LIBRARY_PATH` must hold: the user's folders, then any that were missing. */
  libraryFolders: string[];
}

/** Marks a prefix that set-up installed. */
export const EMBEDDED_MARK = '.embedded-ros';

const SYSTEM_ROS = '/opt/ros';

export const NO_ROS =
  `No ROS 2 was found on LD_LIBRARY_PATH or in ${SYSTEM_ROS}. Add its lib folder, such as ${SYSTEM_ROS}/jazzy/lib, ` +
  `to LD_LIBRARY_PATH in envVariables, or run "${PROGRAM} setup" to install the embedded one.`;

function entriesOf(folder: string): string[] {
  return existsSync(folder)
    ? readdirSync(folder)
        .sort()
        .map((entry): string => join(folder, entry))
    : [];
}

export function packageXmlVersion(shareFolder: string): string | undefined {
  const manifest = join(shareFolder, 'package.xml');
  if (!existsSync(manifest)) return undefined;
  const text = readFileSync(manifest, 'utf8').replace(/<!--[^]*?-->/g, '');
  return /<version\b[^>]*>\s*([^<\s]+)/.exec(text)?.[1];
}

function rclVersionAt(prefix: string): string | undefined {
  return packageXmlVersion(join(prefix, 'share', 'rcl'));
}

/** For when none of these holds a known distro. A guess at another's layouts could crash, or misread a message. */
export function refuseUnknownRos(prefixes: string[] = entriesOf(SYSTEM_ROS)): void {
  for (const prefix of prefixes) {
    const version = rclVersionAt(prefix);
    if (version !== undefined) throw unsupportedDistro(`The ROS in ${prefix}, with rcl ${version},`);
  }
}

/** The folders that ROS's own set-up script would add; wheels keep their third-party libraries apart. */
function libraryFoldersOf(prefix: string): string[] {
  const inLib = entriesOf(join(prefix, 'lib'));
  const sitePackages = inLib
    .filter((path): boolean => /\/python3[.\d]*$/.test(path))
    .map((path): string => join(path, 'site-packages'));
  return [
    join(prefix, 'lib'),
    ...inLib.filter((path): boolean => path.endsWith('-linux-gnu')),
    ...entriesOf(join(prefix, 'opt')).map((vendor): string => join(vendor, 'lib')),
    ...sitePackages.flatMap(entriesOf).filter((path): boolean => /\/ros_\w+\.libs$/.test(path)),
  ];
}

export function rosAt(prefix: string, userFolders: string[] = []): RosInstall | undefined {
  const distro = distroOfRcl(rclVersionAt(prefix) ?? '')?.name;
  if (distro === undefined) return undefined;
  const libraryFolders = [...new Set([...userFolders, ...libraryFoldersOf(prefix)])];
  return { prefix, distro, isEmbedded: existsSync(join(prefix, EMBEDDED_MARK)), libraryFolders };
}

export function findAddon(distro: string): string | undefined {
  return runtimeFolders()
    .filter((folder): boolean => existsSync(join(folder, NATIVE_ADDON)))
    .map((folder): string => join(folder, addonFileName(distro)))
    .find(existsSync);
}

export function missingAddon({ prefix, distro }: RosInstall): string {
  return (
    `The ROS at ${prefix} is ${distro}, and this install has no addon for that distro. Run ` +
    `"${PROGRAM} setup" with the same LD_LIBRARY_PATH, or install the package ${PROGRAM}-${distro}.`
  );
}

export function libraryPathOf(environment: NodeJS.ProcessEnv): string[] {
  return (environment.LD_LIBRARY_PATH ?? '')
    .split(':')
    .filter(Boolean)
    .map((folder): string => resolve(folder));
}

/** The user's own ROS: the one on `LD_LIBRARY_PATH`, else one in `/opt/ros`. */
export function findUserRos(environment: NodeJS.ProcessEnv): RosInstall | undefined {
  const folders = libraryPathOf(environment);
  const rclFolder = folders.find((folder): boolean => existsSync(join(folder, 'librcl.so')));
  if (rclFolder !== undefined) {
    const parents = [rclFolder, dirname(realpathSync(join(rclFolder, 'librcl.so')))].map(dirname);
    const prefixes = [...parents, ...parents.map(dirname)];
    const install = prefixes.map((prefix): RosInstall | undefined => rosAt(prefix, folders)).find(Boolean);
    if (install) return install;
    refuseUnknownRos(prefixes);
    throw new Error(
      `${rclFolder} holds librcl.so, but there is no share/rcl/package.xml beside it. Put a whole ROS 2 install on LD_LIBRARY_PATH.`,
    );
  }
  const installs = entriesOf(SYSTEM_ROS).flatMap((prefix): RosInstall | [] => rosAt(prefix, folders) ?? []);
  return (
    installs.find(({ distro }): boolean => distro === environment.ROS_DISTRO) ??
    installs.findLast(({ distro }): boolean => findAddon(distro) !== undefined) ??
    installs.at(-1)
  );
}

/** The user's own ROS, else the embedded one. */
export function findRos(environment: NodeJS.ProcessEnv): RosInstall | undefined {
  const own = findUserRos(environment);
  if (own) return own;
  const mark = runtimeFolders()
    .map((folder): string => join(folder, EMBEDDED_ROS_LINK, EMBEDDED_MARK))
    .find(existsSync);
  return mark === undefined ? undefined : rosAt(realpathSync(dirname(mark)), libraryPathOf(environment));
}

/** What the plugin's process must start with. Empty if no ROS is found, which the plugin then reports itself. */
export function loaderVariables(environment: NodeJS.ProcessEnv): Record<string, string> {
  try {
    const install = findRos(environment);
    return install ? { LD_LIBRARY_PATH: install.libraryFolders.join(':') } : {};
  } catch {
    return {};
  }
}

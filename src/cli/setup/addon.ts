import { copyFileSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { distroOf, featuresOf } from '../../host/environment/distros.js';
import type { RosInstall } from '../../host/environment/findRos.js';
import { INSTALL_ROOT, readManifest } from '../../host/environment/locations.js';
import { rosEnvironment } from '../../host/environment/rosEnvironment.js';
import { cachedFolder } from './cachedFolder.js';
import { run, step } from './run.js';

const OUR_FOLDER = join(INSTALL_ROOT, 'setup', 'rclnodejs');
const LOCK_FILE = join(OUR_FOLDER, 'npm-shrinkwrap.json');
const OUR_SOURCES = ['module.cpp', 'old_distros.h'];
export const ADDON = 'rclnodejs.node';
const ROS_LIBRARIES = ['rcl', 'rcl_action', 'rcl_yaml_param_parser', 'rcutils', 'rmw'];

/**
 * Fetches the `setupDependencies` of package.json, and returns the folder of rclnodejs. As one of the `dependencies`,
 * its install scripts would run with every `npm install`, and fail without ROS.
 */
export async function fetchRclnodejs(): Promise<string> {
  const lockFile = readFileSync(LOCK_FILE, 'utf8');
  const folder = await cachedFolder('rclnodejs', [lockFile], async (target): Promise<void> => {
    writeFileSync(join(target, 'package.json'), JSON.stringify({ dependencies: readManifest().setupDependencies }));
    writeFileSync(join(target, 'npm-shrinkwrap.json'), lockFile);
    const args = ['ci', '--ignore-scripts', '--no-audit', '--no-fund', '--prefix', target];
    await step('Fetching rclnodejs', (): Promise<string> => run('npm', args, { cwd: target }));
  });
  return join(folder, 'node_modules', 'rclnodejs');
}

/** The addon that rclnodejs ships for a distro's own Ubuntu, if it ships one. `arch` is Node's name for it. */
export function prebuiltAddon(rclnodejs: string, distro: string, arch: string): string | undefined {
  const folder = join(rclnodejs, 'prebuilds', `linux-${arch}`);
  const files = existsSync(folder) ? readdirSync(folder) : [];
  const name = files.find((file): boolean => file.startsWith(`${distro}-`) && file.endsWith(`-node-${ADDON}`));
  return name === undefined ? undefined : join(folder, name);
}

export function loadAddonInChild(addon: string, install: RosInstall): Promise<string> {
  const env = {
    ...process.env,
    ...rosEnvironment(install, process.env),
    RMW_IMPLEMENTATION: undefined,
    LD_BIND_NOW: '1',
  };
  return run(process.execPath, ['--eval', 'require(process.argv[1])', addon], { env });
}

/** Builds the binding.gyp in `folder`, and returns the addon. node-gyp fetches Node's headers if they are not installed. */
export async function runNodeGyp(rclnodejs: string, folder: string, env: NodeJS.ProcessEnv): Promise<string> {
  const nodePrefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(nodePrefix, 'include', 'node', 'node_api.h')) ? [`--nodedir=${nodePrefix}`] : [];
  const gyp = join(dirname(rclnodejs), 'node-gyp', 'bin', 'node-gyp.js');
  await run(process.execPath, [gyp, 'rebuild', ...headers], { cwd: folder, env });
  return join(folder, 'build', 'Release', ADDON);
}

/** From Humble on, each package has a folder of its own for its headers. In colcon's default layout it has its own prefix. */
export function includeFolders(install: RosInstall, environment: NodeJS.ProcessEnv): string[] {
  const sourced = install.isEmbedded ? [] : (environment.AMENT_PREFIX_PATH ?? '').split(':').filter(Boolean);
  const prefixes = new Set([install.prefix, ...sourced]);
  const roots = Array.from(prefixes, (prefix): string => join(prefix, 'include')).filter(existsSync);
  return roots.flatMap((root): string[] => [
    root,
    ...readdirSync(root).flatMap((name): string | [] => (existsSync(join(root, name, name)) ? join(root, name) : [])),
  ]);
}

async function compile(rclnodejs: string, install: RosInstall, folder: string): Promise<void> {
  const work = join(folder, 'work');
  for (const name of OUR_SOURCES) cpSync(join(OUR_FOLDER, name), join(work, name));
  const target = {
    target_name: 'rclnodejs',
    sources: ['module.cpp'],
    include_dirs: [
      join(rclnodejs, 'src'),
      join(dirname(rclnodejs), 'node-addon-api'),
      ...includeFolders(install, process.env),
    ],
    defines: ['OS_LINUX', `ROS_VERSION=${distroOf(install).release}`],
    // Ubuntu 20.04's compiler does not know the C++20 that newer Nodes ask for.
    'cflags_cc!': ['-fno-exceptions', '-std=gnu++20'],
    cflags_cc: ['-O2', '-fstack-protector-strong', `-std=${featuresOf(install).cppStandard}`],
    libraries: ROS_LIBRARIES.map((name): string => `-l${name}`),
  };
  writeFileSync(join(work, 'binding.gyp'), JSON.stringify({ targets: [target] }));
  const env = {
    ...process.env,
    ...rosEnvironment(install, process.env),
    LIBRARY_PATH: install.libraryFolders.join(':'),
  };
  copyFileSync(await runNodeGyp(rclnodejs, work, env), join(folder, ADDON));
  rmSync(work, { recursive: true });
}

/** An addon that loads against this ROS: the prebuilt one if it fits this machine, else one compiled here. */
export async function buildAddon(install: RosInstall): Promise<string> {
  const rclnodejs = await fetchRclnodejs();
  const folder = await cachedFolder(
    `addon-${install.distro}`,
    [rclnodejs, process.arch, ...OUR_SOURCES.map((name): string => readFileSync(join(OUR_FOLDER, name), 'utf8'))],
    async (target): Promise<void> => {
      const prebuilt = prebuiltAddon(rclnodejs, install.distro, process.arch);
      const fits =
        prebuilt !== undefined &&
        (await loadAddonInChild(prebuilt, install).then(
          (): boolean => true,
          (): boolean => false,
        ));
      if (fits) copyFileSync(prebuilt, join(target, ADDON));
      else
        await step(`Compiling the ROS addon for ${install.distro}`, (): Promise<void> =>
          compile(rclnodejs, install, target),
        );
      await loadAddonInChild(join(target, ADDON), install);
    },
  );
  return join(folder, ADDON);
}

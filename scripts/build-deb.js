// Usage: npm run deb -- [--distro D] [--arch amd64|arm64] [--prebuilt]
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  statSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { Flags } from '../dist/cli/flags.js';
import { buildAddon, fetchRclnodejs, prebuiltAddon } from '../dist/cli/setup/addon.js';
import { cachedFolder } from '../dist/cli/setup/cachedFolder.js';
import { buildNativeAddon } from '../dist/cli/setup/nativeAddon.js';
import { run, step } from '../dist/cli/setup/run.js';
import { setUp } from '../dist/cli/setup/setUp.js';
import { DISTROS as ALL_DISTROS } from '../dist/host/environment/distros.js';
import { findRos } from '../dist/host/environment/findRos.js';
import {
  addonFileName,
  INSTALL_ROOT,
  NATIVE_ADDON,
  packageVersion,
  PROGRAM,
} from '../dist/host/environment/locations.js';
import { checkFitsUbuntu, dependenciesOf } from './deb-dependencies.js';

const NODE_VERSION = '24.24.0';
const DISTROS = ALL_DISTROS.flatMap(({ name, ubuntu }) => (ubuntu ? name : []));
const CPU_BY_ARCH = { amd64: 'x64', arm64: 'arm64' };
const SHIPPED = [
  'bin',
  'dist',
  'docs',
  'examples',
  'agent-settings.example.json',
  'README.md',
  'LICENSE',
  'package.json',
  'package-lock.json',
];
const USAGE = `Usage: npm run deb -- [--distro ${DISTROS.join('|')}] [--arch amd64|arm64] [--prebuilt]`;

/** rclnodejs's addon, whether it is for Ubuntu, and whether ROS's own Debian packages are the ROS that it is for. */
async function chooseAddon(distro, cpu, isPrebuiltWanted) {
  const prebuilt = prebuiltAddon(await fetchRclnodejs(), distro, cpu);
  const install = findRos({ ...process.env, ROS_DISTRO: distro });
  if (!isPrebuiltWanted && cpu === process.arch && install?.distro === distro) {
    const addon = await buildAddon(install);
    const isPrebuilt = prebuilt !== undefined && readFileSync(addon).equals(readFileSync(prebuilt));
    return { addon, isPrebuilt, isForRosPackages: isPrebuilt || install.prefix === `/opt/ros/${distro}` };
  }
  if (prebuilt) return { addon: prebuilt, isPrebuilt: true, isForRosPackages: true };
  throw new Error(
    `There is no prebuilt addon for ${distro}. Build this package on a machine of the robot's architecture that has ${distro} installed.`,
  );
}

function fetchNode(cpu) {
  const name = `node-linux-${cpu}`;
  return cachedFolder(name, [NODE_VERSION], (folder) =>
    step(`Fetching Node ${NODE_VERSION} for ${cpu}`, async () => {
      await run('npm', ['pack', `${name}@${NODE_VERSION}`], { cwd: folder });
      const archive = join(folder, `${name}-${NODE_VERSION}.tgz`);
      await run(
        'tar',
        ['--extract', '--file', archive, '--strip-components=1', 'package/bin/node', 'package/LICENSE'],
        { cwd: folder },
      );
      rmSync(archive);
    }),
  );
}

/** Returns the binaries in it. */
async function stagePayload(payload, addon, distro, cpu) {
  for (const name of SHIPPED)
    cpSync(join(INSTALL_ROOT, name), join(payload, name), {
      recursive: true,
      filter: (path) => !/\.d\.ts$|\.built$|__pycache__/.test(path),
    });
  const target = ['--os=linux', `--cpu=${cpu}`, '--libc=glibc'];
  await run(
    'npm',
    ['ci', '--omit=dev', '--ignore-scripts', '--no-bin-links', '--prefer-offline', '--prefix', payload, ...target],
    { cwd: payload },
  );
  rmSync(join(payload, 'package-lock.json'));
  for (const path of readdirSync(join(payload, 'node_modules'), { recursive: true })) {
    const file = join(payload, 'node_modules', path);
    if (basename(path).startsWith('.eslintrc')) rmSync(file);
    // An executable script would need a node on the PATH.
    else if (/\.[cm]?js$/.test(path) && statSync(file).isFile()) chmodSync(file, 0o644);
  }
  const node = await fetchNode(cpu);
  cpSync(join(node, 'bin/node'), join(payload, 'runtime/node'));
  cpSync(join(node, 'LICENSE'), join(payload, 'runtime/LICENSE.node'));
  cpSync(addon, join(payload, 'runtime', addonFileName(distro)));
  cpSync(await buildNativeAddon(cpu), join(payload, 'runtime', NATIVE_ADDON));
  return readdirSync(payload, { recursive: true })
    .filter((path) => /^runtime\/node$|\.node$|\.so[.\d]*$/.test(path) && !path.endsWith('LICENSE.node'))
    .map((path) => join(payload, path));
}

function stageDebianFolder(source, distro, words) {
  const folder = join(source, 'debian');
  cpSync(join(INSTALL_ROOT, 'debian'), folder, { recursive: true });
  for (const name of ['control', 'changelog', `${PROGRAM}.1`])
    writeFileSync(
      join(folder, name),
      readFileSync(join(folder, name), 'utf8').replace(/@([A-Z_]+)@/g, (_match, word) => words[word]),
    );
  renameSync(join(folder, `${PROGRAM}.service`), join(folder, `${PROGRAM}-${distro}.${PROGRAM}.service`));
  cpSync(join(INSTALL_ROOT, 'agent-settings.example.json'), join(source, 'etc/agent-settings.json'));
  cpSync(join(INSTALL_ROOT, 'examples/fastdds-udp-only.xml'), join(source, 'etc/fastdds-udp-only.xml'));
}

async function main() {
  const flags = new Flags(process.argv.slice(2), { values: ['distro', 'arch'], switches: ['prebuilt'] });
  if (flags.has('help')) return USAGE;
  if (!['dh', 'dpkg-buildpackage', 'readelf'].every((tool) => existsSync(`/usr/bin/${tool}`)))
    throw new Error(
      'Debian’s packaging tools are missing. Install them with: sudo apt-get install binutils debhelper dpkg-dev',
    );
  const arch = flags.text('arch') ?? execFileSync('dpkg', ['--print-architecture'], { encoding: 'utf8' }).trim();
  const distro = flags.text('distro') ?? (await setUp()).distro;
  if (!DISTROS.includes(distro) || !Object.hasOwn(CPU_BY_ARCH, arch))
    throw new Error(`There is no package for ${distro} on ${arch}.\n${USAGE}`);
  const { addon, isPrebuilt, isForRosPackages } = await chooseAddon(distro, CPU_BY_ARCH[arch], flags.has('prebuilt'));

  const output = join(INSTALL_ROOT, 'build/deb');
  const work = join(output, `${distro}-${arch}`);
  const source = join(work, 'source');
  const file = `${PROGRAM}-${distro}_${packageVersion()}_${arch}.deb`;
  rmSync(work, { recursive: true, force: true });
  mkdirSync(source, { recursive: true });
  const binaries = await stagePayload(join(source, 'payload'), addon, distro, CPU_BY_ARCH[arch]);
  if (isPrebuilt) checkFitsUbuntu(binaries, distro);
  const { system, ros } = dependenciesOf(binaries, distro);
  stageDebianFolder(source, distro, {
    DISTRO: distro,
    VERSION: packageVersion(),
    DATE: new Date().toUTCString().replace('GMT', '+0000'),
    // Where ROS does not come from apt, depending on its packages would make this one uninstallable.
    DEPENDS: [...system, ...(isForRosPackages ? ros : [])].join(', '),
    SUGGESTS: ['ffmpeg', ...(isForRosPackages ? [] : ros)].join(', '),
    OTHER_DISTROS: DISTROS.filter((other) => other !== distro)
      .map((other) => `${PROGRAM}-${other}`)
      .join(', '),
  });
  await step(`Building ${file}`, () =>
    run('dpkg-buildpackage', ['--build=binary', '--no-sign', '--no-check-builddeps', `--host-arch=${arch}`], {
      cwd: source,
    }),
  );
  renameSync(join(work, file), join(output, file));
  rmSync(work, { recursive: true });
  return join(output, file);
}

try {
  console.log(await main());
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}

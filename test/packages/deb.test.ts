import { execFile } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, vi } from 'vitest';
import { fetchRclnodejs, prebuiltAddon } from '../../dist/cli/setup/addon.js';
import { checkFitsUbuntu } from '../../scripts/deb-dependencies.js';
import { Agent, ROOT } from '../support/Agent.ts';
import { LATCHED } from '../support/Peer.ts';
import { ros, test } from '../support/world.ts';

vi.setConfig({ testTimeout: 900_000 });

const NAME = 'rocos-agent-plugin-ros2';
const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const NOBODY = 65_534;

const run = async (command, ...args) =>
  (await promisify(execFile)(command, args, { cwd: ROOT, maxBuffer: 2 ** 28 })).stdout.trim();
const build = (...args) => run('node', 'scripts/build-deb.js', ...args);
const field = (deb, name) => run('dpkg-deb', '--field', deb, name);

/** The newest symbol versions that each distro's Ubuntu has. */
const NOBLE = { 'GLIBC_2.': 39, 'GLIBCXX_3.4.': 33, 'CXXABI_1.3.': 15 };
const NEWEST = { humble: { 'GLIBC_2.': 35, 'GLIBCXX_3.4.': 30, 'CXXABI_1.3.': 13 }, jazzy: NOBLE, kilted: NOBLE };

async function expectBinariesFit(folder, distro, machine) {
  const binaries = readdirSync(folder, { recursive: true })
    .filter((path) => /runtime\/node$|(?<!LICENSE)\.node$|\.so[.\d]*$/.test(path))
    .map((path) => join(folder, path));
  expect(binaries.map((path) => basename(path))).toEqual(
    expect.arrayContaining(['node', 'native.node', `rclnodejs-${distro}.node`]),
  );
  for (const binary of binaries) {
    const text = await run('readelf', '--wide', '--file-header', '--version-info', binary);
    expect(text, binary).toContain(machine);
    const needed = [...text.matchAll(/Name: (GLIBC_2\.|GLIBCXX_3\.4\.|CXXABI_1\.3\.)(\d+)/g)];
    expect(needed, binary).not.toEqual([]);
    for (const [name, family, number] of needed)
      expect(Number(number), `${binary} ${name}`).toBeLessThanOrEqual(NEWEST[distro][family]);
  }
}

let built;
const defaultPackage = () => (built ??= build());

test('the default package bridges a custom type, unpacked, as an unprivileged user with only LD_LIBRARY_PATH', async ({
  world,
}) => {
  const deb = await defaultPackage();
  expect(basename(deb)).toBe(`${NAME}-${ros.distro}_${version}_amd64.deb`);
  await run('dpkg-deb', '--extract', deb, join(world.folder, 'root'));
  // The cache is in a home folder that another user cannot enter.
  cpSync(ros.prefix, join(world.folder, 'ros'), { recursive: true, verbatimSymlinks: true });
  cpSync(ros.workspace, join(world.folder, 'workspace'), { recursive: true });
  chmodSync(world.folder, 0o755);
  const path = world.env.LD_LIBRARY_PATH.replace(ros.workspace, join(world.folder, 'workspace')).replaceAll(
    ros.prefix,
    join(world.folder, 'ros'),
  );
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  const executable = join(world.folder, 'root/opt/rocos-agent/bin', NAME);
  const agent = world.adopt(new Agent({ ...world.isolation, LD_LIBRARY_PATH: path }, [], { executable, ...user }));
  // The robot is the same user, because Fast DDS's shared memory does not work between users.
  // It keeps the right to read, since its Python may be in that home folder.
  const sameUser = `setpriv --reuid=${NOBODY} --regid=${NOBODY} --clear-groups --inh-caps=+dac_read_search --ambient-caps=+dac_read_search`;
  const peer = await world.peer(user.uid ? sameUser.split(' ') : []);
  await (await peer.advertise('/wheel', 'bridge_test_msgs/Wheel', { qos: LATCHED })).publish({ speed: 2.5 });
  await peer.listen('/wheel_goal', 'bridge_test_msgs/Wheel', { qos: LATCHED });
  expect((await (await agent.subscribe('/wheel')).take())[0].payload).toEqual({ side: 1, speed: 2.5, label: 'front' });
  await agent.publish(
    '/wheel_goal',
    'bridge_test_msgs/Wheel',
    { speed: 1 },
    { qos: { durability: 'transient_local' } },
  );
  expect(await peer.received('/wheel_goal')).toEqual([{ side: 1, speed: 1, label: 'front' }]);
  expect(readFileSync(`/proc/${agent.process.pid}/cmdline`, 'utf8')).toContain(
    `/root/opt/rocos-agent/lib/${NAME}/runtime/node`,
  );
  expect(await agent.end()).toBe(0);
});

test('lintian finds no error', async () => {
  expect(await run('lintian', '--allow-root', '--fail-on', 'none', await defaultPackage())).not.toMatch(/^E:/m);
});

test('edited settings survive an upgrade, and the unit is not enabled', async ({ world }) => {
  const [deb, root, tree] = [await defaultPackage(), join(world.folder, 'root'), join(world.folder, 'tree')];
  mkdirSync(join(root, 'var/lib/dpkg'), { recursive: true });
  const options = [
    `--root=${root}`,
    '--log=/dev/null',
    '--force-depends',
    '--force-not-root',
    '--force-bad-path',
    '--force-script-chrootless',
  ];
  await run('dpkg', ...options, '--install', deb);
  const settings = join(root, 'etc', NAME, 'agent-settings.json');
  expect(statSync(settings).mode & 0o007).toBe(0);
  writeFileSync(settings, '{"components": []}');

  await run('dpkg-deb', '--raw-extract', deb, tree);
  const control = join(tree, 'DEBIAN/control');
  writeFileSync(control, readFileSync(control, 'utf8').replace(/^Version: .*/m, '$&+1'));
  await run('dpkg-deb', '-Znone', '--build', tree, join(world.folder, 'next.deb'));
  await run('dpkg', ...options, '--install', join(world.folder, 'next.deb'));
  expect(await run('dpkg-query', `--root=${root}`, '--show')).toContain(`${version}+1`);
  expect(readFileSync(settings, 'utf8')).toBe('{"components": []}');
  expect(existsSync(join(root, 'etc/systemd/system/multi-user.target.wants'))).toBe(false);
});

test('the unit is hardened, and removing the package stops it', async ({ world }) => {
  await run('dpkg-deb', '--raw-extract', await defaultPackage(), join(world.folder, 'tree'));
  const unit = join(world.folder, 'tree/lib/systemd/system', `${NAME}.service`);
  const report = await run('systemd-analyze', 'security', '--offline=true', unit);
  expect(Number(/Overall exposure level.*: ([\d.]+)/.exec(report)[1])).toBeLessThan(2.5);

  // The script acts only where systemd runs, so it gets a /run of its own that says so.
  const invoke = world.file('tools/deb-systemd-invoke', `#!/bin/sh\necho "$@" >>${world.folder}/asked\n`);
  chmodSync(invoke, 0o755);
  const script = `mount -t tmpfs tmpfs /run; mkdir -p /run/systemd/system; PATH=${world.folder}/tools:$PATH
    "$0" upgrade 2; "$0" remove`;
  await run('unshare', '--map-root-user', '--mount', 'sh', '-ec', script, join(world.folder, 'tree/DEBIAN/prerm'));
  expect(readFileSync(join(world.folder, 'asked'), 'utf8')).toBe(`stop ${NAME}.service\n`);
});

test.for([
  ['humble', 'amd64', 'X86-64', '2.34'],
  ['humble', 'arm64', 'AArch64', '2.34'],
  ['jazzy', 'arm64', 'AArch64', '2.38'],
  ['kilted', 'amd64', 'X86-64', '2.38'],
  ['kilted', 'arm64', 'AArch64', '2.38'],
])('the prebuilt package for %s on %s has the right contents', async ([distro, arch, machine, glibc], { world }) => {
  const deb = await build('--distro', distro, '--arch', arch, '--prebuilt');
  expect(basename(deb)).toBe(`${NAME}-${distro}_${version}_${arch}.deb`);
  const depends = (await field(deb, 'Depends')).split(', ');
  expect(depends).toEqual(
    expect.arrayContaining([
      `libc6 (>= ${glibc})`,
      `ros-${distro}-rcl`,
      `ros-${distro}-rcl-action`,
      `ros-${distro}-rcl-lifecycle`,
    ]),
  );
  expect(depends.join()).not.toMatch(/node|npm|python|g\+\+/);
  expect(await field(deb, 'Conflicts')).toContain(`${NAME}-iron`);

  await run('dpkg-deb', '--extract', deb, world.folder);
  const paths = [
    `opt/rocos-agent/bin/${NAME}`,
    `usr/share/man/man1/${NAME}.1.gz`,
    `lib/systemd/system/${NAME}.service`,
    `etc/${NAME}/fastdds-udp-only.xml`,
  ];
  expect(
    paths.filter((path) => !existsSync(join(world.folder, path)) && !existsSync(join(world.folder, 'usr', path))),
  ).toEqual([]);
  await expectBinariesFit(world.folder, distro, machine);
});

test('the default package has both addons, and fits its Ubuntu', async ({ world }) => {
  await run('dpkg-deb', '--extract', await defaultPackage(), world.folder);
  await expectBinariesFit(world.folder, ros.distro, 'X86-64');
});

test('a binary that is too new for the distro is refused', async () => {
  const forJazzy = prebuiltAddon(await fetchRclnodejs(), 'jazzy', 'x64');
  expect(() => checkFitsUbuntu([forJazzy], 'jazzy')).not.toThrow();
  expect(() => checkFitsUbuntu([forJazzy], 'humble')).toThrow(
    /needs glibc 2\.38 .* Build the package on Ubuntu 22\.04/,
  );
});

test('a distro with no prebuilt addon says where to build it', async () => {
  await expect(build('--distro', 'foxy', '--arch', 'arm64')).rejects.toThrow('that has foxy installed');
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { examineSharedMemory } from '../../../dist/cli/doctor/examineSharedMemory.js';
import { CYCLONE, FAST_DDS } from '../../../dist/host/environment/vendors.js';
import { ROOT } from '../../support/Agent.ts';
import { BEST_EFFORT } from '../../support/Peer.ts';
import { ros, test } from '../../support/world.ts';

const UDP_ONLY = join(ROOT, 'examples/fastdds-udp-only.xml');

test('doctor finds no fault on a healthy graph, then each fault that is added to it', async ({ world }) => {
  const peer = await world.peer();
  await peer.advertise('/wheel', 'bridge_test_msgs/Wheel');
  const healthy = await world.run(['doctor']);
  expect(healthy).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      new RegExp(`${ros.distro}.*${ros.rmw}.*Domain +${world.domain}.*limited to this host.*No fault`, 's'),
    ),
  });

  await peer.advertise('/scan', 'std_msgs/Bool', { node: 'lidar', qos: BEST_EFFORT });
  await peer.listen('/scan', 'std_msgs/Bool', { node: 'slam' });
  await peer.advertise('/beat', 'std_msgs/Bool');
  await peer.listen('/beat', 'std_msgs/Bool', { qos: { deadline: 2 } });
  const env = {
    LD_LIBRARY_PATH: ros.libraryFolders.join(':'),
    FASTRTPS_DEFAULT_PROFILES_FILE: '/no/such.xml',
    ROS_DISTRO: 'lyrical',
  };
  const { code, stdout } = await world.run(['doctor', '--json'], env);
  const faults = JSON.parse(stdout).findings.filter(({ severity }) => severity === 'fault');
  expect(code).toBe(1);
  expect(faults.map(({ problem }) => problem)).toEqual(
    [
      /ROS_DISTRO is lyrical/,
      ...(ros.isFastDds ? [/such.xml, which does not exist/] : []),
      /\/wheel cannot be read/,
      /a deadline of 2 s/,
      /slam cannot hear lidar on \/scan.*best_effort/,
    ].map((text) => expect.stringMatching(text)),
  );
  expect(faults.filter(({ remedy }) => remedy === '')).toEqual([]);
});

test.for([
  [() => ({}), /FAULT +No other node is visible/],
  [() => ({ RMW_IMPLEMENTATION: 'rmw_missing_cpp' }), /FAULT +RMW_IMPLEMENTATION.*\n +Install it/],
  [(other) => ({ LD_LIBRARY_PATH: other }), /FAULT +The ROS at .* is lyrical, and this install has no addon/],
  [
    (other) => ({ LD_LIBRARY_PATH: `${ros.libraryFolders.join(':')}:${other}` }),
    /FAULT +LD_LIBRARY_PATH mixes \w+ with lyrical/,
  ],
  [() => ({ LD_LIBRARY_PATH: '/no/such/lib' }), /No ROS is on LD_LIBRARY_PATH/],
])('doctor explains a faulty environment, case %#', async ([environment, expected], { world }) => {
  world.file('lyrical/lib/librcl.so', '');
  world.file('lyrical/share/rcl/package.xml', '<version>10.4.4</version>');
  expect(await world.run(['doctor'], environment(join(world.folder, 'lyrical/lib')))).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(expected),
  });
});

test('doctor notes another user’s shared memory, unless the plugin does not use it', ({ world }) => {
  const [user, other] = [process.getuid(), process.getuid() + 1];
  const plain = { install: { ...ros, distro: 'jazzy', isEmbedded: false }, vendor: FAST_DDS, environment: {} };
  world.file('other_program', '');
  expect(examineSharedMemory(plain, world.folder, other)).toEqual([]);
  world.file('fastrtps_port7412', '');
  expect(examineSharedMemory(plain, world.folder, other)).toMatchObject([
    { severity: 'note', problem: expect.stringContaining(`id ${user}`), remedy: expect.stringContaining('udp-only') },
  ]);
  expect(examineSharedMemory(plain, world.folder, user)).toEqual([]);
  for (const change of [{ vendor: CYCLONE }, { environment: { FASTRTPS_DEFAULT_PROFILES_FILE: UDP_ONLY } }])
    expect(examineSharedMemory({ ...plain, ...change }, world.folder, other)).toEqual([]);
});

test.for([
  ['jazzy', { ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST' }],
  ['humble', { ROS_LOCALHOST_ONLY: '1' }],
])('on %s, doctor notices a UDP profile that the discovery range undoes', ([distro, range], { world }) => {
  const edited = world.file('edited.xml', readFileSync(UDP_ONLY, 'utf8').replaceAll('udp_only', 'mine'));
  const examine = (file, more) => {
    const environment = { RMW_IMPLEMENTATION: FAST_DDS.rmw, FASTRTPS_DEFAULT_PROFILES_FILE: file, ...more };
    return examineSharedMemory(
      { install: { ...ros, distro, isEmbedded: false }, vendor: FAST_DDS, environment },
      world.folder,
    );
  };
  expect(examine(edited, range)).toMatchObject([{ severity: 'fault', problem: expect.stringContaining('on again') }]);
  expect([examine(edited), examine(UDP_ONLY, range)]).toEqual([[], []]);
});

test('on the wrong domain, doctor names the one that is in use', async ({ world }) => {
  await world.peer();
  const { code, stdout } = await world.run(['doctor'], { ROS_DOMAIN_ID: '7' });
  expect([code, /This is domain 7, .*ROS_DOMAIN_ID ([\d, ]+) /.exec(stdout)?.[1].split(', ')]).toEqual([
    1,
    expect.arrayContaining([String(world.domain)]),
  ]);
});

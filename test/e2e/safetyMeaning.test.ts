import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { listening, speed, TWIST } from '../support/driving.ts';
import { Link } from '../support/Link.ts';
import { until } from '../support/until.ts';
import { namespaceTest, ros, test } from '../support/world.ts';

/** A plugin on a copy of the test messages, with one installed file edited as a symlinked source would be. */
function withEditedSource(world, file, edit) {
  return world.both({}, editedWorkspace(world, file, edit));
}

function editedWorkspace(world, file, edit) {
  const prefix = join(world.folder, 'install');
  cpSync(ros.workspace, prefix, { recursive: true });
  const path = join(prefix, 'share/bridge_test_msgs', file);
  const text = readFileSync(path, 'utf8');
  expect(edit(text)).not.toBe(text);
  writeFileSync(path, edit(text));
  return { LD_LIBRARY_PATH: [`${prefix}/lib`, ...ros.libraryFolders].join(':') };
}

test('an edit of a .msg that was not rebuilt misplaces no field', async ({ world }) => {
  const swap = (text) => text.replace(/(uint8 side.*\n)(float32 speed.*\n)/, '$2$1');
  const [peer, agent] = await withEditedSource(world, 'msg/Wheel.msg', swap);
  await peer.listen('/wheel', 'bridge_test_msgs/Wheel');
  await until(async () => (await agent.publish('/wheel', undefined, { side: 0, speed: 50 })).result?.subscribers === 1);
  expect((await peer.received('/wheel'))[0]).toEqual({ side: 0, speed: 50, label: 'front' });
});

test.for([
  ['a renamed field', 'corner;', 'edge;', 'field 5'],
  ['another type', 'unsigned long count', 'float count', '"float32 count", and was "uint32 count"'],
  ['a longer array', 'big[2]', 'big[200]', 'int64[200] big'],
  ['a field less', 'long long big[2];', '', 'was "int64[2] big"'],
])('an .idl source with %s is refused until it is rebuilt', async ([, from, to, expected], { world }) => {
  const [, agent] = await withEditedSource(world, 'msg/OnlyIdl.idl', (text) => text.replace(from, to));
  const { error } = await agent.publish('/x', 'bridge_test_msgs/OnlyIdl', {});
  expect(error).toMatchObject({ code: -32010, message: expect.stringContaining(expected) });
  expect(error.message).toContain('rebuild');
});

const otherHashes = (text) => text.replaceAll(/RIHS01_\w{8}/g, 'RIHS01_00000000');

test('a reader or server with another build of the type is sent nothing, where ROS tells of that', async ({
  world,
}) => {
  const env = editedWorkspace(
    world,
    ros.isBeforeIron ? 'msg/Wheel.msg' : 'msg/Wheel.json',
    (text) => `${otherHashes(text)}\n`,
  );
  const service = join(world.folder, 'install/share/bridge_test_msgs/srv/SetGain.json');
  if (!ros.isBeforeIron) writeFileSync(service, otherHashes(readFileSync(service, 'utf8')));
  const [peer, agent] = await world.both({ delayNewPubs: 4000 }, env);
  // One command is held when the reader comes, and the next finds a writer.
  const publish = () => agent.publish('/wheel', 'bridge_test_msgs/Wheel', { speed: 1 });
  const held = publish();
  await until(async () => (await agent.request('status')).publishers[0]?.held === 1);
  await peer.listen('/wheel', 'bridge_test_msgs/Wheel');
  await peer.do('serve', { name: '/gain', type: 'bridge_test_msgs/SetGain' });
  await agent.served('/gain');
  const codes = [
    (await held).error?.code,
    (await publish()).error?.code,
    (await agent.call('/gain', { gain: 1 })).error?.code,
  ];
  expect(codes).toEqual(Array(3).fill(ros.isBeforeIron ? undefined : -32010));
});

test.for([
  '{"jsonrpc":"2.0","id":"i","method":"initialize","params":{"settings":{"allowPublish":[],"name":"a","name":"b"}}}',
  '{"jsonrpc":"2.0","id":"i","method":"initialize","params":{"settings":{"allowPublish":[]},"reportDuties":1}}',
  '{"jsonrpc":"2.0","id":"i","method":"initialize","params":{"settings":{"allowPublish":[],}}}',
  '{"jsonrpc":"2.0","id":"i","method":"initialise","params":{"settings":{"allowPublish":[]}}}',
])('after a refused initialize the plugin does not start without its guards: %s', async (line, { world }) => {
  const agent = world.spawn();
  agent.process.stdin.write(`${line}\n`);
  expect((await agent.publish('/x', 'std_msgs/Bool', {})).error?.message).toContain('initialize was refused');
  await agent.request('initialize', { settings: { allowPublish: [] } });
  expect((await agent.publish('/x', 'std_msgs/Bool', {})).error.code).toBe(-32013);
});

test('a key that is given twice is refused, with its path', async ({ world }) => {
  const [peer, agent] = await listening(world, '/cmd_vel', TWIST);
  for (const [rest, path] of [
    ['"payload":{"linear":{"x":0,"y":0,"x":9}}', 'linear.x'],
    ['"payload":{"linear":{"x":9}},"deadman":1,"deadman":9000', 'deadman'],
  ])
    expect(await agent.refusal('publish', `{"uri":"/plugin_ros/cmd_vel",${rest}}`)).toMatchObject({
      code: -32602,
      data: { path },
    });
  const { code, stderr } = await world.run(['pub', '/cmd_vel', '{"linear": {"x": 0}, "linear": {"x": 9}}']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('linear: is given twice')]);
  await agent.publish('/cmd_vel', undefined, speed(1));
  expect((await peer.received('/cmd_vel'))[0].linear.x).toBe(1);
});

test('a guard holds in another letter case, and a misplaced one is an error', async ({ world }) => {
  const agent = await world.agent({ allowpublish: [] });
  expect((await agent.publish('/x', 'std_msgs/Bool', {})).error.code).toBe(-32013);
  for (const params of [{ allowPublish: [] }, { setings: { allowPublish: [] } }])
    expect((await world.spawn().refusal('initialize', params)).message).toContain('looks like a guard');
});

namespaceTest('ROS_LOCALHOST_ONLY keeps DDS off the network when it is written as true', async ({ world }) => {
  const link = await Link.create(world);
  await world.peer(link.robot.launcher, link.env);
  const hasLeft = await link.watch('ip saddr 10.77.0.2 ip protocol udp', link.robot);
  const start = async (value) => {
    const agent = await world.agent({}, { ...link.env, ROS_LOCALHOST_ONLY: value }, link.plugin.launcher);
    await agent.request('topics/list');
    await agent.end();
  };
  await start('true');
  expect(await hasLeft()).toBe(false);
  await start('false');
  expect(await hasLeft()).toBe(true);
});

test.for([
  ['the setting', { use_sim_time: true }, []],
  ['--ros-args', {}, ['--ros-args', '-p', 'use_sim_time:=true']],
])('with use_sim_time from %s, commands and stops are stamped from /clock', async ([, settings, args], { world }) => {
  const [peer, agent] = [await world.peer(), world.spawn({ args })];
  await agent.request('initialize', { settings });
  await peer.listen('/cmd_vel', 'geometry_msgs/TwistStamped');
  const drive = (more) => agent.publish('/cmd_vel', 'geometry_msgs/TwistStamped', { twist: speed(1) }, more);
  expect((await drive()).error.message).toContain('nothing has come on /clock');
  const clock = await peer.advertise('/clock', 'rosgraph_msgs/Clock');
  await until(async () => {
    await clock.publish({ clock: { sec: 100, nanosec: 5 } });
    return (await drive({ deadman: 60_000 })).result?.subscribers === 1;
  });
  expect((await peer.received('/cmd_vel'))[0].header.stamp).toEqual({ sec: 100, nanosec: 5 });
  await clock.stream({ hz: 100, payload: { clock: { sec: 101 } } });
  await agent.end();
  await until(() =>
    peer.seen('/cmd_vel').some(({ payload }) => !payload.twist.linear.x && payload.header.stamp.sec === 101),
  );
});

test('doctor mentions a /clock that the plugin does not follow', async ({ world }) => {
  await (await world.peer()).advertise('/clock', 'rosgraph_msgs/Clock');
  expect((await world.run(['doctor'])).stdout).toContain('set use_sim_time to true');
  const file = world.file('settings.json', { id: 'plugin', settings: { use_sim_time: true } });
  expect((await world.run(['doctor', '--settings', file])).stdout).not.toContain('use_sim_time');
});

test.for([
  [{ deadline: 0.25 }, { deadline: 250 }],
  [{ lease: 2.5 }, { leaseDuration: 2500 }],
  [
    { liveliness: 'manual_by_topic', lease: 60 },
    { liveliness: 'manual_by_topic', leaseDuration: 60_000 },
  ],
])('the publisher offers what a reader asks for: %j', async ([qos, offered], { world }) => {
  const [peer, agent] = await listening(world, '/recorded', TWIST);
  await peer.listen('/cmd_vel', TWIST, { node: 'recorder', qos: {} });
  await until(async () => (await agent.publish('/cmd_vel', TWIST, speed(1))).result.subscribers === 1);
  await peer.listen('/cmd_vel', TWIST, { node: 'robot', qos });
  await until(async () => (await agent.publish('/cmd_vel', TWIST, speed(1))).result.subscribers === 2);
  expect((await agent.request('status')).publishers[0].qos).toMatchObject(offered);
});

test('qos takes a deadline, a lifespan and liveliness', async ({ world }) => {
  const [peer, agent] = await listening(world, '/n', 'std_msgs/Int32');
  const qos = { deadline: 1500, lifespan: 30_000, liveliness: 'manual_by_topic', leaseDuration: 40_000 };
  await agent.publish('/n', undefined, { data: 1 }, { qos });
  await peer.received('/n');
  expect(await peer.do('time_policies', { topic: '/n' })).toEqual([qos]);
});

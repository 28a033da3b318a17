import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../support/Agent.ts';
import { Broker, freePort } from '../support/Broker.ts';
import { Child } from '../support/Child.ts';
import { connect, fleetOf } from '../support/connector.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

const POSE = { x: 1, y: 2, yaw: 0, frameId: 'floor1' };

function runExample(world, broker, count) {
  return world.adopt(
    new Child(process.execPath, [join(ROOT, 'examples/fleet.js'), String(count)], {
      env: { INORBIT_MQTT__URL: broker.url },
    }),
  );
}

test('runs the example with 200 robots, each with a session and a last will', async ({ world }) => {
  const broker = await Broker.start(world);
  const app = await broker.client();
  const fleet = runExample(world, broker, 200);
  const robotsThatSaid = (topic, text) =>
    new Set(
      app.heard.filter((each) => each.topic.endsWith(topic) && each.text.includes(text)).map((each) => each.topic),
    ).size;
  await until(() => robotsThatSaid('/pose', 'frameId') === 200 && robotsThatSaid('/state', '"connected":true') === 200);
  await fleet.kill('SIGKILL');
  await until(() => robotsThatSaid('/state', '"connected":false') === 200);
  expect(await (await broker.client()).first('robots/sim-200/state')).toEqual({ connected: false, online: false });
});

test('checks commands, and never runs one that is retained, expired or repeated', async ({ world }) => {
  const broker = await Broker.start(world);
  const app = await broker.client();
  const speed = (id, value, more) => ({ id, command: 'set_speed', args: { speed: value }, ...more });
  await app.send('robots/sim-1/commands', speed('old', 0.1), { retain: true });
  const fleet = runExample(world, broker, 1);
  expect((await app.first('robots/sim-1/command_results')).stderr).toContain('retained');
  for (const [command, details, flags] of [
    [{ id: 1, command: 'customCommand', args: ['set_speed', ['speed', '0.25']] }, ''],
    [speed(1, 0.1), 'Refused'],
    [speed(11, 0.25, { sender: { user: 'ann' }, token: null, taken: true }), ''],
    [speed(2, 0.1, { expires: 5 }), 'Refused'],
    [speed(8, 0.1, { expiry: 5 }), 'Refused'],
    ['{"id": 9, "command": "set_speed", "args": {"speed": 0.1, "speed": 0.2}}', 'Refused'],
    [{ id: 10, command: 'customCommand', args: ['set_speed', ['speed', '0.1', 'speed', '0.2']] }, 'Bad arguments'],
    [speed(3, 0.1), 'Refused', { retain: true }],
    [speed(undefined, 0.1), 'Refused'],
    ['{"id": ', 'Refused'],
    [speed(4, 9), 'Too fast'],
    [speed(5, 'quick'), 'Bad arguments'],
    [{ id: 6, command: 'set_speed', args: { speed: 0.1, sped: 1 } }, 'Bad arguments'],
    [{ id: 7, command: 'constructor' }, 'Unknown command'],
  ]) {
    const before = app.on('robots/sim-1/command_results').length;
    await app.send('robots/sim-1/commands', command, flags);
    expect(await until(() => app.on('robots/sim-1/command_results')[before])).toMatchObject({
      code: details ? '1' : '0',
      execution_status_details: details,
    });
  }
  const before = app.on('robots/sim-1/odometry').length;
  expect((await until(() => app.on('robots/sim-1/odometry')[before])).linearSpeed).toBe(0.25);
  expect(await fleet.kill('SIGTERM')).toBe(0);
});

test('publishes every kind, with a map for each frame, and counts it all', async ({ world }) => {
  const [broker, port] = [await Broker.start(world), await freePort()];
  const app = await broker.client();
  const origin = { origin_x: 1, origin_y: 2, resolution: 0.05 };
  const fetchMap = (_robot, frameId) => ({
    frameId,
    mapId: 'fetched',
    originX: 0,
    originY: 0,
    resolution: 1,
    image: Buffer.from('two'),
  });
  const connector = connect(
    world,
    broker,
    { fetchMap, version: '1.2' },
    {
      maps: { floor1: { file: world.file('one.png', 'one'), ...origin } },
      metrics: { enabled: true, bind_host: '127.0.0.1', bind_port: port, discovery_dir: null },
    },
  );
  await connector.start();
  const robot = connector.robot();
  range(3).forEach(() => robot.publishPose(POSE));
  expect(await app.first('robots/a/map')).toMatchObject({ frameId: 'floor1', originY: 2, image: btoa('one') });
  robot.publishPose({ ...POSE, frameId: 'floor2' });
  await app.first('robots/a/map', ({ mapId }) => mapId === 'fetched');
  expect(await app.first('robots/a/system_stats')).toMatchObject({ source: 'connector', ram: expect.any(Number) });
  robot.publishSystemStats({ cpu: 0.5 });
  robot.publishOdometry({ linearSpeed: 1 });
  robot.publishKeyValues({ mode: 'auto' });
  robot.publishLasers(POSE, [{ angleMin: 0, angleIncrement: 1, ranges: new Float32Array([1, 2]) }]);
  robot.publishPath({ frameId: 'floor2', points: [[0, 1]] });
  robot.publishCameraFrame('front/#', { image: Buffer.from('jpeg'), width: 2, height: 1 });
  await app.first('robots/a/system_stats', ({ cpu, source }) => cpu === 0.5 && source === 'robot');
  expect(await app.first('robots/a/key_values')).toMatchObject({ values: { mode: 'auto' } });
  expect((await app.first('robots/a/lasers')).lasers[0].ranges).toEqual([1, 2]);
  expect((await app.first('robots/a/path')).points).toEqual([[0, 1]]);
  expect((await app.first('robots/a/camera/front%2F%23')).image).toBe(btoa('jpeg'));

  expect(connector.counted('lookups', (value) => value + 1)(1)).toBe(2);
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  execFileSync('promtool', ['check', 'metrics'], { input: text });
  const once = ['odometry', 'key_values', 'lasers', 'path', 'camera_frame'].map(
    (kind) => `calls_publish_${kind}_total{robot_id="a"} 1`,
  );
  for (const line of [
    ...once,
    'up 1',
    'session_connected{robot_id="a"} 1',
    'calls_publish_pose_total{robot_id="a"} 4',
    'calls_publish_map_total{robot_id="a"} 2',
    'execution_loop_errors_total 0',
    'test_lookups_total 1',
  ])
    expect(text).toContain(`\ninorbit_connector_${line}\n`);
  expect(text).toMatch(/^inorbit_connector_execution_loop_ticks_total [1-9]/m);
  expect(text).toMatch(/^target_info\{.*service_version="1.2".*inorbit_connector_type="test"/m);
});

test('goes on after a loop that throws, changes its fleet, and stops in order', async ({ world }) => {
  const broker = await Broker.start(world);
  const [app, calls] = [await broker.client(), []];
  const connector = connect(
    world,
    broker,
    {
      connect: () => calls.push('connect'),
      loop() {
        if (connector.errors === 0) throw new Error('once');
      },
      disconnect: () => calls.push('disconnect'),
      isOnline: ({ id }) => id !== 'c',
    },
    { fleet: fleetOf('a', 'b') },
  );
  await connector.start();
  await until(() => connector.ticks > 2 && connector.robots.every(({ link }) => link.isConnected));
  await connector.updateFleet(fleetOf('a', 'c'));
  await app.first('robots/b/state', ({ connected }) => !connected);
  await app.first('robots/c/state', ({ connected, online }) => connected && !online);
  await expect(connector.updateFleet(fleetOf('a', 'a'))).rejects.toThrow('twice');
  expect([connector.errors, app.on('robots/a/state').length]).toEqual([1, 1]);
  await Promise.all([connector.join(), connector.stop()]);
  await app.first('robots/a/state', ({ connected }) => !connected);
  expect(calls).toEqual(['connect', 'disconnect']);
  await expect(
    connect(world, broker, { connect: () => Promise.reject(new Error('no route')) }).start(),
  ).rejects.toThrow('no route');
});

test('holds a bounded backlog behind a stalled broker, counts what it drops, and lets a reply overtake it', async ({
  world,
}) => {
  const broker = await Broker.start(world);
  const app = await broker.client();
  const connector = connect(
    world,
    broker,
    { isOnline: () => false },
    { mqtt: { url: broker.url, maxBacklogBytes: 500_000 } },
  );
  await connector.start();
  await app.first('robots/a/state', ({ online }) => !online);
  const { link } = connector.robot();
  broker.child.process.kill('SIGSTOP');
  for (const index of range(1000)) link.publish('bulk', JSON.stringify({ index, padding: 'x'.repeat(10_000) }));
  link.publish('reply', '{}', { isUrgent: true });
  expect(link.backlogBytes).toBeLessThan(501_000);
  broker.child.process.kill('SIGCONT');
  await app.first('robots/a/bulk', ({ index }) => index === 1000);
  expect(app.on('robots/a/bulk').length + link.dropped).toBe(1000);
  expect(
    app.heard.filter(({ topic }) => /bulk|reply/.test(topic)).findIndex(({ topic }) => topic.endsWith('reply')),
  ).toBeLessThan(15);
  await app.first('robots/a/state', ({ dropped }) => dropped === link.dropped);
});

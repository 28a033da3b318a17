import { expect } from 'vitest';
import { speed, speedsAt, speedsUpTo, TWIST } from '../../support/driving.ts';
import { LATCHED } from '../../support/Peer.ts';
import { relay } from '../../support/relay.ts';
import { bridged, connect, heard, parameters } from '../../support/rosbridge.ts';
import { range, until, untilOlder } from '../../support/until.ts';
import { test } from '../../support/world.ts';

test('advertise, publish and unadvertise in a row deliver, and the publisher then goes', async ({ world }) => {
  const { peer, client } = await bridged(world, ...parameters({ unregister_timeout: 0.1 }));
  await heard(peer, client, '/count', 'std_msgs/Int32');
  client.send('advertise', { topic: 'count', type: 'std_msgs/Int32' });
  for (const data of range(30)) client.send('publish', { topic: 'count', msg: { data } });
  client.send('unadvertise', { topic: 'count' });
  client.socket.close();
  expect(await peer.received('/count', 30)).toEqual(range(30).map((data) => ({ data })));
  await until(async () => (await peer.do('endpoints', { topic: '/count' })).publishers.length === 0);
});

test('a latched message reaches a later reader, and qos decides the publisher', async ({ world }) => {
  const { peer, client } = await bridged(world);
  client.send('publish', { topic: '/mode', type: 'std_msgs/String', latch: true, msg: { data: 'auto' } });
  client.send('advertise', { topic: '/fast', type: 'std_msgs/String', qos: { reliability: 'best_effort' } });
  await client.settled();
  await peer.listen('/mode', 'std_msgs/String', { qos: LATCHED });
  expect(await peer.received('/mode')).toEqual([{ data: 'auto' }]);
  const publisher = await until(async () => (await peer.endpoints('/fast')).publishers[0]);
  expect(publisher.reliability).toBe('best_effort');
});

test('the forms that rosbridge takes are taken', async ({ world }) => {
  const { peer, client } = await bridged(world);
  await heard(peer, client, '/scan', 'sensor_msgs/LaserScan');
  client.socket.send(
    '{"op":"publish","topic":"/scan","msg":{"header":{"frame_id":"NaN"},"ranges":[NaN,-Infinity,null]}}',
  );
  const explicit = { op: 'publish', topic: '/scan', msg: { header: { stamp: { secs: 0, nsecs: 5 } } } };
  client.socket.send(Buffer.from(JSON.stringify(explicit)), { binary: true });
  client.send('publish', { topic: '/scan' });
  const [first, second] = await peer.received('/scan', 3);
  expect(first).toMatchObject({ header: { frame_id: 'NaN' }, ranges: ['nan', '-inf', 'nan'] });
  expect(Math.abs(first.header.stamp.sec - Date.now() / 1000)).toBeLessThan(60);
  expect(second.header.stamp).toEqual({ sec: 0, nanosec: 5 });
});

test('a broken frame spoils only itself, and the log says why', async ({ world }) => {
  const { peer, server, client } = await bridged(world);
  await heard(peer, client, '/cmd_vel', TWIST);
  const publishing = (msg) => JSON.stringify({ op: 'publish', topic: '/cmd_vel', msg });
  const faults = [
    ['{"op":"publish","topic":"/cm', 'it is not JSON'],
    [Buffer.of(0xff, 0xfe, 0), 'not UTF-8'],
    ['[]', 'Send an object'],
    ['{"op":"subscibe"}', 'subscribe'],
    [publishing({ linaer: { x: 9 } }), 'linear'],
    [publishing(speed(NaN)), 'how JavaScript writes NaN'],
    [publishing(speed(7)).replace('7', '-Infinity'), '"-inf" for a float'],
  ];
  for (const [index, [frame, reason]] of faults.entries()) {
    const sender = await connect(world, server.url);
    sender.socket.send(frame, { binary: false });
    sender.socket.send(publishing(speed(index + 1)));
    await speedsUpTo(peer, index + 1);
    await until(() =>
      server
        .logs()
        .findLast(({ level }) => level > 30)
        ?.msg.includes(reason),
    );
    expect(sender.ops).toEqual([]);
  }
  expect(speedsAt(peer)).toEqual(range(faults.length));
});

test('fragments are joined by their numbers', async ({ world }) => {
  const { peer, client } = await bridged(world);
  await heard(peer, client, '/text', 'std_msgs/String');
  const pieces = JSON.stringify({ op: 'publish', topic: '/text', msg: { data: 'in pieces' } }).match(/.{1,9}/g);
  for (const num of [...pieces.keys()].reverse())
    client.send('fragment', { id: '0', data: pieces[num], num, total: pieces.length });
  expect(await peer.received('/text')).toEqual([{ data: 'in pieces' }]);
});

async function driving(world) {
  const { peer, server, client: watcher } = await bridged(world, '--deadman', '/cmd_vel=1500ms');
  await heard(peer, watcher, '/cmd_vel', TWIST);
  const link = await relay(world, server.port);
  const driver = await connect(world, `ws://127.0.0.1:${link.port}`);
  const drive = (x) => driver.send('publish', { topic: '/cmd_vel', type: TWIST, msg: speed(x) });
  drive(1);
  await until(() => speedsAt(peer).includes(1));
  return { peer, server, link, driver, drive };
}

test('with a deadman, a closed tab stops the robot', async ({ world }) => {
  const { peer, driver } = await driving(world);
  driver.socket.terminate();
  expect((await speedsUpTo(peer, 0))[0]).toBe(1);
});

test('with a deadman, a stalled link stops the robot, and what was held up is not run', async ({ world }) => {
  const { peer, server, link, driver, drive } = await driving(world);
  link.stallUp();
  for (const x of [2, 3, 4]) drive(x);
  await speedsUpTo(peer, 0);
  link.resume();
  await server.logged('under way for longer than its deadman');
  await driver.settled();
  await until(() => drive(5) ?? speedsAt(peer).includes(5));
  expect(new Set(speedsAt(peer))).toEqual(new Set([1, 0, 5]));
});

test("a client like Python's websocket-client is pinged only while it drives", async ({ world }) => {
  const { peer, server, client } = await bridged(world, '--deadman', '/cmd_vel=1500ms');
  await heard(peer, client, '/cmd_vel', TWIST);
  const python = await connect(world, server.url, { origin: server.url.replace('ws', 'http') });
  let [own, others] = [0, 0];
  python.socket.on('ping', () => own++);
  client.socket.on('ping', () => others++);
  await until(() => others > 6);
  expect(own).toBe(0);
  const drive = (x) => python.send('publish', { topic: '/cmd_vel', msg: speed(x) });
  drive(1);
  await until(() => drive(2) ?? speedsAt(peer).length > 0);
  expect(speedsAt(peer)[0]).toBe(2);
  python.socket.on('ping', () => (others = 0));
  others = 0;
  await until(() => others > 2);
});

test('a server that is stopped leaves the robot stopped', async ({ world }) => {
  const { peer, server, driver } = await driving(world);
  expect(await server.kill('SIGTERM')).toBe(0);
  expect(await driver.closed).toBe(1001);
  await speedsUpTo(peer, 0);
});

test('what is not latched is kept for a second only, even if its reader asks for history', async ({ world }) => {
  const { peer, client } = await bridged(world);
  const lifespanOf = async (topic, qos, more) => {
    await heard(peer, client, topic, TWIST, qos);
    client.send('advertise', { topic, type: TWIST, ...more });
    return (await until(async () => (await peer.do('time_policies', { topic }))[0])).lifespan;
  };
  expect(await lifespanOf('/kept', LATCHED)).toBe(1000);
  expect(await lifespanOf('/latched', LATCHED, { latch: true })).not.toBe(1000);
  expect(await lifespanOf('/plain')).not.toBe(1000);
});

test('on a topic with a deadman, zeros are a stop before its first command too', async ({ world }) => {
  const { peer, server, client } = await bridged(world, '--deadman', '/throttle=100ms');
  await heard(peer, client, '/throttle', 'std_msgs/Float32');
  const deaf = await connect(world, server.url, { autoPong: false });
  await untilOlder(200);
  for (const data of [1, 0]) deaf.send('publish', { topic: '/throttle', msg: { data } });
  expect((await peer.received('/throttle'))[0]).toEqual({ data: 0 });
});

test("a remedy in the log names nothing that rosbridge's protocol lacks", async ({ world }) => {
  const { peer, server, client } = await bridged(world, '--deadman', '/cmd_vel=20s');
  await heard(peer, client, '/cmd_vel', TWIST);
  client.send('publish', { topic: '/cmd_vel', msg: speed(1) });
  await peer.received('/cmd_vel');
  const other = await connect(world, server.url);
  other.send('publish', { topic: '/cmd_vel', msg: speed(2) });
  other.send('publish', { topic: '/unknown', msg: {} });
  expect(await server.logged('is being driven')).toMatch(/Wait until that ends\.$/);
  expect(await server.logged('is needed')).toContain('failed: type: is needed');
});

import { expect } from 'vitest';
import { speed, speedsAt, speedsUpTo, TWIST } from '../../support/driving.ts';
import { LATCHED } from '../../support/Peer.ts';
import { relay } from '../../support/relay.ts';
import { bridged, connect, heard, parameters, urlOf } from '../../support/rosbridge.ts';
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

test("another client's advertisement does not replace the publisher of the driver", async ({ world }) => {
  const [peer, agent] = await world.both({ rosbridge: { port: 0 } });
  const client = await connect(world, await urlOf(agent));
  await heard(peer, client, '/cmd_vel', TWIST);
  const drive = (x) => agent.request('publish', { uri: '/plugin_ros/cmd_vel', payload: speed(x), deadman: 600_000 });
  await drive(1);
  client.send('advertise', { topic: '/cmd_vel', type: TWIST, latch: true });
  await client.settled();
  await drive(2);
  expect(await speedsUpTo(peer, 2)).toEqual([1, 2]);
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

async function sharing(world, more = {}) {
  const [peer, agent] = await world.both({ rosbridge: { port: 0, ...more } });
  const url = await urlOf(agent);
  return { peer, agent, first: await connect(world, url), second: await connect(world, url) };
}

test("no advertisement takes away another's latched message", async ({ world }) => {
  const { peer, agent, first, second } = await sharing(world);
  const type = 'std_msgs/String';
  await agent.publish('/agents', type, { data: 'kept' }, { qos: { durability: 'transient_local' } });
  for (const topic of ['/left', '/deeper', '/other_type'])
    first.send('publish', { topic, type, latch: true, msg: { data: 'kept' } });
  first.send('unadvertise', { topic: '/left' });
  await until(
    async () => (await agent.request('status')).publishers.filter(({ published }) => published > 0).length >= 5,
  );
  for (const topic of ['/agents', '/left']) second.send('advertise', { topic, type });
  second.send('advertise', { topic: '/deeper', type, qos: { durability: 'transient_local', depth: 5 } });
  second.send('advertise', { topic: '/other_type', type: 'std_msgs/Int32' });
  await second.settled();
  for (const topic of ['/agents', '/left', '/deeper', '/other_type']) {
    await peer.listen(topic, type, { qos: LATCHED });
    expect(await peer.received(topic)).toEqual([{ data: 'kept' }]);
  }
  expect(agent.stderr).toMatch(/failed: type: .*is being published as std_msgs\/String/);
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

test("the agent's latched values outlast a client that has advertised their topics", async ({ world }) => {
  const [peer, agent] = await world.both({ rosbridge: { port: 0, unregister_timeout: 0.1 } });
  const [client, type] = [await connect(world, await urlOf(agent)), 'std_msgs/String'];
  await heard(peer, client, '/asked', type, LATCHED);
  await agent.publish('/asked', type, { data: 'kept' });
  await agent.publish('/given', type, { data: 'kept' }, { qos: { durability: 'transient_local' } });
  for (const topic of ['/asked', '/given', '/own']) client.send('advertise', { topic, type, latch: true });
  await client.settled();
  client.socket.close();
  await until(async () => !(await agent.request('status')).publishers.some(({ topic }) => topic === '/own'));
  const late = await world.peer();
  for (const topic of ['/asked', '/given']) {
    await late.listen(topic, type, { qos: LATCHED });
    expect(await late.received(topic)).toEqual([{ data: 'kept' }]);
  }
});

test("one client's best effort keeps nobody else from a reliable reader", async ({ world }) => {
  const { peer, agent, first, second } = await sharing(world);
  for (const topic of ['/agent', '/second', '/again']) {
    await heard(peer, first, topic, TWIST);
    first.send('advertise', { topic, type: TWIST, qos: { reliability: 'best_effort' } });
  }
  first.send('unadvertise', { topic: '/again' });
  await first.settled();
  await agent.publish('/agent', TWIST, speed(1));
  second.send('publish', { topic: '/second', msg: speed(1) });
  first.send('publish', { topic: '/again', msg: speed(1), qos: { reliability: 'reliable' } });
  for (const topic of ['/agent', '/second', '/again']) expect((await peer.received(topic))[0].linear.x).toBe(1);
});

const DEEP = { durability: 'transient_local', depth: 100 };

async function lifespansBecome(peer, topic, isRight) {
  await until(async () => {
    const publishers = await peer.do('time_policies', { topic });
    return publishers.length === 1 && isRight(publishers[0].lifespan);
  });
}

test("a client's queue_size gives a restarted robot none of the agent's old commands", async ({ world }) => {
  const { peer, agent, first } = await sharing(world);
  await heard(peer, first, '/cmd_vel', TWIST, DEEP);
  first.send('advertise', { topic: '/cmd_vel', type: TWIST });
  await first.settled();
  for (const x of [1, 2, 3]) await agent.publish('/cmd_vel', TWIST, speed(x), { deadman: 600_000 });
  const late = await world.peer();
  await late.listen('/cmd_vel', TWIST, { qos: DEEP });
  expect(await speedsUpTo(late, 3)).toEqual([3]);
});

test("a client's unlatched commands expire, whenever the agent has published", async ({ world }) => {
  const { peer, agent, first } = await sharing(world);
  for (const topic of ['/before', '/between']) await heard(peer, first, topic, TWIST, DEEP);
  await agent.publish('/before', TWIST, speed(0));
  first.send('advertise', { topic: '/between', type: TWIST });
  await first.settled();
  await agent.publish('/between', TWIST, speed(0));
  await lifespansBecome(peer, '/between', (ms) => ms !== 1000);
  for (const topic of ['/before', '/between']) {
    first.send('publish', { topic, msg: speed(1) });
    await lifespansBecome(peer, topic, (ms) => ms === 1000);
  }
});

test("a client's latch takes neither the agent's readers nor its lifespan", async ({ world }) => {
  const { peer, agent, first, second } = await sharing(world);
  for (const topic of ['/cmd_vel', '/clients']) await heard(peer, first, topic, TWIST);
  await agent.publish('/cmd_vel', TWIST, speed(1), { qos: { lifespan: 60_000 } });
  first.send('advertise', { topic: '/clients', type: TWIST });
  await Promise.all([first.settled(), peer.received('/cmd_vel')]);
  const qos = { durability: 'transient_local', reliability: 'best_effort' };
  for (const topic of ['/cmd_vel', '/clients']) second.send('advertise', { topic, type: TWIST, qos });
  await second.settled();
  await agent.publish('/cmd_vel', TWIST, speed(2));
  first.send('publish', { topic: '/clients', msg: speed(1) });
  await Promise.all([speedsUpTo(peer, 2), peer.received('/clients')]);
  await lifespansBecome(peer, '/cmd_vel', (ms) => ms === 60_000);
});

test("the agent's best effort keeps no client from a reliable reader", async ({ world }) => {
  const { peer, agent, first } = await sharing(world, { deadman: '/cmd_vel=60s' });
  for (const topic of ['/cmd_vel', '/plain']) {
    await heard(peer, first, topic, TWIST);
    await agent.publish(topic, TWIST, speed(1), { qos: { reliability: 'best_effort' } });
    first.send('publish', { topic, msg: speed(2) });
    expect((await peer.received(topic))[0].linear.x).toBe(2);
  }
});

test("a client's latch outlasts another's type, depth and lifespan", async ({ world }) => {
  const { peer, agent, first, second } = await sharing(world);
  const [type, topics] = ['std_msgs/String', ['/type', '/depth', '/brief']];
  second.send('advertise', { topic: '/brief', type, qos: { durability: 'transient_local', lifespan: 0.001 } });
  await second.settled();
  for (const topic of topics) first.send('publish', { topic, type, latch: true, msg: { data: 'kept' } });
  await first.settled();
  expect((await agent.publish('/type', 'std_msgs/Int32', {})).error.message).toContain(`published as ${type}`);
  await agent.publish('/depth', type, { data: 'kept' }, { qos: { depth: 20 } });
  for (const topic of topics) {
    await peer.listen(topic, type, { qos: LATCHED });
    expect((await peer.received(topic))[0]).toEqual({ data: 'kept' });
  }
});

test("a client's wrong type does not keep the agent from the robot", async ({ world }) => {
  const { peer, agent, first } = await sharing(world);
  first.send('advertise', { topic: '/cmd_vel', type: 'std_msgs/String' });
  await first.settled();
  await peer.listen('/cmd_vel', TWIST);
  await until(async () => (await agent.publish('/cmd_vel', TWIST, speed(1))).result);
  expect(await speedsUpTo(peer, 1)).toEqual([1]);
});

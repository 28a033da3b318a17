import { renameSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { LATCHED } from '../support/Peer.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

const MB = 1_000_000;

test('an agent that stops reading loses only the heavy topic, is told so, and can still stop the robot', async ({
  world,
}) => {
  const [peer, agent] = await world.both({ maxQueuedBytes: 4 * MB });
  await peer.listen('/cmd_vel', 'geometry_msgs/Twist');
  const heavy = await peer.advertise('/heavy', 'std_msgs/String');
  const rare = await peer.advertise('/rare', 'std_msgs/Int32');
  const map = await peer.advertise('/map', 'std_msgs/String', { qos: LATCHED });
  await agent.listed('/map');
  const [flood, heartbeat, latched] = await Promise.all(
    ['/heavy?depth=50', '/rare?depth=50', '/map?int=10ms'].map((path) => agent.subscribe(path)),
  );
  for (const publisher of [heavy, rare, map]) await publisher.matched();

  agent.process.stdout.pause();
  await heavy.stream({ hz: 20, count: 40, padding: MB });
  await map.publish({ data: 'm'.repeat(2 * MB) });
  await rare.stream({ hz: 10, count: 10 });
  await peer.received('/heavy', 1, 'streamed');
  const status = agent.send('status');
  void agent.publish('/cmd_vel', undefined, {});
  await peer.received('/cmd_vel');
  agent.process.stdout.resume();

  const { queuedBytes, topics } = (await status).result;
  expect(queuedBytes).toSatisfy((bytes) => bytes > MB && bytes <= 4 * MB);
  expect(topics.map(({ dropped }) => dropped > 0)).toEqual([true, false, false]);
  await until(() => parseInt(flood.data().at(-1)) === 40);
  const missing = flood.fresh().reduce((sum, { dropped = 0, lost = 0 }) => sum + dropped + lost, 0);
  expect(flood.fresh().length + missing).toBe(40);
  await heartbeat.take(10);
  expect(heartbeat.data()).toEqual(range(10));
  expect((await latched.take())[0].payload.data).toHaveLength(2 * MB);
  // The reply overtook what was queued.
  expect(agent.output.indexOf(await status)).toBeLessThan(
    agent.output.findIndex(({ params }) => params === flood.fresh().at(-1)),
  );
});

test('a heartbeat and a reply get through beside 20 fast topics', async ({ world }) => {
  const [peer, agent] = await world.both();
  const fast = [];
  for (const index of range(20)) {
    await (await peer.advertise(`/fast${index}`, 'std_msgs/String')).stream({ hz: 50, padding: 2000 });
    fast.push(await agent.subscribe(`/fast${index}`));
  }
  const beat = await peer.advertise('/beat', 'std_msgs/Int32');
  await agent.listed('/beat');
  const heartbeat = await agent.subscribe('/beat?depth=20');
  await beat.matched();
  await beat.stream({ hz: 10, count: 15 });
  await heartbeat.take(15);
  expect(heartbeat.data()).toEqual(range(15));
  expect((await agent.request('status')).topics.filter(({ sent }) => sent > 0)).toHaveLength(21);
});

test('a flood of publishes arrives whole, and in order', async ({ world }) => {
  // The delay lets the whole flood count as one burst, however slowly a busy computer reads it.
  const [peer, agent] = await world.both({ delayNewPubs: 5000 });
  await peer.listen('/n', 'std_msgs/Int32', { qos: { depth: 20_000 } });
  await until(async () => (await agent.request('inputs/list')).inputs.some(({ topic }) => topic === '/n'));
  const replies = await Promise.all(range(10_000).map((data) => agent.publish('/n', undefined, { data })));
  expect(replies.filter(({ error }) => error)).toEqual([]);
  await until(() => peer.seen('/n').at(-1)?.payload.data === 10_000);
  expect(peer.seen('/n').map(({ payload }) => payload.data)).toEqual(range(10_000));
});

test('publishes that wait beyond the limit are refused', async ({ world }) => {
  const agent = await world.agent({ delayNewPubs: 600_000 });
  const replies = range(10_050).map((data) => agent.publish('/n', 'std_msgs/Int32', { data }));
  expect((await Promise.all(replies.slice(10_000))).map(({ error }) => error.code)).toEqual(Array(50).fill(-32014));
  expect((await agent.request('status')).publishers).toMatchObject([{ held: 10_000, published: 0 }]);
});

test('a flood of requests is answered in order', async ({ world }) => {
  const agent = await world.agent();
  await Promise.all(range(20_000).map(() => agent.send('types/describe', { type: 'std_msgs/Bool' })));
  expect(agent.output.filter(({ id }) => id > 1).map(({ id }) => id)).toEqual(range(20_000, 2));
});

test('subscriptions and publishers are limited', async ({ world }) => {
  const agent = await world.agent();
  const subscriptions = await Promise.all(range(4097).map(() => agent.send('subscribe', { uri: '/plugin_ros/x' })));
  expect(subscriptions.map(({ error }) => error?.code).filter(Boolean)).toEqual([-32014]);
  await agent.request('unsubscribe', { subscription: 1 });
  await agent.subscribe('/x');
  const publishes = await Promise.all(range(1025).map((index) => agent.publish(`/t${index}`, 'std_msgs/Bool', {})));
  expect(publishes.map(({ error }) => error?.code).filter(Boolean)).toEqual([-32014]);
});

test('a frozen reader holds up neither the plugin nor a healthy reader', async ({ world }) => {
  const [[frozen, agent], healthy] = await Promise.all([world.both(), world.peer()]);
  for (const peer of [frozen, healthy]) await peer.listen('/n', 'std_msgs/String', { qos: { depth: 1000 } });
  await until(async () => (await agent.publish('/n', 'std_msgs/String', { data: '0' })).result.subscribers === 2);
  frozen.process.kill('SIGSTOP');
  const replies = await Promise.all(
    range(600).map((data) => agent.publish('/n', undefined, { data: String(data).padEnd(2000) })),
  );
  expect(replies.filter(({ error }) => error)).toEqual([]);
  await until(() => parseInt(healthy.seen('/n').at(-1)?.payload.data) === 600, 15_000);
  await until(() => agent.stderr.includes('A reader of /n is not keeping up'));
  expect(await agent.end()).toBe(0);
});

test('a log that nobody reads does not hold up the plugin', async ({ world }) => {
  const agent = await world.agent({ logLevel: 6 });
  agent.process.stderr.pause();
  await Promise.all(range(20_000).map(() => agent.send('nothing')));
  agent.process.stderr.resume();
  await until(() => agent.stderr.includes('log lines were skipped'));
});

test('timers ignore jumps of the wall clock', async ({ world }) => {
  const offset = world.file('offset', '+0');
  const jump = (to) => renameSync(world.file('next', to), offset);
  const faked = {
    LD_PRELOAD: '/usr/$LIB/faketime/libfaketimeMT.so.1',
    FAKETIME_TIMESTAMP_FILE: offset,
    FAKETIME_NO_CACHE: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    FAKETIME_FORCE_MONOTONIC_FIX: '0',
  };
  // A host has one clock. Fast DDS compares two processes' times in shared memory, and stalls if only one has jumped.
  const [peer, agent] = await Promise.all([world.peer([], faked), world.agent({ publisherLifetime: 600 }, faked)]);
  // libfaketime leaves these behind when a process replaces itself, as the launcher does.
  for (const name of ['faketime_shm', 'sem.faketime_sem'])
    for (const { exited, process } of [peer, agent])
      world.defer(() => exited.then(() => rmSync(`/dev/shm/${name}_${process.pid}`, { force: true })));
  await (await peer.advertise('/n', 'std_msgs/Int32')).stream({ hz: 50 });
  const topic = await agent.subscribe('/n?int=100ms');
  await topic.take();
  await agent.publish('/cmd_vel', 'geometry_msgs/Twist', { linear: { x: 1 } }, { deadman: 600_000 });
  // Forward, then back, but never behind the kernel's clock: libfaketime does not shift the deadlines of mutexes.
  for (const hours of [4, 2]) {
    jump(`+${hours}h`);
    await until(
      () =>
        topic.fresh().filter(({ created }) => Math.round((created - Date.now()) / 3_600_000) === hours).length >= 20,
    );
    expect((await agent.request('status')).publishers).toMatchObject([{ published: 1 }]);
  }
});

test('each kind of rubbish gets an error, and the next request works', async ({ world }) => {
  const agent = await world.agent({ maxRequestBytes: 4 * MB });
  const publish = (payload, type = 'geometry_msgs/Twist') =>
    `{"jsonrpc":"2.0","id":"x","method":"publish","params":{"uri":"/plugin_ros/t","meta":{"ros.type":"${type}"},"payload":${payload}}}`;
  const rows = [
    [Buffer.from('{"jsonrpc":"2.0","id":"\xff\xfe"}', 'latin1'), null, -32700],
    ['{"jsonrpc":"2.0","id":"x","meth', null, -32700],
    ['[{"jsonrpc":"2.0","id":"x","method":"status"}]', null, -32600],
    ['42', null, -32600],
    ['{"id":"x","method":"status"}', 'x', -32600],
    ['{"jsonrpc":"2.0","id":{},"method":"status"}', null, -32600],
    ['{"jsonrpc":"2.0","id":"x","method":"__proto__"}', 'x', -32601],
    ['{"jsonrpc":"2.0","id":"x","method":"subscribe","params":["a"]}', 'x', -32602],
    ['{"jsonrpc":"2.0","id":"x","method":"subscribe","params":{"uri":"/plugin_ros/t","__proto__":{}}}', 'x', -32602],
    ['['.repeat(100_000), null, -32014],
    [publish('{"a":'.repeat(200) + '1' + '}'.repeat(200)), 'x', -32014],
    [publish(`{"poses":[${'{},'.repeat(1_000_000)}{}]}`, 'nav_msgs/Path'), 'x', -32014],
    [publish('{"__proto__":{"linear":{"x":1}}}'), 'x', -32602],
    [publish('{"linear":{"constructor":1}}'), 'x', -32602],
    [publish('{"linear":{"x":1e999}}'), 'x', -32602],
    [publish('{}', '../../etc/passwd'), 'x', -32602],
    [publish('{}', 'std_msgs/msg/../msg/Bool'), 'x', -32602],
  ];
  const errors = () => agent.output.filter(({ error }) => error);
  for (const [index, [line, id, code]] of rows.entries()) {
    agent.write(Buffer.concat([Buffer.from(line), Buffer.from('\n')]));
    await until(() => errors().length > index);
    expect(errors()[index], line.slice(0, 200).toString()).toMatchObject({ id, error: { code } });
    expect((await agent.request('status')).publishers).toEqual([]);
  }

  agent.write(publish('"').slice(0, -2) + 'x'.repeat(5 * MB));
  await until(() => errors().length > rows.length);
  expect(errors().at(-1)).toMatchObject({
    id: 'x',
    error: { code: -32014, message: expect.stringContaining('maxRequestBytes') },
  });
  agent.write(`${'x'.repeat(5 * MB)}\n`);
  await agent.request('status');
  expect(errors()).toHaveLength(rows.length + 1);
});

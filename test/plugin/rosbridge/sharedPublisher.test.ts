import { expect } from 'vitest';
import { speed, speedsUpTo, TWIST } from '../../support/driving.ts';
import { LATCHED } from '../../support/Peer.ts';
import { connect, heard, urlOf } from '../../support/rosbridge.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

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

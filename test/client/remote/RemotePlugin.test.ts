import { expect } from 'vitest';
import { PluginClient } from '../../../dist/client/index.js';
import { Broker } from '../../support/Broker.ts';
import { speed, speedsUpTo, TWIST } from '../../support/driving.ts';
import { LATCHED } from '../../support/Peer.ts';
import { relay } from '../../support/relay.ts';
import { collect, PLUGIN, remoteClient, uplink } from '../../support/remote.ts';
import { range, until, untilOlder } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const drive = (x) => ({ uri: '/plugin_ros/cmd_vel', meta: { 'ros.type': TWIST }, payload: speed(x) });
const fib = (order) => ({ uri: '/plugin_ros/fib', payload: { order } });
const reasonOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

/** The robot and the client each have a way of their own to the broker. */
async function setUp(world, settings) {
  const [broker, peer] = [await Broker.start(world), await world.peer()];
  const [robotsWay, clientsWay] = [await relay(world, broker.port), await relay(world, broker.port)];
  await Promise.all([
    peer.listen('/cmd_vel', TWIST, { qos: { depth: 100 } }),
    peer.do('serve_fibonacci', { name: '/fib' }),
  ]);
  const start = () =>
    world.referenceAgent(PLUGIN, uplink(robotsWay, { allowRemoteControl: true, requireToken: true, ...settings }));
  const [agent, client] = [start(), await remoteClient(world, clientsWay)];
  await until(async () => (await client.request('services/list')).services.some(({ service }) => service === '/fib'));
  return { broker, peer, robotsWay, clientsWay, start, agent, client };
}

test('has the API of a spawned plugin, keeps its lease, and gives it up when it closes', async ({ world }) => {
  const { broker, peer, client } = await setUp(world, { leaseSeconds: 3 });
  const started = performance.now();
  await (await peer.advertise('/big', 'std_msgs/Int64')).stream({ hz: 10, payload: { data: 2 ** 60 } });
  const { messages, problems } = await collect(client, '/big');
  expect((await until(() => messages[0])).payload).toEqual({ data: 1152921504606847000n });
  await Promise.all(range(20).map((x) => client.request('publish', drive(x))));
  expect(await speedsUpTo(peer, 20)).toEqual(range(20));
  const [feedback, stopping] = [[], new AbortController()];
  const onFeedback = (payload) => feedback.push(payload) === 3 && stopping.abort();
  expect((await client.request('call', fib(9001), { onFeedback, signal: stopping.signal })).status).toBe('canceled');
  expect((await reasonOf(client.subscribe('/plugin_ros/big?int=soon'))).code).toBe(-32602);

  await untilOlder(7000, started);
  const count = messages.length;
  await until(() => messages.length > count);
  expect([problems, messages.map(({ seq }) => seq)]).toEqual([[], range(messages.length)]);
  const last = client.request('status');
  await Promise.all([client.close(), client.exited, last]);
  expect((await reasonOf(client.request('status'))).message).toContain('closed');
  const other = await remoteClient(world, broker);
  expect((await other.request('status')).topics.filter(({ subscriptions }) => subscriptions > 0)).toEqual([]);
});

test('resubscribes after the agent, its own link or the broker has been away', async ({ world }) => {
  const { broker, peer, clientsWay, start, agent, client } = await setUp(world);
  const mode = await peer.advertise('/mode', 'std_msgs/String', { qos: LATCHED });
  const { messages, problems } = await collect(client, '/mode');
  const changeDuring = async (data, leave, comeBack) => {
    const known = problems.length;
    await leave();
    await until(() => problems.length > known);
    await mode.publish({ data });
    expect((await reasonOf(client.request('publish', drive(9)))).code).toBe(-32017);
    await comeBack();
    await until(() => messages.at(-1)?.payload.data === data);
  };
  await changeDuring('agent', () => agent.kill('SIGKILL'), start);
  await changeDuring('link', clientsWay.cut, clientsWay.mend);
  await changeDuring(
    'broker',
    () => broker.child.kill('SIGKILL'),
    () => broker.start(),
  );
  await client.request('publish', drive(1));
  expect(await speedsUpTo(peer, 1)).toEqual([1]);
  await until(
    async () => (await client.request('status')).topics.find(({ topic }) => topic === '/mode').subscriptions === 1,
  );
});

test('a command that was held up is refused, and one that was lost is not waited for', async ({ world }) => {
  const { peer, robotsWay, clientsWay, client } = await setUp(world, { maxCommandAge: 1000 });
  clientsWay.stall();
  const late = reasonOf(client.request('publish', drive(9)));
  await untilOlder(1200);
  clientsWay.resume();
  expect((await late).code).toBe(-32012);

  robotsWay.stall();
  const [lost, read] = [reasonOf(client.request('publish', drive(8))), client.request('topics/list')];
  await untilOlder(200);
  robotsWay.cut();
  robotsWay.mend();
  expect([(await lost).message, await read]).toMatchObject([
    expect.stringContaining('may or may not'),
    { topics: expect.any(Array) },
  ]);
  await client.request('publish', drive(1));
  expect(await speedsUpTo(peer, 1)).toEqual([1]);
});

test('a detached goal outlives the link and its sender, and another is cancelled', async ({ world }) => {
  const { broker, peer, robotsWay, client } = await setUp(world, { leaseSeconds: 2 });
  const { goal } = await client.request('goals/send', fib(9001));
  const [attached, followed] = [reasonOf(client.request('call', fib(9002))), client.request('goals/follow', { goal })];
  await peer.received('/fib', 2, 'goal');
  robotsWay.cut();
  expect(await peer.received('/fib', 1, 'canceled')).toEqual([9002]);
  robotsWay.mend();
  expect(await attached).toMatchObject({ code: -32018, message: expect.stringContaining('may or may not') });

  const later = await remoteClient(world, broker, { applicationName: 'later' });
  expect((await later.request('goals/list')).goals).toMatchObject([{ goal, status: 'running' }]);
  await later.request('goals/cancel', { goal });
  expect((await followed).status).toBe('canceled');
  expect(await later.request('goals/result', { goal })).toMatchObject({
    status: 'canceled',
    payload: { sequence: expect.any(Array) },
  });
});

test('a stop gets through without a token, to a robot that seems offline, past the limit on clients, and during a restart', async ({
  world,
}) => {
  const { broker, peer, robotsWay, agent, client } = await setUp(world, { maxCommandAge: 600_000, leaseSeconds: 120 });
  const stopsAfter = async (x, driver, act) => {
    await driver.request('publish', drive(x));
    await speedsUpTo(peer, x);
    await act();
    await speedsUpTo(peer, 0);
  };
  const [app, other] = [await broker.client(), await remoteClient(world, broker)];
  await untilOlder(300);
  let original;
  await stopsAfter(1, other, () => {
    robotsWay.stallUp();
    original = client.request('publish', drive(0));
  });
  robotsWay.resume();
  // What has arrived was the copy that goes ahead. The stop itself follows with its token.
  await original;

  await stopsAfter(2, other, async () => {
    const { problems } = await collect(client, '/anything');
    robotsWay.stallUp();
    await until(async () => {
      await app.send('robots/r1/state', { connected: false });
      const hasHeard =
        problems.length > 0 && (await Promise.race([reasonOf(client.request('publish', drive(0))), untilOlder(500)]));
      return hasHeard.code === -32018;
    });
  });
  robotsWay.resume();

  for (const session of range(30).map(String))
    await app.send('robots/r1/rpc/crowd/request', { jsonrpc: '2.0', method: 'lease/renew', session });
  const spare = await remoteClient(world, broker);
  expect((await reasonOf(spare.request('status'))).code).toBe(-32014);
  await stopsAfter(3, other, () => spare.request('publish', drive(0)));

  const { problems } = await collect(other, '/anything');
  await stopsAfter(4, other, async () => {
    process.kill(agent.pids()[0], 'SIGKILL');
    await until(() => problems.some((problem) => problem.includes('plugin has stopped')));
    const late = await PluginClient.connect({ url: broker.url, robotId: 'r1' });
    await late.request('publish', drive(0)).finally(() => late.close());
  });
});

test('says why it cannot reach a robot', async ({ world }) => {
  const access = world.file(
    'acl',
    'user robot\ntopic readwrite robots/+/state\ntopic readwrite robots/+/rpc/robot/#\n',
  );
  const broker = await Broker.start(world, { password: 'secret', more: `acl_file ${access}` });
  const login = { url: broker.url, username: 'robot', password: 'secret', robotId: 'gone' };
  await (await broker.client(login)).send('robots/gone/state', { connected: false }, { retain: true });
  const cases = [
    [{ password: 'wrong' }, 'Check username and password'],
    [{}, '"gone" is offline'],
    [{ robotId: 'typo' }, 'Check its robotId'],
    [{ robotId: 'a/#' }, 'robotId: must be'],
    [{ applicationName: 'other' }, 'refused a request on robots/gone/rpc/other/request'],
  ];
  const errors = await Promise.all(cases.map(([change]) => reasonOf(PluginClient.connect({ ...login, ...change }))));
  expect(errors.map(({ message }) => message)).toEqual(cases.map(([, text]) => expect.stringContaining(text)));
});

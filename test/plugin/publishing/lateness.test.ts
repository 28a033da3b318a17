import { expect } from 'vitest';
import { PluginClient } from '../../../dist/client/index.js';
import { Broker } from '../../support/Broker.ts';
import { listening, speed, speedsAt, speedsUpTo, TWIST } from '../../support/driving.ts';
import { Link } from '../../support/Link.ts';
import { relay } from '../../support/relay.ts';
import { PLUGIN, remote, uplink } from '../../support/remote.ts';
import { ros2 } from '../../support/streams.ts';
import { until, untilOlder } from '../../support/until.ts';
import { namespaceTest, test } from '../../support/world.ts';

const EXPIRED = { subscribers: 0, expired: true };
const drive = (x, more) => ({ uri: '/plugin_ros/cmd_vel', meta: { 'ros.type': TWIST }, payload: speed(x), ...more });
const halt = (data) => ({ uri: '/plugin_ros/halt', payload: { data } });

async function robot(world, ...how) {
  const peer = await world.peer(...how);
  await peer.listen('/cmd_vel', TWIST);
  await peer.do('serve', { name: '/halt', type: 'std_srvs/SetBool' });
  return peer;
}

/** An application that has driven the robot once, at speed 1. */
async function operator(world, broker, way, settings) {
  const agent = world.referenceAgent(PLUGIN, uplink(way, { allowRemoteControl: true, ...settings }));
  const app = await remote(broker);
  const token = async () => (await app.ask('token/get')).result.token;
  await until(async () => (await app.ask('services/list')).result.services.some(({ service }) => service === '/halt'));
  await until(async () => (await app.ask('publish', drive(1), { token: await token() })).result?.subscribers === 1);
  return { agent, app, token };
}

test('a deadman that runs out during discovery is not written, and the loop goes on', async ({ world }) => {
  const [peer, agent] = [await robot(world), world.spawn()];
  expect(await agent.request('publish', drive(9, { deadman: 1 }))).toEqual(EXPIRED);
  await until(async () => (await agent.request('publish', drive(1, { deadman: 60_000 }))).subscribers === 1);
  expect(await speedsUpTo(peer, 1)).toEqual([1]);
});

test('what is held for a new publisher is dropped when its deadman runs out, it expires, or it is cancelled', async ({
  world,
}) => {
  const settings = { delayNewPubs: 3000, ...ros2({ publishers: [{ ros2_topic: '/cmd_vel', formant_stream: 'pad' }] }) };
  const [peer, agent] = await listening(world, '/cmd_vel', TWIST, { settings });
  const cancelled = agent.send('publish', drive(6));
  const others = [
    agent.send('publish', drive(7, { deadman: 100 })),
    agent.send('publish', drive(8), { expires: Date.now() + 200 }),
    agent.send('streams/control', { stream: 'pad', twist: speed(9), deadman: 100 }),
  ];
  agent.notify('$/cancelRequest', { id: cancelled.id });
  expect((await Promise.all([cancelled, ...others])).map(({ result, error }) => result ?? error.code)).toEqual([
    -32800,
    EXPIRED,
    -32012,
    { published: [], called: [], expired: true },
  ]);
  await agent.request('publish', drive(1));
  expect(await speedsUpTo(peer, 1)).toEqual([1]);
});

test('a request that is cancelled or times out during discovery is never sent', async ({ world }) => {
  const [peer, agent] = [await robot(world), world.spawn()];
  const [publish, call] = [agent.send('publish', drive(9)), agent.send('call', halt(false))];
  const late = agent.send('call', { ...halt(false), timeout: 1 });
  for (const { id } of [publish, call]) agent.notify('$/cancelRequest', { id });
  expect((await Promise.all([publish, call, late])).map(({ error }) => error?.code)).toEqual([-32800, -32800, -32012]);
  await Promise.all([agent.request('publish', drive(1)), agent.request('call', halt(true))]);
  expect(await speedsUpTo(peer, 1)).toEqual([1]);
  expect(await peer.received('/halt', 1, 'request')).toEqual([{ data: true }]);
});

test('Ctrl-C on pub, before the message has gone, sends nothing', async ({ world }) => {
  const peer = await robot(world);
  const settings = world.file('settings.json', { id: 'plugin', settings: { delayNewPubs: 5000 } });
  const pub = world.command(['pub', '/cmd_vel', TWIST, JSON.stringify(speed(9)), '--settings', settings, '--json']);
  await until(async () => (await peer.endpoints('/cmd_vel')).publishers.length === 1);
  await pub.kill('SIGINT');
  expect(JSON.parse(pub.stdout).published).toBe(0);
  expect((await world.run(['pub', '/cmd_vel', JSON.stringify(speed(1))])).code).toBe(0);
  expect(await speedsUpTo(peer, 1)).toEqual([1]);
});

test("the time in the pipe of a paused plugin counts against the client's deadman and cancel", async ({ world }) => {
  const peer = await robot(world);
  const plugin = await PluginClient.spawn({ envVariables: world.env }, { onLog: () => undefined });
  world.defer(() => plugin.terminate());
  await until(async () => (await plugin.request('publish', drive(1))).subscribers === 1);
  process.kill(plugin.pid, 'SIGSTOP');
  const late = plugin.request('publish', drive(9, { deadman: 200 }));
  const signal = AbortSignal.timeout(1);
  const cancelled = plugin.request('publish', drive(9), { signal }).catch(({ code }) => code);
  await untilOlder(200);
  process.kill(plugin.pid, 'SIGCONT');
  expect([await late, await cancelled]).toEqual([EXPIRED, -32800]);
  await plugin.request('publish', drive(0), { signal });
  expect(await speedsUpTo(peer, 0)).not.toContain(9);
});

namespaceTest('a call that timed out behind a cut link is not delivered when the link returns', async ({ world }) => {
  const link = await Link.create(world);
  const peer = await robot(world, link.robot.launcher, link.env);
  const agent = await world.agent({}, link.env, link.plugin.launcher);
  await agent.served('/halt');
  await agent.request('call', halt(true));
  await link.drop();
  expect((await agent.refusal('call', { ...halt(false), timeout: 300 })).code).toBe(-32012);
  await agent.request('status');
  await link.mend();
  await until(async () => (await agent.send('call', halt(true))).result);
  expect(peer.seen('/halt', 'request').filter(({ payload }) => !payload.data)).toEqual([]);
});

test.for(['its link', 'the broker'])(
  'commands that waited while %s stalled are refused, and a stop is not',
  async (where, { world }) => {
    const [broker, peer] = [await Broker.start(world), await robot(world)];
    const link = await relay(world, broker.port);
    const { app } = await operator(world, broker, link);
    const signal = (name) => () => broker.child.process.kill(name);
    const [stall, resume] = where === 'its link' ? [link.stall, link.resume] : [signal('SIGSTOP'), signal('SIGCONT')];
    stall();
    const replies = [
      app.ask('publish', drive(9, { deadman: 500 })),
      app.ask('call', halt(false)),
      app.ask('publish', drive(0)),
    ];
    await untilOlder(2500);
    resume();
    expect((await Promise.all(replies)).map(({ result, error }) => result ?? error.message)).toEqual([
      expect.stringContaining('has stalled'),
      expect.stringContaining('has stalled'),
      { subscribers: 1 },
    ]);
    await until(async () => (await app.ask('publish', drive(2))).result);
    expect((await speedsUpTo(peer, 2)).filter((x) => x !== 1)).toEqual([0, 2]);
    expect(peer.seen('/halt', 'request')).toEqual([]);
  },
);

test('tokens age on the robot, and can be required', async ({ world }) => {
  const [broker, peer] = [await Broker.start(world), await robot(world)];
  const { app, token } = await operator(world, broker, broker, { requireToken: true });
  const old = await token();
  await untilOlder(2000);
  for (const [terms, why] of [
    [{}, 'requireToken'],
    [{ token: old }, 'ms old'],
    [{ token: 'made-up' }, 'not from this agent'],
    [{ tokn: await token() }, '"tokn" is not known'],
  ])
    expect((await app.ask('publish', drive(9), terms)).error.message).toContain(why);
  expect((await app.ask('publish', drive(0), { token: old })).result).toEqual({ subscribers: 1 });
  // On this topic zeros are a command like any other.
  const zero = { uri: '/plugin_ros/estop', meta: { 'ros.type': 'std_msgs/Bool' }, payload: { data: false } };
  expect((await app.ask('publish', zero, { token: old })).error.message).toContain('ms old');
  await app.ask('publish', drive(2), { token: await token() });
  expect((await speedsUpTo(peer, 2)).filter((x) => x !== 1)).toEqual([0, 2]);
});

test('expires, tokens and maxCommandAge are checked again behind a paused plugin, and a near miss of expires is refused', async ({
  world,
}) => {
  const [broker, peer] = [await Broker.start(world), await robot(world)];
  const { agent, app, token } = await operator(world, broker, broker);
  for (const key of ['expiry', 'Expires', 'expires_at', 'exipres'])
    expect((await app.ask('publish', drive(9), { [key]: 1 })).error.message).toContain('Write "expires"');
  expect((await app.ask('publish', drive(9), { deadman: 100 })).error.message).toContain('belongs inside');
  process.kill(agent.pids()[0], 'SIGSTOP');
  const [expires, fresh] = [Date.now() + 1500, await token()];
  const replies = [{ expires }, { token: fresh }, {}].flatMap((terms) => [
    app.ask('publish', drive(9), terms),
    app.ask('call', halt(false), terms),
  ]);
  // A new plugin is allowed 4 s more, for its discovery.
  await untilOlder(6000);
  process.kill(agent.pids()[0], 'SIGCONT');
  expect((await Promise.all(replies)).map(({ error }) => error?.code)).toEqual(Array(6).fill(-32012));
  await app.ask('publish', drive(2));
  await speedsUpTo(peer, 2);
  expect([speedsAt(peer).includes(9), peer.seen('/halt', 'request')]).toEqual([false, []]);
});

test("a stream's goal, call or command is not sent once its time has run out", async ({ world }) => {
  const settings = ros2({
    publishers: [{ formant_stream: 'mode', ros2_topic: '/mode', ros2_message_type: 'std_msgs/String' }],
    service_clients: [{ formant_stream: 'halt', ros2_service: '/halt' }],
    localization: {
      formant_stream: 'nav',
      base_reference_frame: 'map',
      odometry_subscriber_ros2_topic: '/odom',
      goal_publisher_ros2_topic: '/goal',
    },
  });
  const [, agent] = [await robot(world), await world.agent(settings)];
  await agent.served('/halt');
  const longAgo = { received: 0 };
  for (const control of [
    { stream: 'nav', pose: { translation: { x: 9 } } },
    { stream: 'halt', bitset: true },
  ])
    expect((await agent.send('streams/control', { ...control, deadman: 100 }, longAgo)).result).toEqual({
      published: [],
      called: [],
      expired: true,
    });
  const { error } = await agent.send('streams/command', { command: 'mode', text: 'go' }, { ...longAgo, maxAge: 100 });
  expect(error?.code).toBe(-32012);
});

test('late zeros are no stop on a topic that has never been driven, even with a deadman', async ({ world }) => {
  const [, agent] = await listening(world, '/estop', 'std_msgs/Bool');
  const release = { uri: '/plugin_ros/estop', payload: { data: false }, deadman: 60_000 };
  expect((await agent.send('publish', release, { expires: 1 })).error?.code).toBe(-32012);
});

import { expect } from 'vitest';
import { LATCHED } from '../support/Peer.ts';
import {
  collect,
  connections,
  numbersIn,
  PLUGIN,
  remote,
  remoteClient,
  RESPONSES,
  robotOnCable,
  uplink,
} from '../support/remote.ts';
import { range, until } from '../support/until.ts';
import { namespaceTest } from '../support/world.ts';

const STRING = 'std_msgs/String';
const data = (name) => `robots/r1/data/plugin_ros/${name}`;

namespaceTest(
  'on a slow link only the newest samples go, the rest are counted, and replies overtake',
  async ({ world }) => {
    const { link, broker, peer, start } = await robotOnCable(world);
    const camera = await peer.advertise('/camera', STRING);
    start({ forward: ['/camera?int=100ms'] });
    const app = await remote(broker);
    await app.ask('subscribe', { uri: '/plugin_ros/camera?int=100ms' });
    await camera.matched();
    await link.slow('1mbit');
    await camera.stream({ hz: 20, count: 120, padding: 30_000 });
    await peer.received('/camera', 1, 'streamed');
    const subscribed = () => app.on(RESPONSES).flatMap(({ method, params }) => (method === 'message' ? params : []));
    const frames = () => [...subscribed(), ...app.on(data('camera'))];
    const before = frames().length;
    await app.ask('status');
    expect(frames().length - before).toBeLessThan(4);
    await until(() => frames().filter(({ payload }) => parseInt(payload.data) === 120).length === 2);
    // A backlog would still hold about a hundred.
    expect(frames().length - before).toBeLessThan(10);
    const made = subscribed().at(-1).seq + app.on(data('camera')).at(-1).seq;
    await app.first('robots/r1/state', ({ dropped }) => dropped >= made - frames().length && dropped > 50);
  },
);

namespaceTest('an upload that takes many keepalives arrives, once, and is retained', async ({ world }) => {
  const { link, broker, peer, start } = await robotOnCable(world);
  const map = await peer.advertise('/map', STRING, { qos: LATCHED });
  const agent = start({ forward: ['/map'], keepalive: 3 });
  const app = await remote(broker);
  await map.matched();
  await link.slow('128kbit');
  await map.publish({ data: 'x'.repeat(200_000) });
  await until(() => app.on(data('map')).length > 0, 60_000);
  await app.first('robots/r1/system_stats', ({ time }) => time > app.on(data('map'))[0].created + 15_000);
  expect([connections(agent), app.on(data('map')).length]).toEqual([1, 1]);
  expect(await (await broker.client()).first(data('map'))).toMatchObject({ latched: true, seq: 1 });
});

namespaceTest('it also arrives where the broker counts only whole packets as signs of life', async ({ world }) => {
  const { link, broker, peer, start } = await robotOnCable(world, 'listener 9001 10.77.0.2\nprotocol websockets');
  const map = await peer.advertise('/map', STRING, { qos: LATCHED });
  const agent = start({ url: 'ws://10.77.0.2:9001', forward: ['/map'], keepalive: 2 });
  const app = await remote(broker);
  await map.matched();
  await link.slow('128kbit');
  await map.publish({ data: 'x'.repeat(150_000) });
  await until(() => app.on(data('map')).length > 0 || agent.stderr.includes('hangs up'), 60_000);
  expect(agent.stderr).toContain('asked for a keepalive of 4 s');
  expect(await (await broker.client()).first(data('map'))).toMatchObject({ latched: true, seq: 1 });
});

namespaceTest('in parts, a large message does not hold up replies', async ({ world }) => {
  const { link, broker, peer, start } = await robotOnCable(world);
  await (await peer.advertise('/map', STRING, { qos: LATCHED })).publish({ data: 'x'.repeat(150_000) });
  start();
  const [client, app] = [await remoteClient(world, broker), await broker.client()];
  await link.slow('128kbit');
  const { messages } = await collect(client, '/map');
  await until(() => app.heard.some(({ text }) => text.startsWith('part ')));
  await client.request('status');
  expect(messages).toEqual([]);
  expect((await until(() => messages[0])).payload.data.length).toBe(150_000);
});

namespaceTest.for([
  ['MQTT 5', '', {}],
  ['MQTT 3.1.1', '', { protocolVersion: 4 }],
  ['QoS 0', 'max_qos 0', {}],
])('a black hole loses nothing that fits the backlog, on %s', async ([, config, settings], { world }) => {
  const { link, broker, peer, start } = await robotOnCable(world, config);
  const counter = await peer.advertise('/count', STRING);
  const agent = start({ forward: ['/count', '/slow?int=10ms'], keepalive: 3, ...settings });
  const [app, slow] = [await broker.client(), await peer.advertise('/slow', STRING)];
  await Promise.all([counter.matched(), slow.matched(), app.first('robots/r1/state')]);
  await Promise.all([counter.stream({ hz: 50, count: 300 }), slow.stream({ hz: 4, count: 24 })]);
  await app.first(data('count'));
  await link.drop();
  await until(() => agent.stderr.includes('the link has been silent'));
  await link.mend();
  await until(() => numbersIn(app.on(data('count'))).includes(300) && numbersIn(app.on(data('slow'))).includes(24));
  expect(numbersIn(app.on(data('count')))).toEqual(range(300));
  const seqs = [...new Set(app.on(data('slow')).map(({ seq }) => seq))];
  expect(seqs).toEqual(range(seqs.at(-1)));
  expect(agent.stderr).not.toContain('refused');
});

namespaceTest('a long reply does not hold up tokens and commands', async ({ world }) => {
  const { link, broker, peer, start } = await robotOnCable(world);
  await peer.do('declare_parameters', { node: 'arm' });
  start({ allowRemoteControl: true, maxCommandAge: 5000 });
  const client = await remoteClient(world, broker);
  await until(() =>
    client.request('parameters/set', { node: 'arm', values: { label: 'x'.repeat(200_000) } }).catch(() => undefined),
  );
  await link.slow('128kbit');
  let long;
  void client.request('parameters/get', { node: 'arm', names: ['label'] }).then(({ values }) => (long = values.label));
  for (const count of range(3)) await client.request('parameters/set', { node: 'arm', values: { count } });
  expect(long).toBe(undefined);
  expect((await until(() => long)).length).toBe(200_000);
});

namespaceTest("behind a slow link of the application's own, too, only the newest samples come", async ({ world }) => {
  const { link, broker } = await robotOnCable(world);
  const peer = await world.peer();
  const camera = await peer.advertise('/camera', STRING);
  world.referenceAgent(PLUGIN, uplink(broker));
  await remoteClient(world, broker);
  await link.slow('1mbit', link.plugin);
  const args = ['echo', '/camera?int=50ms', '--json', '--broker', broker.farUrl, '--robot', 'r1'];
  const { lines } = world.command(args, {}, link.robot.launcher);
  await camera.matched();
  await camera.stream({ hz: 20, count: 120, padding: 30_000 });
  await peer.received('/camera', 1, 'streamed');
  const before = lines.length;
  await until(() => lines.at(-1)?.includes('"data":"120 '));
  expect(lines.length - before).toBeLessThan(8);
  const messages = lines.map((line) => JSON.parse(line));
  expect(messages.reduce((sum, { dropped = 0 }) => sum + dropped + 1, 0)).toBe(messages.at(-1).seq);
});

import { expect } from 'vitest';
import { Broker } from '../../support/Broker.ts';
import { LATCHED } from '../../support/Peer.ts';
import { PLUGIN, remote, REQUESTS, RESPONSES, uplink } from '../../support/remote.ts';
import { range, until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const HELLO = { uri: '/plugin_ros/hello', meta: { 'ros.type': 'std_msgs/String' }, payload: { data: 'hi' } };

test('after the agent restarts, an application is told that its lease has ended', async ({ world }) => {
  const broker = await Broker.start(world);
  const first = world.referenceAgent(PLUGIN, uplink(broker));
  const [named, unnamed] = [await remote(broker), await remote(broker, 'old')];
  const { lease } = (await named.ask('lease/renew')).result;
  expect((await named.ask('lease/renew', {}, { lease })).result).toMatchObject({ lease, leaseSeconds: 30 });
  await first.kill('SIGKILL');
  await named.first('robots/r1/state', ({ connected }) => !connected);
  const killed = Date.now();
  world.referenceAgent(PLUGIN, uplink(broker));
  await named.first('robots/r1/state', ({ time }) => time > killed);

  for (const method of ['lease/renew', 'status'])
    expect((await named.ask(method, {}, { lease })).error.code).toBe(-32017);
  expect(await named.told('lease/ended')).toEqual({ lease });
  expect((await named.ask('lease/renew')).result.lease).not.toBe(lease);
  expect(await unnamed.ask('lease/renew')).toHaveProperty('result');
  expect(await unnamed.told('lease/ended')).toEqual({});
});

test('one name can have several sessions, and only operators may write', async ({ world }) => {
  const broker = await Broker.start(world);
  world.referenceAgent(PLUGIN, uplink(broker, { allowRemoteControl: true, operators: ['ann', 'ops-*'] }));
  const app = await remote(broker);
  for (const session of ['a', 'b']) await app.send(REQUESTS, { jsonrpc: '2.0', id: 1, method: 'lease/renew', session });
  const [a, b] = await Promise.all(['a', 'b'].map((session) => app.first(`${RESPONSES}/${session}`, ({ id }) => id)));
  expect(a.result.lease).not.toBe(b.result.lease);
  expect((await app.ask('status', {}, { session: '#' })).error.message).toContain('"session" must be');
  for (const name of ['anna', 'ops'])
    expect((await (await remote(broker, name)).ask('publish', HELLO)).error.message).toContain('operators');
  for (const name of ['ann', 'ops-2'])
    expect(await (await remote(broker, name)).ask('publish', HELLO)).toHaveProperty('result');
});

test.for([5, 4])(
  'what is over the limit of an MQTT %i broker gives an error or a problem',
  async (protocolVersion, { world }) => {
    const [broker, peer] = [await Broker.start(world, { more: 'max_packet_size 8192' }), await world.peer()];
    await (
      await peer.advertise('/robot_description', 'std_msgs/String', { qos: LATCHED })
    ).publish({ data: 'x'.repeat(200_000) });
    for (const index of range(100)) await peer.advertise(`/a_topic_with_quite_a_long_name_${index}`, 'std_msgs/String');
    world.referenceAgent(PLUGIN, uplink(broker, { protocolVersion }));
    const app = await broker.client();
    await app.first('robots/r1/state', ({ online }) => online);
    // While the robot finds the limit out it is away at times, and a request that comes then is lost.
    const askUntil = (method, params, test) =>
      until(async () => {
        await app.send(REQUESTS, { jsonrpc: '2.0', id: method, method, params });
        return until(() => app.on(RESPONSES).find(test), 3000).catch(() => undefined);
      }, 80_000);
    const { error } = await askUntil('topics/list', {}, (line) => line.error?.code === -32014);
    expect(error.message).toMatch(/reply of \d+ bytes was not sent.*parts/);
    const { params } = await askUntil(
      'subscribe',
      { uri: '/plugin_ros/robot_description' },
      ({ method }) => method === 'subscription/problem',
    );
    expect(params.problem).toMatch(/was not sent.*parts/);
    await app.first('robots/r1/state', ({ connected, problem }) => connected && problem?.includes('rpc/app/response'));
  },
);

import { once } from 'node:events';
import { expect } from 'vitest';
import { PluginClient } from '../../dist/client/index.js';
import { Broker } from '../support/Broker.ts';
import { FIBONACCI } from '../support/offers.ts';
import { PLUGIN, remoteClient, uplink } from '../support/remote.ts';
import { until } from '../support/until.ts';
import { test } from '../support/world.ts';

test('handlers serve a service and an action, until their offers are closed', async ({ world }) => {
  const [peer, client] = await Promise.all([
    world.peer(),
    PluginClient.spawn({ envVariables: world.env }, { onLog: () => undefined }),
  ]);
  world.defer(() => client.terminate());
  const problems = [];
  const door = await client.offer(client.uri('/door'), 'std_srvs/SetBool', ({ data }) => {
    if (!data) throw new Error('It stays open.');
    return { payload: { success: true } };
  });
  const count = async ({ order }, { signal, feedback }) => {
    feedback({ sequence: [order] });
    feedback({ nonsense: 1 });
    await once(signal, 'abort');
    return { status: 'canceled', payload: { sequence: [order, 0] } };
  };
  await client.offer(client.uri('/fib'), FIBONACCI, count, { onProblem: (problem) => problems.push(problem) });
  await until(() => peer.do('is_served', { name: '/door', type: 'std_srvs/SetBool' }));
  await until(() => peer.do('is_served', { name: '/fib', type: FIBONACCI, kind: 'action' }));

  for (const data of [true, false]) await peer.do('call', { name: '/door', payload: { data } });
  expect(await peer.received('/door', 2, 'response')).toEqual(
    expect.arrayContaining([
      { success: true, message: '' },
      { success: false, message: 'It stays open.' },
    ]),
  );
  await peer.do('send_goal', { name: '/fib', order: 5 });
  await Promise.all([peer.received(5, 1, 'accepted'), until(() => problems.length > 0)]);
  await peer.do('cancel_goal', { order: 5 });
  expect(await peer.received(5, 1, 'result')).toEqual([{ status: 5, result: { sequence: [5, 0] } }]);
  expect(problems).toEqual([expect.stringContaining('nonsense')]);
  await door.close();
  await until(async () => !(await peer.do('is_served', { name: '/door', type: 'std_srvs/SetBool' })));
});

test.for([true, false])(
  'with allowRemoteControl %s, an offer through a broker is refused, with the reason',
  async (allowRemoteControl, { world }) => {
    const broker = await Broker.start(world);
    world.referenceAgent(PLUGIN, uplink(broker, { allowRemoteControl }));
    const client = await remoteClient(world, broker);
    await expect(client.offer(client.uri('/door'), 'std_srvs/SetBool', () => ({}))).rejects.toThrow(
      'spawns the plugin',
    );
  },
);

test('a handler is held to its timeout, told of a bad response, and stopped when the plugin ends', async ({
  world,
}) => {
  const [peer, client] = await Promise.all([
    world.peer(),
    PluginClient.spawn({ envVariables: world.env }, { onLog: () => undefined }),
  ]);
  world.defer(() => client.terminate());
  const [problems, signals] = [[], []];
  const wait = (_payload, { signal }) => new Promise(() => signals.push(signal));
  const handlers = {
    '/forgetful': () => undefined,
    '/odd': () => Promise.reject(Object.create(null)),
    '/slow': wait,
    '/patient': wait,
  };
  for (const [name, handler] of Object.entries(handlers)) {
    const options = { timeout: name === '/slow' ? 100 : 60_000, onProblem: (problem) => problems.push(problem) };
    await client.offer(client.uri(name), 'std_srvs/Trigger', handler, options);
    await until(() => peer.do('is_served', { name, type: 'std_srvs/Trigger' }));
    await peer.do('call', { name, payload: {} });
  }
  const messageOf = async (name) => (await peer.received(name, 1, 'response'))[0].message;
  expect(await messageOf('/forgetful')).toContain('"result"');
  expect(await messageOf('/odd')).toBe('[object Object]');
  expect(await messageOf('/slow')).toContain('within 100 ms');
  await until(() => problems.length === 1 && signals.length === 2);
  process.kill(client.pid, 'SIGKILL');
  await until(() => signals.every(({ aborted }) => aborted));
});

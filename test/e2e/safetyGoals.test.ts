import { expect } from 'vitest';
import { Broker } from '../support/Broker.ts';
import { PLUGIN, remote, uplink } from '../support/remote.ts';
import { until } from '../support/until.ts';
import { test } from '../support/world.ts';

const GOAL = { order: 1000 };

async function serving(world, options) {
  const [peer, agent] = await world.both();
  await peer.do('serve_fibonacci', { name: '/count', step: 0.2, ...options });
  await agent.served('/count');
  return [peer, agent];
}

test.for([
  ['its input ends', (agent) => agent.end()],
  ['it is terminated', (agent) => agent.kill('SIGTERM')],
])('a goal that takes 3 s to be accepted is cancelled when %s', async ([, leave], { world }) => {
  const [peer, agent] = await serving(world, { accept_seconds: 3 });
  const reply = agent.call('/count', GOAL);
  await peer.received('/count', 1, 'asked');
  await leave(agent);
  expect((await reply).result?.status).toBe('canceled');
  expect(await peer.received('/count', 1, 'canceled')).toEqual([1000]);
});

test('a goal that is accepted after its call has timed out is cancelled', async ({ world }) => {
  const [peer, agent] = await serving(world, { accept_seconds: 4 });
  expect((await agent.call('/count', GOAL, { timeout: 3500 })).error.message).toContain('keeps asking it to cancel');
  expect(await peer.received('/count', 1, 'canceled')).toEqual([1000]);
});

test('the goal of a server that was frozen past its lease is cancelled when it returns', async ({ world }) => {
  const [peer, agent] = await serving(world);
  const reply = agent.call('/count', GOAL);
  await until(() => agent.notifications('call/feedback').length > 0);
  peer.process.kill('SIGSTOP');
  expect((await reply).error.code).toBe(-32011);
  peer.process.kill('SIGCONT');
  expect(await peer.received('/count', 1, 'canceled')).toEqual([1000]);
});

test('a refusal to cancel is told at once, after a cancel, a timeout, and on the way out', async ({ world }) => {
  const [, agent] = await serving(world, { refuses_cancel: true });
  const told = (id) => until(() => agent.notifications('call/problem').find((params) => params.id === id));
  const cancelled = agent.call('/count', GOAL);
  await until(() => agent.notifications('call/feedback').length > 0);
  agent.notify('$/cancelRequest', { id: cancelled.id });
  expect(await told(cancelled.id)).toMatchObject({
    uri: '/plugin_ros/count',
    problem: expect.stringContaining('still running'),
  });
  const timedOut = agent.call('/count', GOAL, { timeout: 1000 });
  expect((await timedOut).error.code).toBe(-32012);
  await told(timedOut.id);
  await agent.end();
  expect((await cancelled).error.message).toContain('refused to cancel the goal, which is still running');
});

test('a remote application and the command line hear of a refusal to cancel', async ({ world }) => {
  const [broker, peer] = [await Broker.start(world), await world.peer()];
  await peer.do('serve_fibonacci', { name: '/count', step: 0.2, refuses_cancel: true });
  world.referenceAgent(PLUGIN, uplink(broker, { allowRemoteControl: true }));
  const app = await remote(broker);
  app.ask('call', { uri: '/plugin_ros/count', payload: GOAL }, { id: 'goal' }).catch(() => undefined);
  await app.told('call/feedback');
  await app.ask('$/cancelRequest', { id: 'goal' });
  expect(await app.told('call/problem')).toMatchObject({
    id: 'goal',
    problem: expect.stringContaining('still running'),
  });

  const call = world.command(['call', '/count', JSON.stringify(GOAL)]);
  await until(() => call.stderr.includes('feedback'));
  call.process.kill('SIGINT');
  await until(() => call.stderr.includes('still running'));
});

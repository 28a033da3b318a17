import { expect } from 'vitest';
import { serving } from '../../support/calls.ts';
import { range, until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const goalOf = (order, more) => ({ uri: '/plugin_ros/fib', payload: { order }, ...more });

test('a detached goal can be listed, followed, left, cancelled and fetched', async ({ world }) => {
  const [peer, agent] = await serving(world, '/fib');
  const { goal, status } = (await agent.send('goals/send', goalOf(9001), { sender: 'ann' })).result;
  expect([status, await agent.request('goals/result', { goal })]).toMatchObject([
    'running',
    { sender: 'ann', uri: '/plugin_ros/fib' },
  ]);
  const [leaving, staying] = range(2).map(() => agent.send('goals/follow', { goal }));
  await until(() =>
    [leaving, staying].every(({ id }) => agent.notifications('call/feedback').some((each) => each.id === id)),
  );
  agent.notify('$/cancelRequest', { id: leaving.id });
  expect((await leaving).error.code).toBe(-32800);
  const short = await agent.request('goals/send', goalOf(3));
  expect(await agent.request('goals/follow', { goal: short.goal })).toEqual({
    status: 'succeeded',
    payload: { sequence: [0, 1, 1, 2] },
  });
  expect(peer.seen('/fib', 'canceled')).toEqual([]);

  await agent.request('goals/cancel', { goal });
  expect((await staying).result.status).toBe('canceled');
  expect((await agent.request('goals/list')).goals.map((each) => each.status)).toEqual(['canceled', 'succeeded']);
  expect(await agent.request('goals/result', { goal: short.goal })).toMatchObject({
    payload: { sequence: [0, 1, 1, 2] },
  });
  expect(await agent.request('goals/cancel', { goal })).toMatchObject({
    status: 'canceled',
    ended: expect.any(Number),
  });
});

test('tells of a goal that is rejected, times out, is no goal, or will not be cancelled', async ({ world }) => {
  const [peer, agent] = await serving(world, '/fib');
  await peer.do('serve', { name: '/go', type: 'std_srvs/Trigger' });
  await peer.do('serve_fibonacci', { name: '/stubborn', refuses_cancel: true });
  await Promise.all([agent.served('/go'), agent.served('/stubborn')]);
  expect((await agent.request('goals/send', goalOf(-1))).status).toBe('rejected');
  expect((await agent.refusal('goals/send', { uri: '/plugin_ros/go' })).message).toContain('is a service');
  expect((await agent.send('goals/send', goalOf(5), { expires: 1 })).error.code).toBe(-32012);
  expect((await agent.refusal('goals/result', { goal: 'nothing' })).message).toContain('goals/list');
  expect((await agent.request('goals/list')).goals.length).toBe(1);

  const { goal } = await agent.request('goals/send', goalOf(9001, { timeout: 2000 }));
  expect((await agent.request('goals/follow', { goal })).status).toBe('canceled');
  expect((await agent.request('goals/result', { goal })).problem).toContain('timeout has run out');
  expect(await peer.received('/fib', 1, 'canceled')).toEqual([9001]);

  const stubborn = await agent.request('goals/send', goalOf(9002, { uri: '/plugin_ros/stubborn' }));
  expect((await agent.refusal('goals/cancel', { goal: stubborn.goal })).message).toContain('still running');

  await peer.do('serve_fibonacci', { name: '/hesitant', refuses_cancel: 'once' });
  await agent.served('/hesitant');
  const late = {
    goal: (await agent.request('goals/send', goalOf(9003, { uri: '/plugin_ros/hesitant', timeout: 2000 }))).goal,
  };
  await until(async () => (await agent.request('goals/result', late)).problem?.includes('still running'));
  expect((await agent.request('goals/result', late)).status).toBe('running');
  await agent.request('goals/cancel', late);
  expect((await agent.request('goals/follow', late)).status).toBe('canceled');
});

test('keeps the last hundred results and every running goal, and cancels those when it ends', async ({ world }) => {
  const [peer, agent] = await serving(world, '/fib');
  const running = await agent.request('goals/send', goalOf(9001));
  for (let count = 0; count < 105; count++) await agent.request('goals/send', goalOf(-1));
  const { goals } = await agent.request('goals/list');
  expect([goals.length, goals[0]]).toEqual([101, running]);
  expect([await agent.end(), await peer.received('/fib', 1, 'canceled')]).toEqual([0, [9001]]);
});

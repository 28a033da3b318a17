import { expect } from 'vitest';
import { FIBONACCI, nthCall, offer } from '../../support/offers.ts';
import { LATCHED } from '../../support/Peer.ts';
import { until, untilOlder } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const [SUCCEEDED, CANCELED, ABORTED] = [4, 5, 6];

async function offered(world, more, settings) {
  const [peer, agent] = await world.both(settings);
  await offer(agent, peer, '/fib', FIBONACCI, more);
  let count = 0;
  const send = async (options) => {
    const order = ++count;
    await peer.do('send_goal', { name: '/fib', order, ...options });
    const first = async (event) => (await peer.received(order, 1, event))[0];
    return { ...(await nthCall(agent, order)), order, first };
  };
  return { peer, agent, send };
}

test('a goal is accepted, gives feedback, and ends as the agent says', async ({ world }) => {
  const { peer, send } = await offered(world);
  await peer.listen('/fib/_action/status', 'action_msgs/GoalStatusArray', { qos: LATCHED });
  const followed = await send();
  expect(followed.payload).toEqual({ order: 1 });
  await followed.feedback();
  expect(await followed.first('accepted')).toBe(true);
  expect((await followed.feedback({ sequence: 'many' })).error.data.path).toBe('sequence');
  await followed.feedback({ sequence: [0] });
  expect(await followed.first('feedback')).toEqual({ sequence: [0] });
  followed.answer({ payload: { sequence: [0, 1] } });
  expect(await followed.first('result')).toEqual({ status: SUCCEEDED, result: { sequence: [0, 1] } });
  await until(() => peer.seen('/fib/_action/status').at(-1)?.payload.status_list[0].status === SUCCEEDED);
  expect((await followed.feedback()).error.message).toContain('may have ended');

  for (const [status, code] of Object.entries({ aborted: ABORTED, canceled: CANCELED })) {
    const goal = await send({ asks_for_result: false });
    goal.answer({ status });
    await goal.first('accepted');
    await peer.do('ask_for_result', { order: goal.order });
    expect((await goal.first('result')).status).toBe(code);
  }
  for (const refuse of [(goal) => goal.answer({ status: 'rejected' }), (goal) => goal.fail('Busy.')]) {
    const goal = await send();
    refuse(goal);
    expect(await goal.first('accepted')).toBe(false);
  }
});

test('a cancel reaches the agent, for one goal or for all', async ({ world }) => {
  const { peer, agent, send } = await offered(world);
  const goals = [await send(), await send(), await send()];
  for (const goal of goals) await goal.feedback().then(() => goal.first('accepted'));
  await peer.do('cancel_goal', { order: 2 });
  expect(await goals[1].first('cancel')).toBe(0);
  await goals[1].cancelled();
  expect(agent.notifications('$/cancelRequest')).toHaveLength(1);
  goals[1].answer({ status: 'canceled' });
  expect((await goals[1].first('result')).status).toBe(CANCELED);

  const name = '/fib/_action/cancel_goal';
  await until(() => peer.do('is_served', { name, type: 'action_msgs/CancelGoal' }));
  await peer.do('call', { name, payload: {} });
  expect((await peer.received(name, 1, 'response'))[0].goals_canceling).toHaveLength(2);
  await Promise.all([goals[0].cancelled(), goals[2].cancelled()]);
  goals[0].answer({});
  expect((await goals[0].first('result')).status).toBe(SUCCEEDED);
});

test('a goal that is not accepted in time is rejected, and the agent is told to drop it', async ({ world }) => {
  const { agent, send } = await offered(world, { timeout: 2000 });
  const accepted = await send();
  await accepted.feedback();
  const goal = await send();
  expect(await goal.first('accepted')).toBe(false);
  await goal.cancelled();
  await until(() => agent.stderr.includes('not accepted within 2000 ms'));
  accepted.answer({});
  expect((await accepted.first('result')).status).toBe(SUCCEEDED);
});

test.for([
  ['an error', (_agent, goal) => goal.fail('Stuck.')],
  ['a result that does not fit', (_agent, goal) => goal.answer({ payload: { sequence: 1 } })],
  [
    'the removal of the offer',
    (agent, goal) => agent.request('offers/remove', { uri: '/plugin_ros/fib' }).then(goal.cancelled),
  ],
  ['the end of the input', async (agent) => expect(await agent.end()).toBe(0)],
  ['SIGTERM', async (agent) => expect(await agent.kill('SIGTERM')).toBe(0)],
])('%s aborts a running goal', async ([, act], { world }) => {
  const { agent, send } = await offered(world);
  const goal = await send();
  await goal.feedback();
  await act(agent, goal);
  expect((await goal.first('result')).status).toBe(ABORTED);
});

test('goals that have ended leave the status, and their results can still be fetched', async ({ world }) => {
  const { peer, send } = await offered(world);
  await peer.listen('/fib/_action/status', 'action_msgs/GoalStatusArray', { qos: LATCHED });
  const early = await send({ asks_for_result: false });
  early.answer({ payload: { sequence: [9] } });
  const listed = () => peer.seen('/fib/_action/status').at(-1)?.payload.status_list ?? [];
  const { goal_info: info } = await until(() => listed()[0]);
  await until(async () => {
    const goal = await send();
    goal.answer({});
    await Promise.all([goal.first('result'), untilOlder(500)]);
    return listed()[0].goal_info.goal_id.uuid !== info.goal_id.uuid;
  });
  await peer.do('ask_for_result', { order: early.order });
  expect(await early.first('result')).toEqual({ status: SUCCEEDED, result: { sequence: [9] } });
});

test('a response that cannot be used aborts its goal, and the agent is told why', async ({ world }) => {
  const { agent, send } = await offered(world, {}, { maxRequestBytes: 2000 });
  const faults = [
    [`"jsonrpc":"2.0","id":"ID","result":{"payload":{"sequence":[${'1,'.repeat(2000)}1]}}`, 'maxRequestBytes'],
    [`"jsonrpc":"2.0","id":"ID","result":${'['.repeat(200)}${']'.repeat(200)}`, 'nests'],
    ['"jsonrpc": "2.0", "result": {"payload": {"sequence": [NaN]}}, "id": "ID"', 'not JSON'],
    ['"id":"ID","result":{}', '"jsonrpc"'],
    ['"jsonrpc":"2.0","id":"ID","eror":{"code":1,"message":"No."}', '"result"'],
    ['"jsonrpc":"2.0","id":"ID","result":null', '"result"'],
    ['"jsonrpc":"2.0","id":"ID","result":{"status":"rejected"}', 'accepted already'],
  ];
  for (const [members, reason] of faults) {
    const goal = await send();
    await goal.feedback();
    agent.write(`{${members.replace('ID', goal.id)}}\n`);
    expect((await goal.first('result')).status).toBe(ABORTED);
    expect(
      (await until(() => agent.notifications('offer/problem').find(({ id }) => id === goal.id))).problem,
    ).toContain(reason);
  }
});

test('a caller gets the result that it is owed, though the name is offered again at once', async ({ world }) => {
  const { peer, agent, send } = await offered(world);
  const [goal, uri] = [await send({ asks_for_result: false }), '/plugin_ros/fib'];
  await Promise.all([
    goal.feedback(),
    agent.request('offers/remove', { uri }),
    agent.request('offers/add', { uri, type: FIBONACCI }),
  ]);
  await goal.first('accepted');
  await peer.do('ask_for_result', { order: goal.order });
  expect((await goal.first('result')).status).toBe(ABORTED);
  const next = await send();
  next.answer({});
  expect((await next.first('result')).status).toBe(SUCCEEDED);
});

test('a cancel up to a time names only the goals that were accepted by then', async ({ world }) => {
  const { peer, agent, send } = await offered(world, { timeout: 60_000 });
  const [accepted, waiting, name] = [await send(), await send(), '/fib/_action/cancel_goal'];
  await accepted.feedback();
  await until(() => peer.do('is_served', { name, type: 'action_msgs/CancelGoal' }));
  const cancelUntil = async (count, sec) => {
    await peer.do('call', { name, payload: { goal_info: { stamp: { sec } } } });
    const { return_code: code, goals_canceling: goals } = (await peer.received(name, count, 'response')).at(-1);
    return [code, goals.length];
  };
  expect([await cancelUntil(1, 1), await cancelUntil(2, 2 ** 31 - 1)]).toEqual([
    [1, 0],
    [0, 1],
  ]);
  expect((await waiting.feedback()).error).toBeUndefined();
  expect(agent.notifications('$/cancelRequest')).toEqual([{ id: accepted.id }]);
});

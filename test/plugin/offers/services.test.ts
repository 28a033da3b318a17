import { expect } from 'vitest';
import { nthCall, offer } from '../../support/offers.ts';
import { range, until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const SET_BOOL = 'std_srvs/SetBool';

test('a burst of calls is answered in any order, with every digit', async ({ world }) => {
  const [peer, agent] = await world.both();
  expect(await offer(agent, peer, '/basic', 'test_msgs/srv/BasicTypes')).toEqual({ kind: 'service', warnings: [] });
  for (const number of range(8)) await peer.do('call', { name: '/basic', payload: { int32_value: number } });
  const calls = await Promise.all(range(8).map((count) => nthCall(agent, count)));
  expect(calls[0]).toMatchObject({ uri: '/plugin_ros/basic', payload: { int32_value: 1, string_value: '' } });
  for (const { answer, payload } of calls.reverse())
    answer({ payload: { int32_value: -payload.int32_value, uint64_value: '18446744073709551615' } });
  await peer.received('/basic', 8, 'response');
  const pairs = peer
    .seen('/basic', 'response')
    .map(({ request, payload }) => [request.int32_value, payload.int32_value]);
  expect(pairs.sort()).toEqual(range(8).map((each) => [each, -each]));
  expect(peer.seen('/basic', 'response')[0].line).toContain('18446744073709551615');
});

test('a caller is told of an error, a response that does not fit, a timeout, and the end of the offer', async ({
  world,
}) => {
  const [peer, agent] = await world.both();
  await offer(agent, peer, '/door', SET_BOOL, { timeout: 2000 });
  const outcome = async (count, act) => {
    await peer.do('call', { name: '/door', payload: {} });
    await act(await nthCall(agent, count));
    const { success, message } = (await peer.received('/door', count, 'response')).at(-1);
    return `${success} ${message}`;
  };
  expect(await outcome(1, (call) => call.fail('It is locked.'))).toBe('false It is locked.');
  expect(await outcome(2, (call) => call.answer({ payload: { sucess: true } }))).toMatch(
    /^false .*Did you mean "success"/,
  );
  expect(agent.notifications('offer/problem')).toMatchObject([{ id: 'offer-2', uri: '/plugin_ros/door' }]);
  expect(await outcome(3, (call) => call.cancelled().then(() => call.answer({})))).toBe(
    'false It was not answered within 2000 ms.',
  );
  expect(await outcome(4, () => agent.request('offers/remove', { uri: '/plugin_ros/door' }))).toBe(
    'false It is no longer offered.',
  );
  await until(async () => !(await peer.do('is_served', { name: '/door', type: SET_BOOL })));
  await offer(agent, peer, '/door', SET_BOOL);
  expect(await outcome(5, () => agent.end())).toBe('false Whoever offered it has gone.');
});

test('no response is made up for a type that cannot say that it failed', async ({ world }) => {
  const [peer, agent] = await world.both();
  await offer(agent, peer, '/basic', 'test_msgs/BasicTypes');
  for (const count of [1, 2]) {
    await peer.do('call', { name: '/basic', payload: {} });
    const call = await nthCall(agent, count);
    if (count === 1) call.fail('No.');
    else call.answer({ payload: { int32_value: 7 } });
  }
  expect(await peer.received('/basic', 1, 'response')).toMatchObject([{ int32_value: 7 }]);
  await until(() => agent.stderr.includes('gets no response'));
});

test('a name that is offered twice is refused, and one that has another server gets a warning', async ({ world }) => {
  const [peer, agent] = await world.both();
  await peer.do('serve', { name: '/door', type: SET_BOOL });
  await agent.served('/door');
  const params = { uri: '/plugin_ros/door', type: SET_BOOL };
  expect((await agent.request('offers/add', params)).warnings).toEqual([expect.stringContaining('another server')]);
  expect((await agent.refusal('offers/add', params)).message).toContain('offered already');
  expect((await agent.refusal('offers/add', { uri: '/plugin_ros/x', type: 'std_msgs/String' })).code).toBe(-32010);
  for (const type of ['std_srvs/SetBool_Request', 'test_msgs/Fibonacci_Goal'])
    expect((await agent.refusal('offers/add', { uri: '/plugin_ros/x', type })).message).toMatch(
      /is a part of \w+\/(SetBool|Fibonacci)\./,
    );
});

test.for([
  [{ allowPublish: [], allowCall: [] }, false],
  [{ allowCall: [] }, false],
  [{ allowPublish: ['/cmd_vel'] }, false],
  [{ allowOffer: ['/doo'] }, false],
  [{ allowOffer: ['.*'], blacklistServices: ['door'] }, false],
  [{ allowOffer: ['/do.*'], allowCall: [] }, true],
])('with %j, offering is allowed: %s', async ([settings, isAllowed], { world }) => {
  const agent = await world.agent(settings);
  const { error } = await agent.send('offers/add', { uri: '/plugin_ros/door', type: SET_BOOL });
  expect(error?.code).toBe(isAllowed ? undefined : -32013);
});

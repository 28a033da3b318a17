import { expect } from 'vitest';
import { FIBONACCI } from '../../support/offers.ts';
import { bridged, connect, parameters, urlOf } from '../../support/rosbridge.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const SET_BOOL = 'std_srvs/SetBool';
const failed = (text) => ({ result: false, values: expect.stringContaining(text) });

test('every call is answered', async ({ world }) => {
  const { peer, client } = await bridged(world);
  await peer.do('serve', { name: '/hang', type: SET_BOOL, hang: true });
  await peer.do('serve', { name: '/light', type: SET_BOOL, reply: { success: true, message: 'on' } });
  await client.served('/light');
  expect(await client.call('light', { data: true }, { type: 'wrong/Type' })).toEqual({
    op: 'service_response',
    id: expect.any(String),
    service: 'light',
    values: { success: true, message: 'on' },
    result: true,
  });
  await client.call('/light', [false]);
  expect(await peer.received('/light', 2, 'request')).toEqual([{ data: true }, { data: false }]);
  client.send('call_service', { service: '/light#x' });
  expect(await client.next('service_response', { id: 'x' })).toMatchObject({ service: '/light', result: true });
  expect(await client.call('/light', { dta: true })).toMatchObject(failed('data'));
  expect(await client.call('/nobody', {}, { timeout: 0.2 })).toMatchObject(failed('/nobody'));
  expect(await client.call('/hang', {}, { timeout: 0.2 })).toMatchObject(failed('/hang'));
  for (const name of ['no name', '', undefined]) expect(await client.call(name)).toMatchObject({ result: false });
  client.socket.send('{"op":"call_service","id":"twice","service":"/light","args":{"data":true,"data":false}}');
  expect(await client.next('service_response', { id: 'twice' })).toMatchObject(failed('given twice'));
  expect((await client.call('/lihgt')).values).not.toContain('/light');
});

test('a goal gives feedback, and ends with the status that its server gave', async ({ world }) => {
  const { peer, client } = await bridged(world);
  await peer.do('serve_fibonacci', { name: '/fib' });
  await until(async () => (await client.api('action_servers')).action_servers.includes('/fib'));
  const goal = (id, order, more) => {
    client.send('send_action_goal', { id, action: 'fib', action_type: FIBONACCI, args: { order }, ...more });
    return client.next('action_result', { id });
  };
  expect(await goal('a', 3)).toMatchObject({ action: 'fib', values: { sequence: [0, 1, 1, 2] }, status: 4 });
  expect(await goal('b', 13)).toMatchObject({ status: 6, result: true });
  expect(await goal('c', -1)).toMatchObject({ status: 0, ...failed('rejected') });
  expect(await goal('d', 'many')).toMatchObject({ status: 0, ...failed('order') });
  expect(client.ops.filter(({ op }) => op === 'action_feedback')).toEqual([]);
  const long = goal('e', 10_000, { feedback: true });
  expect((await client.next('action_feedback', { id: 'e' })).values.sequence.slice(0, 3)).toEqual([0, 1, 1]);
  client.send('cancel_action_goal', { id: 'e', action: 'fib' });
  expect(await long).toMatchObject({ status: 5, result: true });
});

test('a goal runs on when its client goes, and can be cancelled on a new connection', async ({ world }) => {
  const { peer, server, client } = await bridged(world);
  await peer.do('serve_fibonacci', { name: '/fib' });
  await until(async () => (await client.api('action_servers')).action_servers.includes('/fib'));
  client.send('send_action_goal', { id: 'g', action: '/fib', args: { order: 10_000 } });
  client.socket.close();
  await Promise.all([peer.received('/fib', 1, 'goal'), server.logged('has gone')]);
  const next = await connect(world, server.url);
  next.send('subscribe', { topic: '/fib/_action/feedback' });
  await next.received('/fib/_action/feedback', 5);
  next.send('cancel_action_goal', { id: 'g', action: 'fib' });
  expect(await peer.received('/fib', 1, 'canceled')).toEqual([10_000]);
});

test('a hosted service answers ROS and other clients, says when it fails, and ends with its client', async ({
  world,
}) => {
  const { peer, server, client } = await bridged(world);
  const isServed = () => peer.do('is_served', { name: '/light', type: SET_BOOL });
  const nth = (count) => until(() => client.ops.filter(({ op }) => op === 'call_service')[count - 1]);
  client.send('advertise_service', { service: 'light', type: SET_BOOL });
  await until(isServed);
  await peer.do('call', { name: '/light', payload: { data: true } });
  expect(await nth(1)).toMatchObject({ service: 'light', args: { data: true } });
  client.send('service_response', { id: (await nth(1)).id, result: true, values: { success: true } });
  await peer.do('call', { name: '/light', payload: {} });
  client.send('service_response', { id: (await nth(2)).id, result: false, values: 'no bulb' });
  const called = (await connect(world, server.url)).call('/light', { data: true }, { timeout: 30 });
  client.send('service_response', { id: (await nth(3)).id, result: true, values: { message: 'hello' } });
  expect((await called).values.message).toBe('hello');
  await peer.do('call', { name: '/light', payload: {} });
  await nth(4);
  client.socket.terminate();
  expect(await peer.received('/light', 3, 'response')).toEqual([
    { success: true, message: '' },
    { success: false, message: 'no bulb' },
    { success: false, message: expect.stringContaining('client') },
  ]);
  await until(async () => !(await isServed()));
});

test('a hosted action gives feedback, hears a cancellation, and is aborted when its client goes', async ({ world }) => {
  const { peer, client } = await bridged(world);
  client.send('advertise_action', { action: '/fib', type: FIBONACCI });
  await until(() => peer.do('is_served', { name: '/fib', type: FIBONACCI, kind: 'action' }));
  const start = async (order) => {
    await peer.do('send_goal', { name: '/fib', order });
    await peer.received(order, 1, 'accepted');
    return (await until(() => client.ops.find(({ args }) => args?.order === order))).id;
  };
  const resultOf = async (order) => (await peer.received(order, 1, 'result'))[0];
  const first = await start(1);
  client.send('action_feedback', { id: first, values: { sequence: [0] } });
  expect(await peer.received(1, 1, 'feedback')).toEqual([{ sequence: [0] }]);
  client.send('action_result', { id: first, values: { sequence: [0, 1] }, status: 4, result: true });
  expect(await resultOf(1)).toEqual({ status: 4, result: { sequence: [0, 1] } });
  const second = await start(2);
  await peer.do('cancel_goal', { order: 2 });
  await client.next('cancel_action_goal', { id: second });
  client.send('action_result', { id: second, values: {}, status: 5, result: true });
  expect((await resultOf(2)).status).toBe(5);
  client.send('action_result', { id: await start(3), result: false });
  expect((await resultOf(3)).status).toBe(6);
  await start(4);
  client.socket.terminate();
  expect((await resultOf(4)).status).toBe(6);
});

test('the agent cannot remove what a client hosts', async ({ world }) => {
  const agent = await world.agent({ rosbridge: { port: 0 } });
  const client = await connect(world, await urlOf(agent));
  client.send('advertise_service', { service: '/door', type: SET_BOOL });
  await client.settled();
  await expect(agent.request('offers/remove', { uri: '/plugin_ros/door' })).rejects.toThrow('someone else');
});

test('the calls of a client that has gone are given up, but only after they were sent', async ({ world }) => {
  const { peer, server, client } = await bridged(world);
  await peer.do('serve', { name: '/hang', type: SET_BOOL, hang: true });
  await client.served('/hang');
  client.send('call_service', { service: '/hang', timeout: 0 });
  client.socket.close();
  await peer.received('/hang', 1, 'request');
  expect(await server.logged('call_service')).toContain('cancelled');
});

test('a result that has a header is sent while the simulated clock is unheard', async ({ world }) => {
  const { peer, client } = await bridged(world, ...parameters({ use_sim_time: true }));
  const type = 'bridge_test_msgs/Stamped';
  client.send('advertise_service', { service: '/stamped', type });
  await until(() => peer.do('is_served', { name: '/stamped', type }));
  await peer.do('call', { name: '/stamped', payload: {} });
  await client.next('call_service');
  client.socket.terminate();
  expect(await peer.received('/stamped', 1, 'response')).toMatchObject([
    { header: { stamp: { sec: 0 } }, success: false },
  ]);
});

test('a cancel names its action, since two goals may have one id', async ({ world }) => {
  const { peer, client } = await bridged(world);
  for (const action of ['/one', '/two']) {
    await peer.do('serve_fibonacci', { name: action });
    await until(async () => (await client.api('action_servers')).action_servers.includes(action));
  }
  for (const action of ['/one', '/two']) client.send('send_action_goal', { id: '1', action, args: { order: 150 } });
  await Promise.all(['/one', '/two'].map((action) => peer.received(action, 1, 'goal')));
  client.send('cancel_action_goal', { id: '1', action: 'one' });
  const statusOf = async (action) => (await client.next('action_result', { action })).status;
  expect([await statusOf('/one'), await statusOf('/two')]).toEqual([5, 4]);
});

test('a service that has been called can be hosted again with another type', async ({ world }) => {
  const { client } = await bridged(world);
  for (const type of [SET_BOOL, 'std_srvs/Trigger']) {
    client.send('advertise_service', { service: '/h', type });
    await until(async () => (await client.served('/h')).endsWith(type.slice(9)));
    const called = client.call('/h');
    const { id } = await client.next('call_service');
    client.send('service_response', { id, service: '/h', result: true, values: { message: type } });
    expect((await called).values.message).toBe(type);
    client.ops.length = 0;
  }
});

test('while a call is open, hosting its service with another type is refused with the remedy', async ({ world }) => {
  const { server, client } = await bridged(world);
  client.send('advertise_service', { service: '/h', type: SET_BOOL });
  await client.served('/h');
  const called = client.call('/h');
  await client.next('call_service');
  client.send('advertise_service', { service: '/h', type: 'std_srvs/Trigger' });
  await server.logged('Offer it again once that call has ended');
  await called;
});

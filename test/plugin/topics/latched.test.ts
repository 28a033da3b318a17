import { expect } from 'vitest';
import { LATCHED } from '../../support/Peer.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

async function latch(peer, topic, data, options = {}) {
  const publisher = await peer.advertise(topic, 'std_msgs/Int32', { qos: LATCHED, ...options });
  await publisher.publish({ data });
  return publisher;
}

const values = (topic) => topic.all().map(({ payload }) => payload.data);

test.for(['estop', 'another_name'])(
  'a killed process’s value never follows that of its successor, %s, while a live one’s does',
  async (node, { world }) => {
    const [[killed, agent], bystander, successor] = await Promise.all([world.both(), world.peer(), world.peer()]);
    await latch(killed, '/estop', 1, { node: 'estop' });
    await latch(bystander, '/estop', 9, { node: 'estop' });
    const [topic, slow] = [await agent.subscribe('/estop?int=20ms'), await agent.subscribe('/estop?int=2s')];
    await topic.take(2);
    await killed.do('publish', { id: 0, payloads: [{ data: 1 }] });
    await topic.take(3);
    await killed.kill('SIGKILL');
    await latch(successor, '/estop', 2, { node });
    const since = (each) => values(each).slice(values(each).indexOf(2) >>> 0);
    await until(() => [2, 9].every((value) => since(slow).filter((data) => data === value).length >= 2));
    const late = await agent.subscribe('/estop');
    await until(() => late.data().length >= 2 && late.all().length >= 20);
    for (const each of [since(topic), since(slow), values(late)]) expect(new Set(each)).toEqual(new Set([2, 9]));
  },
);

test('a value whose lifespan is over is neither replayed nor echoed', async ({ world }) => {
  const [peer, agent] = await world.both();
  await latch(peer, '/goal', 9, { node: 'lasting' });
  const brief = await peer.advertise('/goal', 'std_msgs/Int32', { qos: { ...LATCHED, lifespan: 2 } });
  const first = await agent.subscribe('/goal?int=50ms');
  await brief.matched();
  await brief.publish({ data: 1 });
  await until(() => first.all().some(({ echo, payload }) => echo && payload.data === 1));
  await until(() => !values(first).slice(-20).includes(1));
  const late = await agent.subscribe('/goal');
  await until(() => late.all().length >= 10);
  expect(new Set(values(late))).toEqual(new Set([9]));
  await brief.publish({ data: 2 });
  await until(() => late.data().includes(2));
});

test.for([
  [10, ['a', 'b', 'c']],
  [2, ['b', 'c']],
])('each subscription gets the history that a publisher of depth %i keeps', async ([depth, kept], { world }) => {
  const [peer, agent] = await world.both();
  const publisher = await peer.advertise('/tf_static', 'tf2_msgs/TFMessage', { qos: { ...LATCHED, depth } });
  const send = (...frames) =>
    publisher.publish(...frames.map((frame) => ({ transforms: [{ child_frame_id: frame }] })));
  const frames = (topic) => topic.fresh().map(({ payload }) => payload.transforms[0].child_frame_id);
  await send('a');
  const first = await agent.subscribe('/tf_static');
  await first.take();
  await send('b', 'c');
  await first.take(3);
  const later = [await agent.subscribe('/tf_static'), await agent.subscribe('/tf_static?int=1h')];
  for (const topic of later) await topic.take(kept.length);
  await send('d');
  for (const topic of [first, ...later]) await until(() => frames(topic).includes('d'));
  expect([first, ...later].map(frames)).toEqual([
    ['a', 'b', 'c', 'd'],
    [...kept, 'd'],
    [...kept, 'd'],
  ]);
  await until(async () => (await peer.endpoints('/tf_static')).readers.length === 1);
});

test('a subscription that joins a busy latched topic gets history and news in order, once', async ({ world }) => {
  const [peer, agent] = await world.both();
  await (await peer.advertise('/n', 'std_msgs/Int32', { qos: { ...LATCHED, depth: 5000 } })).stream({ hz: 200 });
  const first = await agent.subscribe('/n');
  await first.take(50);
  const late = await agent.subscribe('/n');
  await late.take(first.fresh().length + 100);
  for (const topic of [first, late]) expect(topic.data().filter((data, index) => data !== index + 1)).toEqual([]);
});

test('a latched value beside a volatile publisher comes once to each subscription, and is the newest', async ({
  world,
}) => {
  const [peer, agent] = await world.both();
  const latching = await latch(peer, '/n', -1, { node: 'latching' });
  await (await peer.advertise('/n', 'std_msgs/Int32', { node: 'volatile' })).stream({ hz: 20 });
  const first = await agent.subscribe('/n');
  await until(() => first.from('latching').length > 0 && first.from('volatile').length > 0);
  await latching.publish({ data: -2 });
  await until(() => first.data().includes(-2));
  const late = await agent.subscribe('/n');
  await until(() => late.from('latching').length > 0 && late.from('volatile').length > 10);
  expect([first.from('latching'), late.from('latching')]).toEqual([[-1, -2], [-2]]);
});

test('when the later of two latching publishers leaves, the earlier is echoed', async ({ world }) => {
  const [peer, agent] = await world.both();
  await latch(peer, '/n', 1, { node: 'earlier' });
  const topic = await agent.subscribe('/n?int=20ms');
  await topic.take();
  const later = await latch(peer, '/n', 2, { node: 'later' });
  await topic.take(2);
  await later.destroy();
  await until(
    () =>
      values(topic).length > 20 &&
      values(topic)
        .slice(-20)
        .every((data) => data === 1),
  );
  expect(topic.fresh().map(({ meta }) => meta['ros.node'])).toEqual(['earlier', 'later']);
});

test(
  'a subscription that is made during an outage gets the value afterwards',
  { timeout: 180_000 },
  async ({ world }) => {
    const [peer, agent] = await world.both();
    await latch(peer, '/map', 7);
    const first = await agent.subscribe('/map');
    await first.take();
    peer.process.kill('SIGSTOP');
    const early = await agent.subscribe('/map');
    await until(async () => !(await agent.request('topics/list')).topics.some(({ topic }) => topic === '/map'), 60_000);
    const late = await agent.subscribe('/map');
    peer.process.kill('SIGCONT');
    for (const topic of [early, late]) await until(() => topic.all().length > 1);
    expect([first, early, late].map((topic) => topic.data())).toEqual([[7], [7], [7]]);
  },
);

test('the first subscription gets a busy history whole, beside a volatile publisher', async ({ world }) => {
  const [peer, agent] = await world.both();
  await peer.advertise('/n', 'std_msgs/Int32', { node: 'volatile' });
  await (await peer.advertise('/n', 'std_msgs/Int32', { qos: { ...LATCHED, depth: 50_000 } })).stream({ hz: 500 });
  await agent.listed('/n', ({ publishers }) => publishers.length === 2);
  for (let round = 0; round < 4; round++) {
    const topic = await agent.subscribe('/n');
    await topic.take(200 * (round + 1));
    await topic.end();
    expect(topic.data().filter((data, index) => data !== index + 1)).toEqual([]);
  }
});

test('with int, a history starts at its newest, and other publishers do not hurry the next', async ({ world }) => {
  const [[peer, agent], other] = await Promise.all([world.both(), world.peer()]);
  const publisher = await latch(peer, '/n', 1, { qos: { ...LATCHED, depth: 10 } });
  await publisher.publish({ data: 2 }, { data: 3 });
  const topic = await agent.subscribe('/n?int=1h');
  await topic.take();
  for (const data of [4, 5]) {
    await publisher.publish({ data });
    await latch(other, '/n', -data, { node: `other${data}` });
    await until(() => topic.data().includes(-data));
  }
  expect(topic.from('peer')).toEqual([3]);
});

test.for(['SIGKILL', 'a clean exit'])(
  'a value that waits for its interval does not follow a volatile successor’s, after %s',
  async (signal, { world }) => {
    const [[dying, agent], successor] = await Promise.all([world.both(), world.peer()]);
    const publisher = await latch(dying, '/estop', 0);
    const [topic, witness] = [await agent.subscribe('/estop?int=3s'), await agent.subscribe('/estop')];
    await Promise.all([topic.take(), witness.take()]);
    await publisher.publish({ data: 1 });
    await witness.take(2);
    await (signal === 'SIGKILL' ? dying.kill(signal) : dying.end());
    await (await successor.advertise('/estop', 'std_msgs/Int32')).stream({ hz: 20, payload: { data: 2 } });
    await until(() => topic.data().filter((data) => data === 2).length >= 3);
    expect(new Set(topic.data().slice(topic.data().indexOf(2)))).toEqual(new Set([2]));
  },
);

test('a best-effort value is still echoed after another process has latched one', async ({ world }) => {
  const [[peer, agent], other] = await Promise.all([world.both(), world.peer()]);
  const publisher = await peer.advertise('/n', 'std_msgs/Int32', { qos: { ...LATCHED, reliability: 'best_effort' } });
  const topic = await agent.subscribe('/n?int=20ms');
  await until(async () => (await publisher.publish({ data: 1 }), topic.data().includes(1)));
  await latch(other, '/n', 2, { node: 'other' });
  await until(() => values(topic).filter((data) => data === 2).length > 20);
  expect(values(topic).slice(-10)).toContain(1);
});

test('the first subscription gets the plugin’s own latched value', async ({ world }) => {
  const agent = await world.agent();
  await agent.publish('/own', 'std_msgs/Int32', { data: 7 }, { qos: { durability: 'transient_local' } });
  expect((await (await agent.subscribe('/own')).take())[0].payload).toEqual({ data: 7 });
});

test('a latching publisher that has nothing to send does not keep a second reader open', async ({ world }) => {
  const [peer, agent] = await world.both();
  await peer.advertise('/n', 'std_msgs/Int32');
  const latching = await peer.advertise('/n', 'std_msgs/Int32', { qos: LATCHED });
  await agent.listed('/n', ({ publishers }) => publishers.length === 2);
  const topic = await agent.subscribe('/n');
  for (const count of [2, 1]) await until(async () => (await peer.endpoints('/n')).readers.length === count, 60_000);
  await latching.publish({ data: 1 });
  await latching.publish({ data: 2 });
  await topic.take(2);
  expect(topic.data()).toEqual([1, 2]);
});

test('no subscription to new messages is given a history, beside one that is, or after another', async ({ world }) => {
  const [peer, agent] = await world.both();
  const publisher = await peer.advertise('/log', 'std_msgs/String', { qos: { durability: 'transient_local' } });
  await publisher.publish({ data: 'old'.repeat(100) });
  await agent.listed('/log');
  const [whole, first] = await Promise.all([agent.subscribe('/log'), agent.subscribe('/log?format=size')]);
  await Promise.all([whole.take(), publisher.matched(2)]);
  const areNew = (topic) => topic.fresh().map(({ payload }) => payload.bytes < 100);
  const publishUntilNew = (topic) =>
    until(async () => (await publisher.publish({ data: 'new' })) ?? areNew(topic).includes(true));
  await publishUntilNew(first);
  const second = await agent.subscribe('/log?format=size');
  await publishUntilNew(second);
  expect([...areNew(first), ...areNew(second)]).not.toContain(false);
});

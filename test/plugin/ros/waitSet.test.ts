import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../../support/Agent.ts';
import { BEST_EFFORT, LATCHED } from '../../support/Peer.ts';
import { range, until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

async function withoutCallbacks(world) {
  const [peer, agent] = await world.both(
    {},
    { NODE_OPTIONS: `--require=${join(ROOT, 'test/support/withoutCallbacks.cjs')}` },
  );
  await until(() => agent.stderr.includes('There are no callbacks.'));
  return [peer, agent];
}

const numbers = (count) => range(count).map((data) => ({ data }));

test('with a wait set, a backlog of more than one turn arrives whole, with its node', async ({ world }) => {
  const [peer, agent] = await withoutCallbacks(world);
  const publisher = await peer.advertise('/n', 'std_msgs/Int32', { qos: { ...LATCHED, depth: 300 } });
  await publisher.publish(...numbers(300));
  const messages = await (await agent.subscribe('/n')).take(300);
  expect(messages.map(({ payload }) => payload.data)).toEqual(range(300));
  expect(messages[0].meta['ros.node']).toBe('peer');
});

test('with a wait set, a flow loses nothing while other readers come and go, and the plugin then ends', async ({
  world,
}) => {
  const [peer, agent] = await withoutCallbacks(world);
  const steady = await peer.advertise('/n', 'std_msgs/Int32', { qos: { depth: 1000 } });
  await peer.advertise('/other', 'std_msgs/Int32', { qos: BEST_EFFORT, hz: 200 });
  const topic = await agent.flowing('/n', steady);
  await steady.stream({ hz: 500, count: 1000 });
  for (let turn = 0; turn < 15; turn++) {
    const other = await agent.subscribe('/other');
    await other.take();
    await agent.request('unsubscribe', { subscription: other.subscription });
  }
  await until(() => topic.data().at(-1) === 1000);
  expect([topic.counted(), topic.missed()]).toEqual([range(1000), 0]);
  expect(await agent.end()).toBe(0);
});

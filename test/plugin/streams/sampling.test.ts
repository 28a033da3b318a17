import { expect } from 'vitest';
import { ros2, stream, values } from '../../support/streams.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

test('a busy topic, path or publisher of a sampled stream hides no other', async ({ world }) => {
  const subscribers = [
    { ros2_topic: '/estop', formant_stream: 'all' },
    { ros2_topic: '/bumper', formant_stream: 'all' },
    { ros2_topic: '/speed', formant_stream: 'all', ros2_message_paths: [{ path: 'x' }, { path: 'y' }] },
  ];
  const [peer, agent] = await world.both(ros2({ subscribers }));
  const [estop, bumper, rareBumper, speed] = await Promise.all([
    peer.advertise('/estop', 'std_msgs/Bool'),
    peer.advertise('/bumper', 'std_msgs/Bool'),
    peer.advertise('/bumper', 'std_msgs/Bool', { node: 'rear' }),
    peer.advertise('/speed', 'geometry_msgs/Vector3'),
  ]);
  const all = await stream(agent, 'all', '?int=1s');
  await Promise.all([estop, bumper, rareBumper, speed].map((each) => each.matched()));
  await bumper.stream({ hz: 20, payload: { data: false } });
  await all.take();
  await Promise.all([estop.publish({ data: true }), rareBumper.publish({ data: true }), speed.publish({ x: 1, y: 2 })]);
  await until(() => values(all).filter((value) => value.values?.[0] === false).length >= 3);
  expect(values(all)).toEqual(
    expect.arrayContaining([{ keys: ['/estop'], values: [true] }, { keys: ['/bumper'], values: [true] }, 1, 2]),
  );
  // The uplink keeps only the newest of each series.
  expect(new Set(all.fresh().map(({ series = 0 }) => series)).size).toBe(5);
});

test('a path past the end of its array is a problem once, however many messages have it', async ({ world }) => {
  const paths = [{ path: 'data[2]' }, { path: 'data[0]' }];
  const [peer, agent] = await world.both(ros2({ subscribers: [{ ros2_topic: '/cells', ros2_message_paths: paths }] }));
  await (await peer.advertise('/cells', 'std_msgs/Int32MultiArray')).stream({ hz: 20, payload: { data: [7] } });
  const cells = await stream(agent, 'cells');
  await cells.take(30);
  expect(cells.problems()).toEqual([expect.stringContaining('data[2] is past the end')]);
  expect((await agent.request('streams/list')).streams[0].problem).toBe(cells.problems()[0]);
});

test("a good publisher does not end another's problem", async ({ world }) => {
  const [peer, agent] = await world.both(
    ros2({ subscribers: [{ ros2_topic: '/cells', ros2_message_paths: [{ path: 'data[0]' }] }] }),
  );
  for (const [hz, data] of [
    [20, [7]],
    [2, []],
  ])
    await (await peer.advertise('/cells', 'std_msgs/Int32MultiArray')).stream({ hz, payload: { data } });
  const cells = await stream(agent, 'cells');
  await until(() => cells.problems().length > 0);
  await cells.take(cells.fresh().length + 40);
  expect([(await agent.request('streams/list')).streams[0].problem]).toEqual(cells.problems());
});

import { expect } from 'vitest';
import { LATCHED } from '../../../support/Peer.ts';
import { latch, near, ros2, stream, values } from '../../../support/streams.ts';
import { until } from '../../../support/until.ts';
import { test } from '../../../support/world.ts';

const QUARTER_TURN = { z: Math.SQRT1_2, w: Math.SQRT1_2 };
const edge = (parent, child, translation, rotation = {}) => ({
  header: { frame_id: parent },
  child_frame_id: child,
  transform: { translation, rotation },
});
const shape = ({ name, children }) => (children.length > 0 ? { [name]: children.map(shape) } : name);

test('the transform tree is rooted at the base frame, through re-parenting and cycles', async ({ world, expect }) => {
  const [peer, agent] = await world.both(ros2({ transform_tree: { base_reference_frame: 'base' } }));
  await latch(peer, '/tf_static', 'tf2_msgs/TFMessage', {
    transforms: [edge('base', 'laser', { x: 1 }), edge('far', 'away', {})],
  });
  const tf = await latch(peer, '/tf', 'tf2_msgs/TFMessage', {
    transforms: [edge('/odom', 'base', { x: 2 }, QUARTER_TURN)],
  });
  const tree = await stream(agent, 'transform_tree');
  const latest = () => values(tree).map(shape).at(-1);
  await expect.poll(latest).toEqual({ base: ['laser', 'odom'] });
  // The robot stands at x = 2 and faces +y, so the origin is 2 m to its left.
  const { translation, rotation } = values(tree).at(-1).children[1].transform;
  expect([translation.x, translation.y, rotation.z, rotation.w]).toEqual(near(0, 2, -Math.SQRT1_2, Math.SQRT1_2));
  await tf.publish({ transforms: [edge('odom', 'laser', {}), edge('x', 'x', {})] });
  await expect.poll(latest).toEqual({ base: [{ odom: ['laser'] }] });
  await tf.publish({ transforms: [edge('laser', 'odom', {})] });
  await tf.publish({ transforms: [edge('laser', 'tip', {})] });
  await expect.poll(latest).toEqual({ base: [{ odom: [{ laser: ['tip'] }] }] });
});

const LOCALIZATION = {
  formant_stream: 'where',
  base_reference_frame: 'map',
  odometry_subscriber_ros2_topic: '/odom',
  map_subscriber_ros2_topic: '/map',
  path_subscriber_ros2_topic: '/path',
  point_cloud_subscriber_ros2_topics: ['/scan'],
  goal_subscriber_ros2_topic: '/goal',
  goal_publisher_ros2_topic: '/goal',
  cancel_goal_publisher_ros2_topic: '/cancel',
};

test('localization sends each part with its transform, the large ones only when they are new, and takes goals', async ({
  world,
}) => {
  const [peer, agent] = await world.both(ros2({ localization: LOCALIZATION }));
  await peer.listen('/cancel', 'std_msgs/Bool');
  await latch(peer, '/tf_static', 'tf2_msgs/TFMessage', {
    transforms: [edge('map', 'odom', { x: 10 }, QUARTER_TURN), edge('odom', 'laser', { x: 1 })],
  });
  const grid = (cell) => ({
    header: { frame_id: 'map' },
    info: { width: 2, height: 1, resolution: 0.05 },
    data: [-1, cell],
  });
  const map = await latch(peer, '/map', 'nav_msgs/OccupancyGrid', grid(100));
  await latch(peer, '/path', 'nav_msgs/Path', {
    header: { frame_id: 'map' },
    poses: [{ pose: { position: { y: 4 } } }],
  });
  await latch(peer, '/scan', 'sensor_msgs/LaserScan', { header: { frame_id: 'laser' }, range_max: 5, ranges: [2] });
  const where = await stream(agent, 'where');
  await until(async () => (await agent.request('status')).topics.filter(({ received }) => received > 0).length === 4);
  expect(where.fresh()).toEqual([]);
  await (
    await peer.advertise('/odom', 'nav_msgs/Odometry')
  ).stream({ hz: 20, payload: { header: { frame_id: 'odom' }, twist: { twist: { linear: { x: 1 } } } } });
  await where.take(2);
  const [first, second] = values(where);
  expect(first).toMatchObject({
    odometry: { twist: { linear: { x: 1 } }, worldToLocal: { translation: { x: 10 } } },
    map: { width: 2, height: 1, resolution: 0.05, data: '/2Q=' },
    path: { poses: [{ translation: { y: 4 } }] },
  });
  expect(Object.values(first.pointClouds[0].worldToLocal.translation)).toEqual(near(10, 1, 0));
  expect(Object.keys(second)).toEqual(['odometry', 'transforms']);

  const sampled = await stream(agent, 'where', '?int=700ms');
  await sampled.take();
  await map.publish(grid(0));
  await until(() => values(sampled).some((value) => value.map?.data === '/wA='));
  expect(values(sampled)[0].map.data).toBe('/2Q=');

  expect(await agent.request('streams/control', { stream: 'where', pose: { translation: { x: 3 } } })).toEqual({
    published: ['/goal'],
    called: [],
  });
  await until(() => values(where).at(-1).goal);
  expect(values(where).at(-1).goal).toMatchObject({
    frame: 'map',
    pose: { translation: { x: 3 }, rotation: { w: 1 } },
  });
  await agent.request('streams/control', { stream: 'where', cancel: true });
  expect(await peer.received('/cancel')).toEqual([{ data: true }]);
});

/** A localization stream that has a subscription already, and the process that has latched its map and transform. */
async function localized(world) {
  const [[peer, agent], mapper] = await Promise.all([world.both(ros2({ localization: LOCALIZATION })), world.peer()]);
  await latch(mapper, '/tf_static', 'tf2_msgs/TFMessage', { transforms: [edge('map', 'odom', { x: 10 })] });
  await latch(mapper, '/map', 'nav_msgs/OccupancyGrid', { info: { width: 1, height: 1 }, data: [100] });
  await (
    await peer.advertise('/odom', 'nav_msgs/Odometry')
  ).stream({ hz: 20, payload: { header: { frame_id: 'odom' } } });
  const first = await stream(agent, 'where');
  await until(
    () => values(first).some(({ map }) => map) && values(first).at(-1).odometry.worldToLocal.translation.x === 10,
  );
  return { agent, mapper };
}

test('a later localization subscription starts with the map and transforms, though odometry comes sooner', async ({
  world,
}) => {
  const { agent, mapper } = await localized(world);
  mapper.process.kill('SIGSTOP');
  const later = await stream(agent, 'where', '?int=1h');
  const { received } = await agent.reading('/odom');
  await until(async () => (await agent.reading('/odom')).received > received);
  mapper.process.kill('SIGCONT');
  await later.take();
  expect(values(later)[0]).toMatchObject({
    map: { data: 'ZA==' },
    odometry: { worldToLocal: { translation: { x: 10 } } },
  });
});

test('a later localization subscription gets nothing of a process that was killed', async ({ world }) => {
  const { agent, mapper } = await localized(world);
  await mapper.kill('SIGKILL');
  const later = await stream(agent, 'where');
  await later.take();
  expect([values(later)[0].map, values(later)[0].odometry.worldToLocal.translation.x]).toEqual([undefined, 0]);
});

test('a costmap that changes behind a stalled agent is not lost', async ({ world }) => {
  const [peer, agent] = await world.both({ ...ros2({ localization: LOCALIZATION }), maxQueuedBytes: 1000 });
  await (await peer.advertise('/odom', 'geometry_msgs/PoseWithCovarianceStamped')).stream({ hz: 50, payload: {} });
  const where = await stream(agent, 'where', '?int=10ms');
  const filler = await peer.advertise('/filler', 'std_msgs/String');
  await agent.subscribe('/filler');
  await filler.matched();
  await where.take();
  agent.process.stdout.pause();
  await filler.stream({ hz: 20, count: 30, padding: 300_000 });
  await latch(peer, '/map', 'bridge_test_msgs/Costmap', {
    metadata: { size_x: 100, size_y: 100 },
    data: Array(10_000).fill(254),
  });
  await peer.received('/filler', 1, 'streamed');
  agent.process.stdout.resume();
  const { map } = await until(() => values(where).find((value) => value.map));
  expect([map.cells, Buffer.from(map.data, 'base64')[9999]]).toEqual(['cost', 254]);
});

const shiftOf = (where) => values(where).at(-1)?.odometry.worldToLocal.translation.x;
const toOdom = (x) => ({ transforms: [edge('map', 'odom', { x })] });
const STANDING = ['geometry_msgs/PoseWithCovarianceStamped', { header: { frame_id: 'odom' } }];

test('a standing robot follows its transform, and a missing one is a problem', async ({ world, expect }) => {
  const [peer, agent] = await world.both(
    ros2({ localization: LOCALIZATION, transform_tree: { base_reference_frame: 'map' } }),
  );
  await latch(peer, '/odom', ...STANDING);
  const [where, tree] = [await stream(agent, 'where'), await stream(agent, 'transform_tree')];
  const listed = async () => (await agent.request('streams/list')).streams.map(({ problem }) => problem);
  await until(() => where.fresh().length > 0 && tree.problems().length > 0);
  expect(values(where)[0].missingTransforms).toEqual(['odom']);
  expect(where.problems()).toEqual([expect.stringContaining('no transform from "odom" to "map"')]);
  expect(await listed()).toEqual([...tree.problems(), ...where.problems()]);
  const tf = await latch(peer, '/tf', 'tf2_msgs/TFMessage', toOdom(1));
  await expect.poll(() => shiftOf(where)).toBe(1);
  await tf.publish(toOdom(6));
  await expect.poll(() => shiftOf(where)).toBe(6);
  expect([values(where).at(-1).missingTransforms, ...(await listed())]).toEqual([undefined, undefined, undefined]);
});

test.for([
  ["the plugin's namespace", { ROS_NAMESPACE: 'r1' }, 'odom', 1],
  ["the odometry's namespace", {}, '/r1/odom', 1],
  ['the setting', { ROS_NAMESPACE: 'r1', tfTopics: ['/r2/tf'] }, 'odom', 2],
  ['the root, if the namespace has none', { ROS_NAMESPACE: 'r3' }, 'odom', 9],
])('transforms come from %s', async ([, settings, odometry, expected], { world, expect }) => {
  const localization = { ...LOCALIZATION, odometry_subscriber_ros2_topic: odometry };
  const [peer, agent] = await world.both({ ...settings, ...ros2({ localization }) });
  await latch(peer, '/r1/tf', 'tf2_msgs/TFMessage', toOdom(1));
  await latch(peer, '/r2/tf_static', 'tf2_msgs/TFMessage', toOdom(2));
  await (await peer.advertise('/tf', 'tf2_msgs/TFMessage')).stream({ hz: 50, payload: toOdom(9) });
  for (const robot of ['r1', 'r3'])
    await (await peer.advertise(`/${robot}/odom`, STANDING[0])).stream({ hz: 20, payload: STANDING[1] });
  const where = await stream(agent, 'where', '?int=50ms');
  await expect.poll(() => shiftOf(where)).toBe(expected);
  await where.take(where.fresh().length + 5);
  expect(
    values(where)
      .slice(-5)
      .map(({ transforms }) => transforms.odom.translation.x),
  ).toEqual(Array(5).fill(expected));
});

test("neither another robot's transform nor an overtaken one is used", async ({ world, expect }) => {
  const [peer, agent] = await world.both({ ROS_NAMESPACE: 'r1', ...ros2({ localization: LOCALIZATION }) });
  await (await peer.advertise('/tf', 'tf2_msgs/TFMessage')).stream({ hz: 50, payload: toOdom(40) });
  // With a depth of 1, a publisher that sends from a thread may replace a message before it has gone.
  const own = await peer.advertise('/r1/tf', 'tf2_msgs/TFMessage', { qos: { ...LATCHED, depth: 10 } });
  await own.publish({ transforms: [edge('odom', 'base', {})] });
  await (await peer.advertise('/odom', STANDING[0])).stream({ hz: 20, payload: STANDING[1] });
  await agent.listed('/r1/tf');
  const where = await stream(agent, 'where', '?int=1ms');
  expect((await where.take())[0].payload.value.missingTransforms).toEqual(['odom']);
  const at = (sec, x) => ({
    transforms: [{ ...edge('', 'odom', { x }), header: { frame_id: 'map', stamp: { sec } } }],
  });
  await own.publish(at(200, 5), at(199, 1));
  await until(async () => (await agent.reading('/r1/tf')).received === 3);
  await where.take(where.fresh().length + 2);
  expect(shiftOf(where)).toBe(5);
  await own.publish(at(1, 7));
  await expect.poll(() => shiftOf(where)).toBe(7);
});

import { execFileSync } from 'node:child_process';
import sharp from 'sharp';
import { expect } from 'vitest';
import { latch, readPcd, ros2, stream } from '../support/streams.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

const near = (...values) => values.map((value) => expect.closeTo(value, 4));
const values = (subscription) => subscription.fresh().map(({ payload }) => payload.value);

test('each kind of value becomes its datapoint, from topics that appear late', async ({ world }) => {
  const header = { stamp: { sec: 1_700_000_000, nanosec: 123_999_999 } };
  const rows = [
    ['std_msgs/Float32', { data: 12.6 }, undefined, 'numeric', 12.6],
    ['std_msgs/UInt64', { data: 7 }, 'data', 'numeric', 7],
    ['std_msgs/Byte', { data: 200 }, 'data', 'numeric', 200],
    ['std_msgs/String', { data: 'é' }, undefined, 'text', 'é'],
    ['std_msgs/Char', { data: 65 }, undefined, 'text', '65'],
    ['std_msgs/Bool', { data: true }, undefined, 'bitset', { keys: ['/base/t5'], values: [true] }],
    [
      'sensor_msgs/NavSatFix',
      { latitude: 1.5, position_covariance: range(9) },
      undefined,
      'location',
      { latitude: 1.5, longitude: 0, altitude: 0 },
    ],
    ['sensor_msgs/NavSatFix', { header, position_covariance: range(9) }, 'position_covariance[1]', 'numeric', 2],
    [
      'sensor_msgs/BatteryState',
      { percentage: 0.5, charge: 'nan' },
      undefined,
      'battery',
      { percentage: 0.5, voltage: 0, current: 0, charge: 'nan' },
    ],
    ['geometry_msgs/Twist', { linear: { x: 1, y: '+inf' } }, 'linear', 'json', '{"x": 1.0, "y": null, "z": 0.0}'],
    ['std_msgs/Int32', { data: 1 }, 'nope', 'json', 'null'],
  ];
  const subscribers = rows.map(([, , path], index) => ({
    ros2_topic: `/base/t${index}`,
    ros2_message_paths: path ? [{ path }] : null,
  }));
  const [peer, agent] = await world.both(ros2({ subscribers }));
  expect((await agent.request('status')).topics).toEqual([]);
  const streams = await Promise.all(rows.map((_row, index) => stream(agent, `base.t${index}`)));
  for (const [index, [type, payload]] of rows.entries()) await latch(peer, `/base/t${index}`, type, payload);
  for (const [index, [, , , type, value]] of rows.entries()) {
    const [message] = await streams[index].take();
    expect(message).toMatchObject({ uri: `/plugin_ros/@streams/base.t${index}`, meta: { 'stream.type': type } });
    expect(message.payload).toEqual({
      time: index === 7 ? 1_700_000_000_123 : expect.closeTo(Date.now(), -6),
      tags: {},
      value,
    });
  }
  const listed = (await agent.request('streams/list')).streams;
  expect(listed[0]).toEqual({ uri: '/plugin_ros/@streams/base.t0', stream: 'base.t0', type: 'numeric' });
  expect(listed.filter(({ problem }) => problem)).toMatchObject([
    { stream: 'base.t10', problem: expect.stringContaining('"nope"') },
  ]);
});

test('tags merge, int applies for each set of tags, and boolean paths make one bitset', async ({ world }) => {
  const paths = [
    { path: 'int8_value', tags: { side: 'left', a: 'path' }, tag_key: 'b', tag_value: 'pair' },
    { path: 'int16_value', tags: { side: 'right' } },
  ];
  const subscribers = [
    {
      ros2_topic: '/wheels',
      formant_stream: 'wheel speed/α',
      tags: { a: 'entry', b: 'entry' },
      ros2_message_paths: paths,
      ros2_qos_profile: 'SENSOR_DATA',
    },
    { ros2_topic: '/drive', ros2_message_paths: [{ path: 'switches[0]' }, { path: 'switches[4]' }] },
  ];
  const [peer, agent] = await world.both(ros2({ subscribers }));
  await (
    await peer.advertise('/wheels', 'test_msgs/BasicTypes')
  ).stream({ hz: 50, payload: { int8_value: 1, int16_value: 2 } });
  const wheels = await stream(agent, 'wheel speed/α', '?int=1h');
  await until(async () => (await agent.reading('/wheels')).received > 10);
  expect(wheels.fresh().map(({ payload }) => payload)).toMatchObject([
    { value: 1, tags: { side: 'left', a: 'path', b: 'pair' } },
    { value: 2, tags: { side: 'right', a: 'entry', b: 'entry' } },
  ]);
  expect((await agent.reading('/wheels')).qos.reliability).toBe('best_effort');
  await latch(peer, '/drive', 'bridge_test_msgs/Drive', { switches: [true, true, true, true, false] });
  expect((await (await stream(agent, 'drive')).take())[0].payload.value).toEqual({
    keys: ['switches[0]', 'switches[4]'],
    values: [true, false],
  });
});

test('scans and clouds of any layout become PCD files', async ({ world }) => {
  const [peer, agent] = await world.both(ros2({ subscribers: [{ ros2_topic: '/scan' }, { ros2_topic: '/cloud' }] }));
  const angles = { angle_min: 0, angle_max: Math.PI, angle_increment: Math.PI / 4 };
  await latch(peer, '/scan', 'sensor_msgs/LaserScan', {
    ...angles,
    range_min: 0.1,
    range_max: 10,
    ranges: [1, 'nan', 2, 10, 3, 4],
  });
  // Big-endian, with z first as a float64, and rows padded by 5 bytes.
  const data = Buffer.alloc(2 * 45, 0xee);
  for (const point of range(4, 0)) {
    const at = 45 * (point >> 1) + 20 * (point % 2);
    data.writeDoubleBE(point + 0.5, at);
    data.writeFloatBE(point, at + 8);
    data.writeInt16BE(-point - 1, at + 12);
    data.writeUInt8(200 + point, at + 19);
  }
  const fields = [
    ['z', 0, 8],
    ['x', 8, 7],
    ['y', 12, 3],
    ['intensity', 19, 2],
  ].map(([name, offset, datatype]) => ({ name, offset, datatype, count: 1 }));
  await latch(peer, '/cloud', 'sensor_msgs/PointCloud2', {
    width: 2,
    height: 2,
    point_step: 20,
    row_step: 45,
    is_bigendian: true,
    fields,
    data: data.toString('base64'),
  });
  const read = async (name) => readPcd((await (await stream(agent, name)).take())[0].payload.value.data);
  expect(await read('scan')).toEqual({ x: near(1, 0, -3), y: near(0, 2, 0), z: [0, 0, 0] });
  expect(await read('cloud')).toEqual({
    x: [0, 1, 2, 3],
    y: [-1, -2, -3, -4],
    z: [0.5, 1.5, 2.5, 3.5],
    intensity: [200, 201, 202, 203],
  });
});

/** A 32 by 16 image with padded rows, whose left and right halves repeat these bytes. */
function halves(encoding, left, right, pixelsEach = 1) {
  const row = [...Array(16 / pixelsEach).fill(left), ...Array(16 / pixelsEach).fill(right), [9, 9, 9]].flat();
  return { encoding, width: 32, height: 16, step: row.length, data: Array(16).fill(row).flat() };
}

async function colours(base64) {
  const { data, info } = await sharp(Buffer.from(base64, 'base64'))
    .toColourspace('srgb')
    .raw()
    .toBuffer({ resolveWithObject: true });
  return {
    width: info.width,
    halves: [1, info.width - 2].flatMap((column) => [...data.subarray(3 * column, 3 * column + 3)]),
  };
}

test('raw images of each encoding become JPEG, and compressed ones pass through', async ({ world }) => {
  const float = (value) => [...Buffer.from(Float32Array.of(value).buffer)];
  const [redBlue, greyWhite] = [
    [255, 0, 0, 0, 0, 255],
    [128, 128, 128, 255, 255, 255],
  ];
  const rows = [
    [halves('rgb8', [255, 0, 0], [0, 0, 255]), redBlue],
    [halves('bgr8', [0, 0, 255], [255, 0, 0]), redBlue],
    [halves('rgba8', [255, 0, 0, 0], [0, 0, 255, 9]), redBlue],
    [halves('bgra8', [0, 0, 255, 0], [255, 0, 0, 9]), redBlue],
    [halves('yuv422', [90, 81, 240, 81], [240, 41, 110, 41], 2), redBlue],
    [halves('mono8', [128], [255]), greyWhite],
    [{ ...halves('mono16', [128, 0], [255, 255]), is_bigendian: 1 }, greyWhite],
    [halves('16UC1', [0xe8, 3], [0xd0, 7]), greyWhite],
    [halves('32FC1', float(NaN), float(3)), [0, 0, 0, 255, 255, 255]],
  ];
  const subscribers = [...rows.keys(), 'png', 'bad'].map((name) => ({ ros2_topic: `/i${name}` }));
  const [peer, agent] = await world.both(ros2({ subscribers }));
  const like = (expected) => expected.map((value) => expect.toSatisfy((actual) => Math.abs(actual - value) < 12));
  for (const [index, [image]] of rows.entries()) await latch(peer, `/i${index}`, 'sensor_msgs/Image', image);
  for (const [index, [image, expected]] of rows.entries()) {
    const [{ payload }] = await (await stream(agent, `i${index}`)).take();
    expect(await colours(payload.value.data), image.encoding).toEqual({ width: 32, halves: like(expected) });
  }
  const [{ payload, meta }] = await (await agent.subscribe('/i1?format=jpeg&width=24&quality=100')).take();
  expect([meta['ros.type'], payload.format, await colours(payload.data)]).toEqual([
    'sensor_msgs/CompressedImage',
    'jpeg',
    { width: 24, halves: like(redBlue) },
  ]);

  const png = (
    await sharp({ create: { width: 20, height: 20, channels: 3, background: 'red' } })
      .png()
      .toBuffer()
  ).toString('base64');
  await latch(peer, '/ipng', 'sensor_msgs/CompressedImage', { format: 'png', data: png });
  expect((await (await stream(agent, 'ipng')).take())[0].payload.value).toMatchObject({
    mimeType: 'image/png',
    data: png,
  });
  expect((await colours((await (await stream(agent, 'ipng', '?width=10')).take())[0].payload.value.data)).width).toBe(
    10,
  );

  const bad = await latch(peer, '/ibad', 'sensor_msgs/Image', { ...rows[0][0], height: 1e6 });
  const recovering = await stream(agent, 'ibad');
  await until(() => agent.stderr.includes('do not hold 32 by 1000000 pixels'));
  await bad.publish(rows[0][0]);
  await recovering.take();
});

test('format=video gives H.264 clips of a second, or says that ffmpeg is missing', async ({ world }) => {
  const settings = ros2({ subscribers: [{ ros2_topic: '/camera' }] });
  const [[peer, agent], bare] = await Promise.all([
    world.both(settings),
    world.agent(settings, { PATH: world.folder }),
  ]);
  await (
    await peer.advertise('/camera', 'sensor_msgs/Image')
  ).stream({ hz: 10, payload: halves('rgb8', [255, 0, 0], [0, 0, 255]) });
  const { meta, payload } = (await (await stream(agent, 'camera', '?format=video&width=31')).take(2))[1];
  const clip = world.file('clip.mp4', Buffer.from(payload.value.data, 'base64'));
  const { streams, format } = JSON.parse(
    execFileSync('ffprobe', ['-v', 'error', '-count_frames', '-show_streams', '-show_format', '-of', 'json', clip]),
  );
  expect(meta['stream.type']).toBe('video');
  expect(streams).toMatchObject([{ codec_name: 'h264', width: 32, nb_read_frames: String(payload.value.frames) }]);
  expect(Number(format.duration)).toBeCloseTo(1, 0);
  expect((await bare.refusal('subscribe', { uri: '/plugin_ros/@streams/camera?format=video' })).message).toContain(
    'install ffmpeg',
  );
});

test('a numeric set posts the latest value of each label, and skips what is no number', async ({ world }) => {
  const labels = [
    { ros2_topic: '/a', label: 'words' },
    { ros2_topic: '/b', label: 'x', ros2_message_path: 'x', unit: 'm' },
    { ros2_topic: '/b', label: 'y', ros2_message_path: 'y' },
    { ros2_topic: '/c', label: 'count' },
  ];
  const [peer, agent] = await world.both(ros2({ numeric_sets: [{ formant_stream: 'set', ros2_subscribers: labels }] }));
  const set = await stream(agent, 'set');
  await latch(peer, '/a', 'std_msgs/String', { data: '1' });
  await until(() => set.problems().length > 0);
  await latch(peer, '/c', 'std_msgs/Int8', { data: 3 });
  await set.take();
  await latch(peer, '/b', 'geometry_msgs/Point', { x: 1, y: 2 });
  await set.take(2);
  const count = { label: 'count', value: 3, unit: '' };
  expect(values(set)).toEqual([
    [count],
    [count, { label: 'x', value: 1, unit: 'm' }, { label: 'y', value: 2, unit: '' }],
  ]);
});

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

test('a later localization subscription starts with the map and transforms, without waiting for a replay', async ({
  world,
}) => {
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
  mapper.process.kill('SIGSTOP');
  const later = await stream(agent, 'where', '?int=1h');
  await later.take().finally(() => mapper.process.kill('SIGCONT'));
  expect(values(later)[0]).toMatchObject({
    map: { data: 'ZA==' },
    odometry: { worldToLocal: { translation: { x: 10 } } },
  });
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

test('reconfiguring keeps unchanged streams flowing, leaks nothing, and disables only bad entries', async ({
  world,
}) => {
  const file = world.file('streams.json', '"subscribers": [{"ros2_topic": "n"},],');
  const [peer, agent] = await world.both({ adapterConfigFile: file, blacklistTopics: ['secret'] });
  const publisher = await peer.advertise('/n', 'std_msgs/Int32');
  await agent.listed('/n');
  const numbers = await stream(agent, 'n', '?depth=100');
  await publisher.matched();
  await publisher.stream({ hz: 100 });
  const bad = [
    { formant_stream: 'no topic' },
    { ros2_topic: '/x', ros2_message_type: 'nope/msg/X' },
    { ros2_topic: '/secret' },
    { ros2_topic: '/y', ros2_message_paths: [{ path: 'a..b' }] },
  ];
  for (const turn of range(5)) {
    const subscribers = [
      { ros2_topic: 'n' },
      { ros2_topic: `/other${turn}`, ros2_message_type: 'std_msgs.msg.Bool', formant_stream: 'other' },
      ...bad,
    ];
    const { warnings } = await agent.request('streams/configure', { config: ros2({ subscribers }) });
    expect(warnings.join('\n')).toMatch(
      /subscribers\[2\] \("no topic"\).*subscribers\[3\].*nope.*subscribers\[4\].*blacklist.*subscribers\[5\].*a\.\.b/s,
    );
    if (turn === 1) await stream(agent, 'other');
    await numbers.take(10 * turn);
  }
  expect((await agent.refusal('streams/configure', { config: '{"subscribers": [' })).data.path).toBe('config');
  expect((await agent.request('status')).topics).toMatchObject([
    { topic: '/n', subscriptions: 1 },
    { topic: '/other5' },
  ]);
  expect(values(numbers)).toEqual(range(values(numbers).length));
  await agent.request('streams/configure', { config: {} });
  await until(() => numbers.problems().length > 0);
  expect((await agent.request('status')).topics).toEqual([]);
});

test('the inline config wins whole over the file, and check reads the format', async ({ world }) => {
  const file = world.file('streams.json', ros2({ subscribers: [{ ros2_topic: '/file' }, { ros2_topic: 5 }] }));
  const agent = await world.agent({ adapterConfigFile: file, ...ros2({ subscribers: [{ ros2_topic: '/inline' }] }) });
  expect((await agent.request('streams/list')).streams).toEqual([
    { uri: '/plugin_ros/@streams/inline', stream: 'inline', type: 'unknown' },
  ]);
  expect((await agent.refusal('subscribe', { uri: '/plugin_ros/@streams/inlin' })).message).toContain('"inline"');
  expect(await world.run(['check', file])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/stream +"file"/),
    stderr: expect.stringContaining('subscribers[1]'),
  });
});

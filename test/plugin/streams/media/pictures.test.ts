import { execFileSync } from 'node:child_process';
import sharp from 'sharp';
import { expect } from 'vitest';
import { latch, ros2, stream } from '../../../support/streams.ts';
import { until } from '../../../support/until.ts';
import { test } from '../../../support/world.ts';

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
  const stretched = [24, 24, 24, 255, 255, 255];
  const rows = [
    [halves('rgb8', [255, 0, 0], [0, 0, 255]), redBlue],
    [halves('bgr8', [0, 0, 255], [255, 0, 0]), redBlue],
    [halves('rgba8', [255, 0, 0, 0], [0, 0, 255, 9]), redBlue],
    [halves('bgra8', [0, 0, 255, 0], [255, 0, 0, 9]), redBlue],
    [halves('yuv422', [90, 81, 240, 81], [240, 41, 110, 41], 2), redBlue],
    [halves('mono8', [128], [255]), greyWhite],
    [{ ...halves('mono16', [128, 0], [255, 255]), is_bigendian: 1 }, stretched],
    [halves('16UC1', [0xe8, 3], [0xd0, 7]), stretched],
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
  const plain = await agent.subscribe('/ibad?format=jpeg');
  const listed = async () =>
    (await agent.request('streams/list')).streams.find((each) => each.stream === 'ibad').problem;
  const cause = expect.stringContaining('do not hold 32 by 1000000 pixels');
  await until(() => recovering.problems().length > 0 && plain.problems().length > 0);
  expect([...recovering.problems(), ...plain.problems(), await listed()]).toEqual([cause, cause, cause]);
  await bad.publish(rows[0][0]);
  await recovering.take();
  expect(await listed()).toBeUndefined();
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

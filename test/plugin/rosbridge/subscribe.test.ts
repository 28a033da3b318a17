import { inflateSync } from 'node:zlib';
import { expect } from 'vitest';
import { portOf, withMetrics } from '../../support/metrics.ts';
import { BEST_EFFORT, LATCHED } from '../../support/Peer.ts';
import { bridged, connect } from '../../support/rosbridge.ts';
import { range, until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const dataOf = (messages) => messages.map(({ data }) => data);

test('a subscription waits for its publisher, with or without a type, and keeps the spelling of its name', async ({
  world,
}) => {
  const { peer, client } = await bridged(world);
  client.send('subscribe', { topic: 'count', id: null, unknown: 1 });
  client.send('subscribe', { topic: '/count', type: 'std_msgs/msg/Int32' });
  await client.settled();
  const count = await peer.advertise('/count', 'std_msgs/Int32', { qos: { depth: 100 } });
  await count.matched();
  await count.publish(...range(50).map((data) => ({ data })));
  for (const topic of ['count', '/count']) expect(dataOf(await client.received(topic, 50))).toEqual(range(50));
  expect(new Set(client.ops.map(({ op }) => op))).toEqual(new Set(['publish', 'service_response']));
});

test('subscriptions are counted by id, give one copy, and end with their client', async ({ world }) => {
  const { peer, client } = await bridged(world);
  const count = await peer.advertise('/count', 'std_msgs/Int32', { qos: BEST_EFFORT });
  for (const id of ['a', 'b', 'c']) client.send('subscribe', { topic: '/count', id });
  client.send('unsubscribe', { topic: '/count', id: 'a' });
  await count.stream({ hz: 100 });
  const some = dataOf(await client.received('/count', 10));
  expect(new Set(some).size).toBe(some.length);
  client.send('unsubscribe', { topic: '/count' });
  await count.matched(0);
  client.send('subscribe', { topic: '/count' });
  await count.matched(1);
  client.socket.terminate();
  await count.matched(0);
});

test('a wrong type gets nothing, and the log names the client and the right type', async ({ world }) => {
  const { peer, server, client } = await bridged(world);
  await (await peer.advertise('/count', 'std_msgs/Int32')).stream({ hz: 100 });
  client.send('subscribe', { topic: '/count', type: 'std_msgs/String' });
  client.send('subscribe', { topic: 'count' });
  expect(await server.logged('not std_msgs/String')).toMatch(/client 127\.0\.0\.1:\d+: .*it is std_msgs\/Int32/);
  await client.received('count', 5);
  expect(client.seen('/count')).toEqual([]);
});

test("JSON has rosbridge's form", async ({ world }) => {
  const { peer, client } = await bridged(world);
  const expected = [
    ['sensor_msgs/LaserScan', { ranges: [0.1, 'nan', '+inf', 2] }, /"ranges":\[0\.10000000149011\d+,null,null,2\.0\]/],
    ['sensor_msgs/Imu', { orientation_covariance: ['nan', 0, 0, 0, 0, 0, 0, 0, 1] }, /_covariance":\[null,0\.0,/],
    ['test_msgs/Arrays', {}, /"int64_values_default":\[0,9223372036854775807,-9223372036854775808\]/],
    ['std_msgs/UInt8MultiArray', { data: 'AQI=' }, /"data":"AQI="/],
    ['std_msgs/ByteMultiArray', { data: 'AQI=' }, /"data":\[1,2\]/],
    ['test_msgs/BoundedSequences', { uint8_values: 'AQI=' }, /"uint8_values":\[1,2\]/],
    ['test_msgs/WStrings', { wstring_value: 'é' }, /"wstring_value":"\\u00e9"/],
  ];
  for (const [index, [type, payload, form]] of expected.entries()) {
    await (await peer.advertise(`/t${index}`, type, { qos: LATCHED })).publish(payload);
    client.send('subscribe', { topic: `/t${index}` });
    await client.received(`/t${index}`);
    expect(client.texts.at(-1)).toMatch(form);
  }
  expect(client.seen('/t0')[0].ranges[0]).toBe(Math.fround(0.1));
});

test('clients of every compression share one reader', async ({ world }) => {
  const { peer, server, client } = await bridged(world);
  const scan = await peer.advertise('/scan', 'sensor_msgs/LaserScan', { qos: LATCHED });
  await scan.publish({ header: { frame_id: 'läser😀' }, ranges: [0.5, '+inf'] });
  const subscribed = async (options) => {
    const other = await connect(world, server.url);
    other.send('subscribe', { topic: '/scan', ...options });
    await until(() => other.ops.length > 0);
    return other;
  };
  const raw = (await subscribed({ compression: 'cbor-raw' })).seen('/scan')[0];
  expect([...raw.bytes.subarray(0, 2)]).toEqual([0, 1]);
  expect(Math.abs(raw.secs - Date.now() / 1000)).toBeLessThan(60);
  client.send('subscribe', { topic: '/scan' });
  const plain = await client.next('publish');
  expect((await subscribed({ compression: 'cbor' })).seen('/scan')).toEqual([
    { ...plain.msg, ranges: Float32Array.of(0.5, Infinity), intensities: Float32Array.of() },
  ]);

  const png = Buffer.from((await subscribed({ compression: 'png' })).ops[0].data, 'base64');
  const [rows, rowBytes] = [inflateSync(png.subarray(png.indexOf('IDAT') + 4)), 3 * png.readUInt32BE(16) + 1];
  expect(JSON.parse(rows.filter((_byte, at) => at % rowBytes > 0))).toEqual(plain);

  const { ops } = await subscribed({ fragment_size: 7 });
  await until(() => ops.length === ops[0].total);
  expect(ops.map(({ num }) => num)).toEqual(range(ops.length, 0));
  expect(JSON.parse(ops.map(({ data }) => data).join(''))).toEqual(plain);
  await scan.matched(1);
});

test('cbor carries byte fields, and fixed arrays of strings and bools', async ({ world }) => {
  const { peer, client } = await bridged(world);
  const arrays = await peer.advertise('/arrays', 'test_msgs/Arrays', { qos: LATCHED });
  const payload = { string_values: ['a', 'b', 'c'], bool_values: [true, false, true] };
  await arrays.publish({ ...payload, byte_values: 'AQID', uint8_values: 'BAUG' });
  client.send('subscribe', { topic: '/arrays', compression: 'cbor' });
  expect(await client.received('/arrays')).toMatchObject([
    { ...payload, byte_values: [1, 2, 3], uint8_values: [4, 5, 6] },
  ]);
});

test('every client gets all of /tf_static, even through a throttle', async ({ world }) => {
  const { peer, server } = await bridged(world);
  for (const frame of ['a', 'b', 'c']) {
    const publisher = await peer.advertise('/tf_static', 'tf2_msgs/TFMessage', { qos: LATCHED, node: frame });
    await publisher.publish({ transforms: [{ child_frame_id: frame }] });
  }
  for (const options of [{}, { throttle_rate: 600_000 }, { queue_length: 1, compression: 'cbor' }]) {
    const client = await connect(world, server.url);
    client.send('subscribe', { topic: '/tf_static', ...options });
    const frames = (await client.received('/tf_static', 3)).map(({ transforms }) => transforms[0].child_frame_id);
    expect(frames.sort()).toEqual(['a', 'b', 'c']);
  }
});

test('a throttle drops what comes inside its interval, or keeps the newest queue_length', async ({ world }) => {
  const { peer, client } = await bridged(world);
  const count = await peer.advertise('/count', 'std_msgs/Int32', { qos: { depth: 100 } });
  client.send('subscribe', { topic: '/count', throttle_rate: 600_000 });
  client.send('subscribe', { topic: 'count', throttle_rate: 600_000, queue_length: 2 });
  client.send('subscribe', { topic: '/count/' });
  await Promise.all([count.matched(), client.settled()]);
  await count.publish(...range(6).map((data) => ({ data })));
  await client.received('/count/', 6);
  expect(dataOf(client.seen('count'))).toEqual([1]);
  client.send('subscribe', { topic: '/count', id: 'quick' });
  client.send('subscribe', { topic: 'count', id: 'quick', throttle_rate: 20, queue_length: 5 });
  expect(dataOf(await client.received('count', 3))).toEqual([1, 5, 6]);
  await count.publish({ data: 7 });
  expect(dataOf(await client.received('/count', 2))).toEqual([1, 7]);
});

test('a client that does not read loses its own oldest messages, within the limit, and delays no other', async ({
  world,
}) => {
  const component = {
    id: 'plugin',
    name: 'plugin_ros',
    settings: { ...withMetrics(world), maxQueuedBytes: 4_000_000 },
  };
  const { peer, server, client } = await bridged(
    world,
    '--settings',
    world.file('s.json', { components: [component] }),
  );
  const stuck = await connect(world, server.url);
  const text = await peer.advertise('/text', 'std_msgs/String', { qos: { depth: 300 } });
  for (const each of [client, stuck]) each.send('subscribe', { topic: '/text' });
  await Promise.all([text.matched(), client.settled(), stuck.settled()]);
  stuck.socket.pause();
  await text.stream({ hz: 40, count: 150, padding: 200_000 });
  expect(dataOf(await client.received('/text', 150)).map(Number)).toEqual(range(150));
  await server.logged('reads too slowly');

  const metrics = await (await fetch(`http://127.0.0.1:${await portOf(server)}/metrics`)).text();
  const read = (name) =>
    Array.from(metrics.matchAll(new RegExp(`rosbridge_client_${name}\\{.*client=.*\\} (.*)`, 'g')), ([, is]) => +is);
  expect(read('queued_bytes')[1]).toBeLessThan(4_500_000);
  stuck.socket.resume();
  await until(() => Number(stuck.seen('/text').at(-1)?.data) === 150);
  const late = dataOf(stuck.seen('/text')).map(Number);
  expect(late).toEqual([...new Set(late)].sort((a, b) => a - b));
  expect(read('messages_dropped_total')).toEqual([0, 150 - stuck.seen('/text').length]);
});

test('/client_count is latched, and follows the clients', async ({ world }) => {
  const { peer, server } = await bridged(world);
  await peer.listen('/client_count', 'std_msgs/Int32', { qos: LATCHED });
  const reaches = (count) => until(() => peer.seen('/client_count').at(-1)?.payload.data === count);
  await reaches(1);
  const second = await connect(world, server.url);
  await reaches(2);
  second.socket.close();
  expect(await reaches(1)).toBe(true);
});

test('a second subscription on one connection gets the latched message too, whatever the type of the first', async ({
  world,
}) => {
  const { peer, server, client } = await bridged(world);
  await (await peer.advertise('/map', 'std_msgs/Int32', { qos: LATCHED })).publish({ data: 1 });
  client.send('subscribe', { topic: '/map', id: 'wrong', type: 'std_msgs/String' });
  await server.logged('Correct the type');
  for (const id of [1, 2]) {
    client.send('subscribe', { topic: '/map', id, type: 'std_msgs/Int32' });
    expect((await client.received('/map', id)).at(-1)).toEqual({ data: 1 });
  }
});

test('a throttle with a short queue keeps the latched value of each publisher', async ({ world }) => {
  const { peer, client } = await bridged(world);
  for (const data of range(3)) await (await peer.advertise('/l', 'std_msgs/Int32', { qos: LATCHED })).publish({ data });
  await until(async () => (await client.api('publishers', { topic: '/l' })).publishers.length > 0);
  client.send('subscribe', { topic: '/l', throttle_rate: 1000, queue_length: 1 });
  expect(dataOf(await client.received('/l', 3)).sort()).toEqual(range(3));
});

// ROS# reads each frame as ASCII.
test('messages and replies are ASCII, as those of rosbridge are', async ({ world }) => {
  const { peer, client } = await bridged(world);
  const data = 'Küche 25°C 🤖';
  await (await peer.advertise('/room', 'std_msgs/String', { qos: LATCHED })).publish({ data });
  client.send('subscribe', { topic: '/room', qos: { reliability: 'SYSTEM_DEFAULT' } });
  expect(await client.received('/room')).toEqual([{ data }]);
  expect((await client.call('/küche')).service).toBe('/küche');
  expect(client.texts.join('')).toMatch(/^[ -~]+$/);
});

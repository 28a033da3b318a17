import { expect } from 'vitest';
import { latch, near, readPcd, ros2, stream } from '../../../support/streams.ts';
import { range } from '../../../support/until.ts';
import { test } from '../../../support/world.ts';

test('scans and clouds of any layout become PCD files', async ({ world }) => {
  const [peer, agent] = await world.both(ros2({ subscribers: [{ ros2_topic: '/scan' }, { ros2_topic: '/cloud' }] }));
  // As in laser_geometry, a beam past angle_max counts, and so does a range of exactly range_min.
  const angles = { angle_min: 0, angle_max: Math.PI, angle_increment: Math.PI / 4 };
  await latch(peer, '/scan', 'sensor_msgs/LaserScan', {
    ...angles,
    range_min: 0.5,
    range_max: 10,
    ranges: [1, 'nan', 2, 10, 3, 0.4, 0.5],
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
  expect(await read('scan')).toEqual({ x: near(1, 0, -3, 0), y: near(0, 2, 0, -0.5), z: [0, 0, 0, 0] });
  expect(await read('cloud')).toEqual({
    x: [0, 1, 2, 3],
    y: [-1, -2, -3, -4],
    z: [0.5, 1.5, 2.5, 3.5],
    intensity: [200, 201, 202, 203],
  });
});

import type { MessageValue } from '../../../messages/conversion/decodeMessage.js';
import { asBytes, asList, asMessage, asNumber, asText } from '../../../messages/conversion/values.js';
import type { MessageType } from '../../../messages/definitions/definitions.js';
import { inSlices } from './NewestFirst.js';

export interface PointCloud {
  format: 'pcd';
  points: number;
  size: number;
  data: Buffer;
}

type Read = (view: DataView, at: number, littleEndian: boolean) => number;

const FLOAT32 = 7;
/** By sensor_msgs/PointField's datatype. */
const READERS: Record<number, [bytes: number, read: Read] | undefined> = {
  1: [1, (view, at): number => view.getInt8(at)],
  2: [1, (view, at): number => view.getUint8(at)],
  3: [2, (view, at, little): number => view.getInt16(at, little)],
  4: [2, (view, at, little): number => view.getUint16(at, little)],
  5: [4, (view, at, little): number => view.getInt32(at, little)],
  6: [4, (view, at, little): number => view.getUint32(at, little)],
  7: [4, (view, at, little): number => view.getFloat32(at, little)],
  8: [8, (view, at, little): number => view.getFloat64(at, little)],
};
/** LZF's longest literal run is 32 bytes, which is eight floats. */
const RUN_VALUES = 8;

/**
 * A PCD 0.7 file, `binary_compressed`: all x, then all y, and so on, as LZF. Measured coordinates hardly compress,
 * so the LZF is only literal runs, and each value is written straight to its place.
 */
class PcdFile {
  readonly cloud: PointCloud;
  readonly body: DataView;

  constructor(channels: string[], points: number) {
    const each = (text: string): string => channels.map((): string => text).join(' ');
    const header = `VERSION 0.7\nFIELDS ${channels.join(' ')}\nSIZE ${each('4')}\nTYPE ${each('F')}\nCOUNT ${each('1')}\nWIDTH ${points}\nHEIGHT 1\nPOINTS ${points}\nDATA binary_compressed\n`;
    const values = channels.length * points;
    const runs = Math.ceil(values / RUN_VALUES);
    const start = header.length + 8;
    const data = Buffer.allocUnsafe(start + runs + 4 * values);
    data.writeUInt32LE(4 * values, data.writeUInt32LE(runs + 4 * values, data.write(header)));
    for (let run = 0; run < runs; run++)
      data[start + run * (4 * RUN_VALUES + 1)] = 4 * Math.min(RUN_VALUES, values - run * RUN_VALUES) - 1;
    this.body = new DataView(data.buffer, data.byteOffset + start, data.length - start);
    this.cloud = { format: 'pcd', points, size: data.length, data };
  }
}

/** Where the file's nth value is in its body, after the length bytes of the runs so far. */
function placeOf(value: number): number {
  return 4 * value + (value >>> 3) + 1;
}

/** The points that laser_geometry gives. It pays no heed to `angle_max`, which many drivers get wrong. */
function fromScan(scan: MessageValue): PointCloud {
  const [first, step] = [asNumber(scan.angle_min), asNumber(scan.angle_increment)];
  const [least, most] = [asNumber(scan.range_min), asNumber(scan.range_max)];
  const beams = asList(scan.ranges)
    .map(asNumber)
    .flatMap((range, beam): [number, number][] =>
      range >= least && range < most ? [[range, first + beam * step]] : [],
    );
  const { cloud, body } = new PcdFile(['x', 'y', 'z'], beams.length);
  beams.forEach(([range, angle], point): void => {
    body.setFloat32(placeOf(point), range * Math.cos(angle), true);
    body.setFloat32(placeOf(beams.length + point), range * Math.sin(angle), true);
    body.setFloat32(placeOf(2 * beams.length + point), 0, true);
  });
  return cloud;
}

async function fromPointCloud2(message: MessageValue): Promise<PointCloud> {
  const [width, height, pointStep] = [asNumber(message.width), asNumber(message.height), asNumber(message.point_step)];
  // Some drivers leave row_step at 0.
  const rowStep = Math.max(asNumber(message.row_step), width * pointStep);
  const [bytes, little, points] = [asBytes(message.data), message.is_bigendian !== true, width * height];
  const fields = asList(message.fields).map(asMessage);
  const coordinates = ['x', 'y', 'z'].map((name): MessageValue | undefined =>
    fields.find((field): boolean => field.name === name),
  );
  if (points > 0 && coordinates.includes(undefined)) throw new Error('the cloud lacks one of the fields x, y and z');
  if (points > 0 && (height - 1) * rowStep + width * pointStep > bytes.length)
    throw new Error(`the cloud's ${bytes.length} bytes are too few for ${width} by ${height} points`);
  const extra = fields.findLast(({ name }): boolean => name === 'intensity' || name === 'rgb' || name === 'rgba');
  const channels = [...coordinates, extra].flatMap((field): Channel[] =>
    points > 0 && field ? [channelOf(field, pointStep)] : [],
  );

  const { cloud, body } = new PcdFile(points > 0 ? channels.map(({ name }): string => name) : ['x', 'y', 'z'], points);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (const [index, { offset, read }] of channels.entries()) {
    await inSlices(points, 1, (from, to): void => {
      let column = from % width;
      let at = ((from - column) / width) * rowStep + column * pointStep + offset;
      for (let value = index * points + from, end = index * points + to; value < end; value++) {
        if (read) body.setFloat32(placeOf(value), read(view, at, little), true);
        else body.setInt32(placeOf(value), view.getInt32(at, little), true);
        at += pointStep;
        if (++column === width) {
          column = 0;
          at += rowStep - width * pointStep;
        }
      }
    });
  }
  return cloud;
}

interface Channel {
  name: string;
  offset: number;
  /** Absent where the four bytes are copied as they are: a float32, or a packed colour. */
  read: Read | undefined;
}

function channelOf(field: MessageValue, pointStep: number): Channel {
  const [name, offset, datatype] = [asText(field.name), asNumber(field.offset), asNumber(field.datatype)];
  const [size, read] = READERS[datatype] ?? [];
  if (size === undefined || offset + size > pointStep)
    throw new Error(`the cloud's field ${name} has an unknown type, or lies outside its point`);
  const isColour = name.startsWith('rgb') && size === 4;
  return { name: isColour ? 'rgb' : name, offset, read: isColour || datatype === FLOAT32 ? undefined : read };
}

export const CLOUD_TYPES = ['sensor_msgs/msg/LaserScan', 'sensor_msgs/msg/PointCloud2'];

export async function toPointCloud(type: MessageType, message: MessageValue): Promise<PointCloud> {
  return type.name === CLOUD_TYPES[0] ? fromScan(message) : fromPointCloud2(message);
}

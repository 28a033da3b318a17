import type { Value } from '../../../messages/conversion/decodeMessage.js';
import { shortestFloat32 } from '../../../messages/conversion/shortestFloat32.js';
import { asMessage, isMessageValue } from '../../../messages/conversion/values.js';
import {
  findField,
  isScalar,
  messageNameOf,
  type MessageType,
  type Shape,
} from '../../../messages/definitions/definitions.js';
import { dumps } from '../../pythonEmulation/render.js';
import { toPython } from '../../pythonEmulation/values.js';
import { IMAGE_TYPES } from '../media/pictures/picture.js';
import { CLOUD_TYPES } from '../media/pointCloud.js';

/** How values of one shape become datapoints. Images and clouds are slow, so they have no `convert`. */
export type Conversion =
  | { type: 'numeric' | 'text' | 'bitset' | 'location' | 'battery' | 'json'; convert(value: Value): unknown }
  | { type: 'image' | 'point cloud'; messageType: MessageType };

const WRAPPER = /^std_msgs\/msg\/(String|Bool|Float(32|64)|U?Int(8|16|32|64))$/;
/** July 2017. An earlier stamp is simulated time, or was never set. */
const LEAST_REAL_TIME_MS = 1_500_000_000_000;

function numberAt(width: Shape['type'] | undefined, value: Value | undefined): Value | undefined {
  return width === 'float32' ? shortestFloat32(Number(value)) : value;
}

function pick(type: MessageType, names: string[]): (value: Value) => unknown {
  return (value): unknown =>
    Object.fromEntries(
      names.map((name): [string, unknown] => [name, numberAt(findField(type, name)?.type, asMessage(value)[name])]),
    );
}

/** For a bitset it gives the one bit; the caller knows its key. */
export function conversionOf(shape: Shape): Conversion {
  const { type } = shape;
  const name = messageNameOf(shape) ?? '';
  if (typeof type !== 'string' && name !== '') {
    const wrapped = WRAPPER.test(name) && type.fields[0] ? conversionOf(type.fields[0]) : undefined;
    if (wrapped && 'convert' in wrapped)
      return { type: wrapped.type, convert: (value): unknown => wrapped.convert(asMessage(value).data ?? '') };
    if (name === 'std_msgs/msg/Char')
      return { type: 'text', convert: (value): string => String(Number(asMessage(value).data)) };
    if (name === 'sensor_msgs/msg/NavSatFix')
      return { type: 'location', convert: pick(type, ['latitude', 'longitude', 'altitude']) };
    if (name === 'sensor_msgs/msg/BatteryState')
      return { type: 'battery', convert: pick(type, ['percentage', 'voltage', 'current', 'charge']) };
    if (IMAGE_TYPES.includes(name)) return { type: 'image', messageType: type };
    if (CLOUD_TYPES.includes(name)) return { type: 'point cloud', messageType: type };
  }
  if (shape.array || typeof type !== 'string')
    return { type: 'json', convert: (value): string => dumps(toPython(shape, value), 'strict') };
  return {
    type: type === 'bool' ? 'bitset' : isScalar(type) ? 'numeric' : 'text',
    convert: (value): unknown => numberAt(type, value),
  };
}

function stampOf(value: Value | undefined): number | undefined {
  const header = isMessageValue(value) ? value.header : undefined;
  const stamp = isMessageValue(header) ? header.stamp : undefined;
  const ms = isMessageValue(stamp) ? Number(stamp.sec) * 1000 + Math.floor(Number(stamp.nanosec) / 1e6) : 0;
  return ms > LEAST_REAL_TIME_MS ? ms : undefined;
}

const isReceiptForced = process.env.FORMANT_OVERRIDE_TIMESTAMP?.toLowerCase() === 'true';

/** The stamp of the first of these values that has a real one, or else the time of receipt. */
export function timeOf(innermostFirst: (Value | undefined)[], received: number): number {
  return (isReceiptForced ? undefined : innermostFirst.map(stampOf).find(Boolean)) ?? received;
}

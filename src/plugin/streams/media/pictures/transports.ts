// The formats that image_transport's plugins have of their own.
import { unzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import { LIMITS } from '../../../../protocol/limits.js';
import { checkSize, type Raster, type RawImage } from './Raster.js';

const ZSTD_MAGIC = 0xfd2fb528;
const ENCODING_AT = 17;

/** RVL: the size, then runs of zeros and of differences, as numbers of three bits a nibble. */
export function decodeRvl(bytes: Buffer): Raster {
  const cutShort = new Error('the RVL depth image is cut short or damaged');
  if (bytes.length < 8) throw cutShort;
  const [width, height] = [bytes.readUInt32LE(0), bytes.readUInt32LE(4)];
  checkSize(width, height);
  let nibbles = 16;
  const next = (): number => {
    for (let value = 0, shift = 0; shift < 30; shift += 3) {
      // The highest nibble of each little-endian word comes first.
      const byte = bytes[(nibbles >> 1) ^ 3];
      if (byte === undefined) break;
      const nibble = nibbles++ & 1 ? byte : byte >> 4;
      value |= (nibble & 7) << shift;
      if (!(nibble & 8)) return value;
    }
    throw cutShort;
  };
  const data = new Uint16Array(width * height);
  for (let at = 0, depth = 0; at < data.length;) {
    at += next();
    const end = at + next();
    if (end > data.length) throw cutShort;
    while (at < end) {
      const zigzag = next();
      data[at++] = depth += (zigzag >> 1) ^ -(zigzag & 1);
    }
  }
  return { width, height, channels: 1, data };
}

/** Depth that was a float is stored as its inverse, by the two factors in the header. */
export function fromInverseDepth(raster: Raster, header: Buffer, format: string): Raster {
  const [factor, offset] = [header.readFloatLE(4), header.readFloatLE(8)];
  // For whole millimetres the factors are never set. Real ones imply the greatest depth, in metres.
  const areSet = factor >= 2 && factor < 1e7 && factor / (1 - offset) > 0.1 && factor / (1 - offset) < 1e4;
  if (/^(16|mono16)/i.test(format) || !(areSet || format.startsWith('32'))) return raster;
  const data = Float32Array.from(raster.data);
  for (let at = 0; at < data.length; at++) if (data[at]) data[at] = factor / ((data[at] ?? 0) - offset);
  return { ...raster, data };
}

function unzstd(packed: Buffer): Buffer {
  const chunks: Uint8Array[] = [];
  let length = 0;
  new Decompress((chunk): void => {
    if ((length += chunk.length) > LIMITS.messageBytes) throw new Error('it is larger than a message may be');
    chunks.push(chunk);
  }).push(packed, true);
  return Buffer.concat(chunks);
}

/** The members of an Image, and then its data. Up to Kilted that is gzip, despite the plugin's name. */
export function decodeZstd(bytes: Buffer): RawImage {
  try {
    const start = ENCODING_AT + bytes.readUInt32LE(13);
    const packed = bytes.subarray(start);
    return {
      height: bytes.readUInt32LE(0),
      width: bytes.readUInt32LE(4),
      isBigEndian: bytes[8] !== 0,
      step: bytes.readUInt32LE(9),
      encoding: bytes.toString('latin1', ENCODING_AT, start),
      data:
        packed.readUInt32LE(0) === ZSTD_MAGIC
          ? unzstd(packed)
          : unzipSync(packed, { maxOutputLength: LIMITS.messageBytes }),
    };
  } catch (cause) {
    throw new Error('the zstd image is damaged, or larger than a message may be', { cause });
  }
}

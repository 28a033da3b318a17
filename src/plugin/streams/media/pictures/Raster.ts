import { LIMITS } from '../../../../protocol/limits.js';

export type Samples =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** Pixels row by row, with no padding. */
export interface Raster<Data extends Samples = Samples> {
  width: number;
  height: number;
  channels: number;
  data: Data;
}

/** The members of a sensor_msgs/Image. */
export interface RawImage {
  encoding: string;
  width: number;
  height: number;
  step: number;
  isBigEndian: boolean;
  data: Uint8Array;
}

export interface CompressedImage {
  format: string;
  data: Uint8Array;
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** For the size that a compressed image claims, before any room is made for it. */
export function checkSize(width: number, height: number): void {
  if (width * height === 0 || width * height > LIMITS.pixels)
    throw new Error(`the image is ${width} by ${height} pixels, and must have from 1 to ${LIMITS.pixels}`);
}

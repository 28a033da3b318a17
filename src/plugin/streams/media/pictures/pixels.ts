import { quote } from '../../../../base/values.js';
import { demosaic } from './demosaic.js';
import { toEightBits } from './eightBits.js';
import { bufferOf, type Raster, type RawImage, type Samples } from './Raster.js';
import { YUV_LAYOUTS, yuvToRgb } from './yuv.js';

interface SamplesClass {
  new (buffer: ArrayBufferLike, offset: number, length: number): Samples;
  BYTES_PER_ELEMENT: number;
}

const SAMPLES_BY_TYPE: Record<string, SamplesClass | undefined> = {
  '8u': Uint8Array,
  '8s': Int8Array,
  '16u': Uint16Array,
  '16s': Int16Array,
  '32u': Uint32Array,
  '32s': Int32Array,
  '32f': Float32Array,
  '64f': Float64Array,
};

/** The type of an encoding's samples, their number for each pixel, and their colours, as in `bgr` or `bayer_rggb`. */
function parseEncoding(name: string): { samples: SamplesClass | undefined; channels: number; colours: string } {
  const [, colours, bits = ''] = /^(mono|rgba?|bgra?|bayer_(?:rggb|bggr|gbrg|grbg))(8|16)$/.exec(name) ?? [];
  if (colours)
    return { samples: SAMPLES_BY_TYPE[`${bits}u`], channels: /^(rgb|bgr)/.test(colours) ? colours.length : 1, colours };
  const [, type = '', channels] = /^(\d+[usf])c([1-9]\d{0,2})?$/.exec(name) ?? [];
  // OpenCV's own order.
  return { samples: SAMPLES_BY_TYPE[type], channels: Number(channels ?? 1), colours: 'bgr' };
}

function checkHolds({ encoding, width, height, step, data }: RawImage, bytes: number): void {
  if (width * height === 0 || bytes > data.length)
    throw new Error(
      `the image's ${data.length} bytes, ${step} a row, do not hold ${width} by ${height} pixels of ${encoding}`,
    );
}

function readSamples(image: RawImage, samples: SamplesClass, channels: number): Raster {
  const { width, height, isBigEndian } = image;
  const size = samples.BYTES_PER_ELEMENT;
  const rowBytes = width * channels * size;
  // Some drivers leave step at 0.
  const step = image.step || rowBytes;
  checkHolds(image, step < rowBytes ? Infinity : (height - 1) * step + rowBytes);
  let bytes = image.data.subarray(0, height * rowBytes);
  if (step !== rowBytes || bytes.byteOffset % size !== 0 || isBigEndian) {
    bytes = new Uint8Array(height * rowBytes);
    for (let row = 0; row < height; row++)
      bytes.set(image.data.subarray(row * step, row * step + rowBytes), row * rowBytes);
  }
  if (isBigEndian && size > 1) bufferOf(bytes)[size === 2 ? 'swap16' : size === 4 ? 'swap32' : 'swap64']();
  return { width, height, channels, data: new samples(bytes.buffer, bytes.byteOffset, bytes.length / size) };
}

/** The first three channels as red, green and blue, or the first of fewer as grey. */
function pickChannels(raster: Raster<Uint8Array>, isBlueFirst: boolean): Raster<Uint8Array> {
  const { width, height, channels, data } = raster;
  if (channels === 1 || (channels === 3 && !isBlueFirst)) return raster;
  const shown = channels < 3 ? 1 : 3;
  const [first, step] = isBlueFirst && shown === 3 ? [2, -1] : [0, 1];
  const out = new Uint8Array(width * height * shown);
  for (let channel = 0; channel < shown; channel++)
    for (let to = channel, from = first + step * channel; to < out.length; to += shown, from += channels)
      out[to] = data[from] ?? 0;
  return { width, height, channels: shown, data: out };
}

/** Eight-bit grey or RGB. `colours` starts with `bgr` or `bayer_` and the pattern; anything else is red first. */
export function toPixels(raster: Raster, colours: string): Raster<Uint8Array> {
  const pattern = raster.channels === 1 ? /^bayer_(\w{4})/.exec(colours)?.[1] : undefined;
  const narrow = toEightBits(raster, pattern !== undefined || raster.channels >= 3);
  return pattern ? demosaic(narrow, pattern) : pickChannels(narrow, colours.startsWith('bgr'));
}

export function rawToPixels(image: RawImage): Raster<Uint8Array> {
  const name = image.encoding.trim().toLowerCase();
  const layout = YUV_LAYOUTS.get(name)?.(image);
  if (layout) {
    checkHolds(image, layout.bytes);
    return yuvToRgb(image, layout);
  }
  const { samples, channels, colours } = parseEncoding(name);
  if (!samples)
    throw new Error(
      `the image's encoding is ${quote(image.encoding)}, which sensor_msgs/image_encodings does not name. Set the driver to one that it does, such as rgb8`,
    );
  return toPixels(readSamples(image, samples, channels), colours);
}

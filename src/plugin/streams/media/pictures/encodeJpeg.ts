import sharp, { type Sharp } from 'sharp';
import { LIMITS } from '../../../../protocol/limits.js';
import { containerOf, DEPTH_HEADER_BYTES } from './containers.js';
import { rawToPixels, toPixels } from './pixels.js';
import { bufferOf, type CompressedImage, type Raster, type RawImage } from './Raster.js';
import { decodeRvl, decodeZstd, fromInverseDepth } from './transports.js';

export interface JpegJob {
  image: RawImage | CompressedImage;
  width: number | undefined;
  quality: number | undefined;
}

const DEFAULT_QUALITY = 80;

// No frame comes twice, and the robot needs its other cores.
sharp.cache(false);
sharp.concurrency(1);

function open(file: Buffer): Sharp {
  // The JPEG of a USB camera often has stray bytes, or lacks its end mark.
  return sharp(file, { failOn: file[0] === 0xff ? 'none' : 'error', limitInputPixels: LIMITS.pixels, ignoreIcc: true });
}

/** The samples as they are stored. By itself, sharp would narrow them to eight bits of RGB. */
async function readFile(file: Buffer): Promise<Raster> {
  const source = open(file);
  const { space, depth } = await source.metadata();
  const isNarrow = depth === 'uchar';
  const { data, info } = await source
    .toColourspace(space)
    .raw({ depth: isNarrow ? 'uchar' : 'float' })
    .toBuffer({ resolveWithObject: true });
  const { width, height, channels } = info;
  return {
    width,
    height,
    channels,
    data: isNarrow ? data : new Float32Array(data.buffer, data.byteOffset, data.length / 4),
  };
}

function fromPixels({ width, height, channels, data }: Raster<Uint8Array>): Sharp {
  return sharp(data, { raw: { width, height, channels: channels === 1 ? 1 : 3 } });
}

async function fromCompressed(image: CompressedImage): Promise<Sharp> {
  const [{ kind, colours, isPlain }, data] = [containerOf(image), bufferOf(image.data)];
  if (isPlain) return open(data).removeAlpha();
  if (kind === 'zstd') return fromPixels(rawToPixels(decodeZstd(data)));
  if (kind !== 'depth png' && kind !== 'depth rvl') return fromPixels(toPixels(await readFile(data), colours));
  const body = data.subarray(DEPTH_HEADER_BYTES);
  const depth = kind === 'depth png' ? await readFile(body) : decodeRvl(body);
  return fromPixels(toPixels(fromInverseDepth(depth, data, image.format), 'mono'));
}

export async function encodeJpeg({ image, width, quality = DEFAULT_QUALITY }: JpegJob): Promise<Buffer> {
  const source = 'format' in image ? await fromCompressed(image) : fromPixels(rawToPixels(image));
  if (width) source.resize({ width, withoutEnlargement: true });
  return source.jpeg({ quality, optimiseCoding: false }).toBuffer();
}

import { quote } from '../../../../base/values.js';
import { bufferOf, type CompressedImage } from './Raster.js';

/** What compressed_depth_image_transport puts first: a tag, and the two floats of its inverse depth. */
export const DEPTH_HEADER_BYTES = 12;
const PNG_BIT_DEPTH_AT = 24;
const JPEG_END = Buffer.of(0xff, 0xd9);
const MAGIC = { jpeg: /^ffd8ff/, png: /^89504e47/, tiff: /^(49492a00|4d4d002a)/, webp: /^52494646.{8}57454250/ };

export interface Container {
  kind: keyof typeof MAGIC | 'depth png' | 'depth rvl' | 'zstd';
  /** As `toPixels` takes them. */
  colours: string;
  /** Whether any viewer shows it rightly as it is. */
  isPlain: boolean;
  /** Whether a JPEG or PNG has its end mark. If not, only decoding tells whether it holds a picture. */
  isWhole: boolean;
}

function fileKind(data: Buffer): keyof typeof MAGIC | undefined {
  const start = data.toString('hex', 0, 12);
  return (['jpeg', 'png', 'tiff', 'webp'] as const).find((kind): boolean => MAGIC[kind].test(start));
}

/** Of the transports' own headers: a tag of 0 and then a size, or the length of an encoding's name and then a magic number. */
function transportOf(data: Buffer): 'depth rvl' | 'zstd' | undefined {
  if (data.length < 21) return undefined;
  const isSide = (at: number): boolean => data.readUInt32LE(at) > 0 && data.readUInt32LE(at) <= 0xffff;
  if (data.readUInt32LE(0) === 0 && isSide(DEPTH_HEADER_BYTES) && isSide(DEPTH_HEADER_BYTES + 4)) return 'depth rvl';
  const packedAt = 17 + data.readUInt32LE(13);
  return isSide(0) && isSide(4) && /^(1f8b|28b52ffd)/.test(data.toString('hex', packedAt, packedAt + 4))
    ? 'zstd'
    : undefined;
}

function kindOf(format: string, data: Buffer): Container['kind'] {
  const kind =
    fileKind(data) ?? (fileKind(data.subarray(DEPTH_HEADER_BYTES)) === 'png' ? 'depth png' : transportOf(data));
  if (kind) return kind;
  throw new Error(
    `the ${data.length} bytes of the compressed image, whose format is ${quote(format)}, are not JPEG, PNG, TIFF, WebP, compressedDepth or zstd. Use one of those, or the raw topic`,
  );
}

/** Goes by the bytes, since `format` is often empty or wrong. image_transport writes "ENCODING; png compressed TARGET". */
export function containerOf(image: CompressedImage): Container {
  const [format, data] = [image.format.toLowerCase(), bufferOf(image.data)];
  const kind = kindOf(image.format, data);
  // With no target, the picture was stored as it came: a mosaic stays one, and OpenCV has taken red for blue.
  const isUnconverted = !/compressed +(mono|bgr)/.test(format);
  const mosaic = isUnconverted ? /^bayer_(rggb|bggr|gbrg|grbg)/.exec(format)?.[0] : undefined;
  const isSwapped = isUnconverted && /^rgba?\d+; tiff compressed/.test(format);
  const isEightBits = kind === 'jpeg' || (kind === 'png' && data[PNG_BIT_DEPTH_AT] !== 16);
  const isWhole = data.lastIndexOf(kind === 'jpeg' ? JPEG_END : 'IEND') > 0;
  return { kind, colours: mosaic ?? (isSwapped ? 'bgr' : 'rgb'), isPlain: isEightBits && !mosaic, isWhole };
}

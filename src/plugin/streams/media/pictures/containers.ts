import { quote } from '../../../../base/values.js';
import { bufferOf, type CompressedImage } from './Raster.js';

/** What compressed_depth_image_transport puts first: a tag, and the two floats of its inverse depth. */
export const DEPTH_HEADER_BYTES = 12;
const PNG_BIT_DEPTH_AT = 24;
const MAGIC = { jpeg: /^ffd8ff/, png: /^89504e47/, tiff: /^(49492a00|4d4d002a)/, webp: /^52494646.{8}57454250/ };

export interface Container {
  kind: keyof typeof MAGIC | 'depth png' | 'depth rvl' | 'zstd';
  /** As `toPixels` takes them. */
  colours: string;
  /** Whether any viewer shows it rightly as it is. */
  isPlain: boolean;
}

function fileKind(data: Buffer): keyof typeof MAGIC | undefined {
  const start = data.toString('hex', 0, 12);
  return (['jpeg', 'png', 'tiff', 'webp'] as const).find((kind): boolean => MAGIC[kind].test(start));
}

function kindOf(format: string, data: Buffer): Container['kind'] {
  const kind = fileKind(data);
  if (kind) return kind;
  if (fileKind(data.subarray(DEPTH_HEADER_BYTES)) === 'png') return 'depth png';
  if (/\brvl\b/.test(format)) return 'depth rvl';
  if (/\b(zstd|zlib)\b/.test(format)) return 'zstd';
  throw new Error(
    `the compressed image, of format ${quote(format)} and ${data.length} bytes, is not JPEG, PNG, TIFF, WebP, compressedDepth or zstd. Use one of those, or the raw topic`,
  );
}

/** Goes by the bytes, since `format` is often empty or wrong. image_transport writes "ENCODING; png compressed TARGET". */
export function containerOf(image: CompressedImage): Container {
  const [format, data] = [image.format.toLowerCase(), bufferOf(image.data)];
  const kind = kindOf(format, data);
  // With no target, the picture was stored as it came: a mosaic stays one, and OpenCV has taken red for blue.
  const isUnconverted = !/compressed +(mono|bgr)/.test(format);
  const mosaic = isUnconverted ? /^bayer_(rggb|bggr|gbrg|grbg)/.exec(format)?.[0] : undefined;
  const isSwapped = isUnconverted && /^rgba?\d+; tiff compressed/.test(format);
  const isEightBits = kind === 'jpeg' || (kind === 'png' && data[PNG_BIT_DEPTH_AT] !== 16);
  return { kind, colours: mosaic ?? (isSwapped ? 'bgr' : 'rgb'), isPlain: isEightBits && !mosaic };
}

import { gzipSync } from 'node:zlib';
import sharp from 'sharp';
import { expect, it } from 'vitest';
import { toPicture } from '../../../../dist/plugin/streams/media/pictures/picture.js';
import { range } from '../../../support/until.ts';

const [WIDTH, HEIGHT] = [48, 16];
const COLOURS = [
  [255, 40, 0],
  [0, 200, 60],
  [90, 0, 255],
];
const ARRAYS = {
  '8U': Uint8Array,
  '8S': Int8Array,
  '16U': Uint16Array,
  '16S': Int16Array,
  '32S': Int32Array,
  '32F': Float32Array,
  '64F': Float64Array,
};

/** The samples of three upright stripes. */
const paint = (samplesOf) =>
  range(HEIGHT, 0).flatMap((row) => range(WIDTH, 0).flatMap((column) => samplesOf(column >> 4, row, column)));
const inOrder = (order, scale = 1) =>
  paint((stripe) => [...order].map((letter) => scale * (COLOURS[stripe]['rgb'.indexOf(letter)] ?? 9)));
const mosaic = (pattern, scale = 1) =>
  paint((stripe, row, column) => scale * COLOURS[stripe]['rgb'.indexOf(pattern[2 * (row % 2) + (column % 2)])]);
const yuv = COLOURS.map(([r, g, b]) => ({
  y: 16 + 0.257 * r + 0.504 * g + 0.098 * b,
  u: 128 - 0.148 * r - 0.291 * g + 0.439 * b,
  v: 128 + 0.439 * r - 0.368 * g - 0.071 * b,
}));
const packed = (order) =>
  paint((stripe, _row, column) => [...order.substr(2 * (column % 2), 2)].map((key) => yuv[stripe][key]));
const planar = (order, every) => [
  ...paint((stripe) => yuv[stripe].y),
  ...paint((stripe, row, column) => (row % every || column % every ? [] : [...order].map((key) => yuv[stripe][key]))),
];
/** A wall at three distances, with one pixel that is out of reach. */
const depths = (scale = 1) =>
  paint((stripe, row, column) => scale * (row + column === 0 ? 65_535 : 1000 + 500 * stripe));
const [TRUE_COLOURS, NEAR_TO_FAR] = [COLOURS.flat(), [24, 140, 255].flatMap((grey) => [grey, grey, grey])];

function raw(encoding, type, samples, more = {}) {
  const data = Buffer.from(ARRAYS[type].from(samples).buffer);
  return { encoding, width: WIDTH, height: HEIGHT, step: data.length / HEIGHT, is_bigendian: 0, data, ...more };
}

async function expectStripes(image, expected) {
  const { data, mimeType } = await toPicture(image, {});
  const pixels = await sharp(data).toColourspace('srgb').raw().toBuffer();
  expect(`image/${(await sharp(data).metadata()).format}`).toBe(mimeType);
  expect([8, 24, 40].flatMap((column) => [...pixels.subarray(3 * (8 * WIDTH + column)).subarray(0, 3)])).toEqual(
    expected.map((value) => expect.toSatisfy((actual) => Math.abs(actual - value) < 14, `near ${value}`)),
  );
}

it.each([
  ...['rgb', 'bgr', 'rgba', 'bgra'].flatMap((order) => [
    raw(`${order}8`, '8U', inOrder(order)),
    raw(`${order}16`, '16U', inOrder(order, 257)),
  ]),
  ...['rggb', 'bggr', 'gbrg', 'grbg'].flatMap((pattern) => [
    raw(`bayer_${pattern}8`, '8U', mosaic(pattern)),
    raw(`bayer_${pattern}16`, '16U', mosaic(pattern, 16)),
  ]),
  ...Object.keys(ARRAYS).flatMap((type) =>
    ['bgr', 'bgra'].map((order) =>
      raw(`${type}C${order.length}`, type, inOrder(order, { '8U': 1, '8S': 0.49, '32F': 1 / 255 }[type] ?? 4)),
    ),
  ),
  ...['uyvy', 'yuv422'].map((name) => raw(name, '8U', packed('uyvy'))),
  ...['yuyv', 'yuv422_yuy2'].map((name) => raw(name, '8U', packed('yuyv'))),
  raw('nv21', '8U', planar('vu', 2), { step: WIDTH }),
  raw('nv12', '8U', planar('uv', 2)),
  raw('nv24', '8U', planar('uv', 1), { step: WIDTH }),
  raw('BGR8', '8U', inOrder('bgr'), { step: 0 }),
])('$encoding has true colours', (image) => expectStripes(image, TRUE_COLOURS));

it.each([
  ...['16U', '32S', '32F', '64F'].map((type) => raw(`${type}C1`, type, depths())),
  ...[
    ['32F', 3.4e38],
    ['32F', 65_534],
    ['16S', 32_767],
    ['16S', -32_768],
  ].map(([type, marker]) =>
    raw(
      `${type}C1`,
      type,
      paint((stripe, row) => (row < 2 ? marker : 1000 + 500 * stripe)),
    ),
  ),
  raw('16UC', '16U', depths()),
  raw(
    '32FC2',
    '32F',
    depths().flatMap((value) => [value, -7]),
  ),
  raw(
    'mono16',
    '16U',
    paint((stripe) => 29_000 + 20 * stripe),
  ),
  raw(
    '16UC1',
    '16U',
    paint((stripe, row) => (row < 4 ? 65_535 : 1000 + 500 * stripe)),
  ),
  raw('64FC1', '64F', depths(), { is_bigendian: 1, data: raw('', '64F', depths()).data.swap64() }),
])('$encoding uses the range of the scene', (image) => expectStripes(image, NEAR_TO_FAR));

function file(kind, type, samples) {
  const channels = samples.length / WIDTH / HEIGHT;
  const space = { '8U1': 'b-w', '8U3': 'srgb', '16U1': 'grey16', '16U3': 'rgb16' }[type + channels];
  const source = sharp(ARRAYS[type].from(samples), { raw: { width: WIDTH, height: HEIGHT, channels } });
  return source
    .toColourspace(space)
    .toFormat(kind, { compression: 'lzw', ...(kind === 'jpeg' && { quality: 100 }) })
    .toBuffer();
}

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

/** As compressed_depth_image_transport writes it, for a picture with no zeros. */
function rvl(samples) {
  const differences = samples.map((value, index) => value - (samples[index - 1] ?? 0));
  const nibbles = [0, samples.length, ...differences.map((delta) => (delta << 1) ^ (delta >> 31))].flatMap((value) =>
    [...value.toString(8)]
      .reverse()
      .map((digit, index, all) => (Number(digit) + (index < all.length - 1 ? 8 : 0)).toString(16)),
  );
  return words(
    WIDTH,
    HEIGHT,
    ...nibbles
      .join('')
      .match(/.{1,8}/g)
      .map((word) => parseInt(word.padEnd(8, '0'), 16)),
  );
}

const depthHeader = Buffer.concat([words(0), Buffer.from(Float32Array.of(10_100, -1009).buffer)]);
const inverse = paint((stripe) => Math.floor(10_100 / (1 + stripe / 2) - 1009));
const zstdHeader = Buffer.concat([words(HEIGHT, WIDTH), Buffer.of(0), words(3 * WIDTH, 4), Buffer.from('bgr8')]);
const bgr = Buffer.from(inOrder('bgr'));
/** A Zstandard frame of one block that is stored as it is. */
const zstdFrame = Buffer.concat([
  words(0xfd2fb528),
  Buffer.of(0xa0),
  words(bgr.length),
  words(1 + 8 * bgr.length).subarray(0, 3),
  bgr,
]);

it.each([
  ['16UC1; compressedDepth png', [depthHeader, file('png', '16U', depths())], NEAR_TO_FAR],
  ['16UC1; compressedDepth', [depthHeader, file('png', '16U', depths())], NEAR_TO_FAR],
  ['', [Buffer.alloc(12), file('png', '16U', depths())], NEAR_TO_FAR],
  ['', [depthHeader, file('png', '16U', inverse)], NEAR_TO_FAR],
  ['compressedDepth', [depthHeader, rvl(inverse)], NEAR_TO_FAR],
  ['', [zstdHeader, gzipSync(bgr)], TRUE_COLOURS],
  ['jpeg', [file('jpeg', '8U', inOrder('rgb')).then((jpeg) => jpeg.subarray(0, -2))], TRUE_COLOURS],
  ['32FC1; compressedDepth png', [depthHeader, file('png', '16U', inverse)], NEAR_TO_FAR],
  ['16UC1; compressedDepth rvl', [depthHeader, rvl(depths())], NEAR_TO_FAR],
  ['32FC1; compressedDepth rvl', [depthHeader, rvl(inverse)], NEAR_TO_FAR],
  ['mono16; png compressed ', [file('png', '16U', depths())], NEAR_TO_FAR],
  ['rgb16; png compressed bgr16', [file('png', '16U', inOrder('rgb', 16))], TRUE_COLOURS],
  ['bayer_grbg8; png compressed ', [file('png', '8U', mosaic('grbg'))], TRUE_COLOURS],
  ['bayer_rggb8; jpeg compressed ', [file('jpeg', '8U', mosaic('rggb'))], TRUE_COLOURS],
  ['bgr8; tiff compressed ', [file('tiff', '8U', inOrder('rgb'))], TRUE_COLOURS],
  ['rgb8; tiff compressed ', [file('tiff', '8U', inOrder('bgr'))], TRUE_COLOURS],
  ['zstd', [zstdHeader, gzipSync(bgr)], TRUE_COLOURS],
  ['zstd', [zstdHeader, zstdFrame], TRUE_COLOURS],
  ['', [file('jpeg', '8U', inOrder('rgb'))], TRUE_COLOURS],
  ['jpg', [file('png', '8U', inOrder('rgb'))], TRUE_COLOURS],
])('a compressed image of format "%s" gives a picture', async (format, parts, expected) =>
  expectStripes({ format, data: Buffer.concat(await Promise.all(parts)) }, expected),
);

it.each([
  [{ format: 'h264', data: Buffer.of(0, 0, 0, 1) }, 'whose format is "h264"'],
  [{ format: 'jpeg', data: Buffer.from('<svg/>') }, 'are not JPEG'],
  [{ format: 'jpeg', data: Buffer.of(0xff, 0xd8, 0xff, 0) }, /jpeg|image/i],
  [{ format: 'rvl', data: Buffer.concat([depthHeader, rvl(inverse).subarray(0, 99)]) }, 'cut short'],
  [{ format: 'rvl', data: Buffer.concat([depthHeader, words(60_000, 60_000, 0)]) }, '60000 by 60000'],
  [{ format: 'zstd', data: Buffer.concat([zstdHeader, gzipSync(bgr).subarray(0, 20)]) }, 'damaged'],
  [raw('mjpeg', '8U', inOrder('r')), '"mjpeg"'],
  [raw('nv21', '8U', inOrder('r')), 'do not hold'],
])('what is no picture is refused with its cause: %#', (image, cause) =>
  expect(toPicture(image, {})).rejects.toThrow(cause),
);

it('a small spot on an even background shows', async () => {
  const greys = async (image) =>
    sharp((await toPicture(image, { quality: 100 })).data)
      .greyscale()
      .raw()
      .toBuffer();
  const spot = await greys(
    raw(
      'mono16',
      '16U',
      paint((_stripe, row, column) => (row + column < 2 ? 9000 : 7000)),
    ),
  );
  expect([spot[0] > 240, Math.abs(spot.at(-1) - 140) < 5]).toEqual([true, true]);
  const lamp = await greys(
    raw(
      'rgb16',
      '16U',
      paint((_stripe, row, column) => Array(3).fill(row + column < 3 ? 4000 : 200)),
    ),
  );
  expect([lamp[0] > 240, lamp.at(-1) < 20]).toEqual([true, true]);
});

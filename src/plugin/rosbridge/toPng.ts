import { constants, crc32, deflateSync } from 'node:zlib';

const SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
/** Eight bits of red, green and blue, and the only methods that there are. */
const FORMAT = Buffer.of(8, 2, 0, 0, 0);

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(name: string, data: Buffer): Buffer[] {
  return [word(data.length), Buffer.from(name), data, word(crc32(data, crc32(name)))];
}

/** rosbridge's way to compress a text: as the pixels of a nearly square picture, filled up with newlines. */
export function toPng(text: Buffer): Buffer {
  const width = Math.max(1, Math.floor(Math.sqrt(text.length / 3)));
  const height = Math.ceil(text.length / (3 * width));
  // Each row starts with the number of its filter, and 0 is none.
  const rows = Buffer.alloc(height * (3 * width + 1), '\n');
  for (let row = 0; row < height; row++) {
    rows[row * (3 * width + 1)] = 0;
    text.copy(rows, row * (3 * width + 1) + 1, row * 3 * width, (row + 1) * 3 * width);
  }
  return Buffer.concat([
    SIGNATURE,
    ...chunk('IHDR', Buffer.concat([word(width), word(height), FORMAT])),
    ...chunk('IDAT', deflateSync(rows, { level: constants.Z_BEST_SPEED })),
    ...chunk('IEND', Buffer.alloc(0)),
  ]);
}

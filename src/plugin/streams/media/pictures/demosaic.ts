import type { Raster } from './Raster.js';

/** Colours a Bayer picture by bilinear interpolation. `pattern` names its first two pixels of each of its first two rows. */
export function demosaic({ width, height, data }: Raster<Uint8Array>, pattern: string): Raster<Uint8Array> {
  const red = pattern.indexOf('r');
  const [redRow, redColumn] = [red >> 1, red & 1];
  const out = new Uint8Array(3 * width * height);
  // Past an edge, the pixel on the other side has the same colour.
  const before = (index: number, count: number): number => (index > 0 ? index - 1 : Math.min(1, count - 1));
  const after = (index: number, count: number): number => (index < count - 1 ? index + 1 : Math.max(0, count - 2));
  for (let row = 0; row < height; row++) {
    const [above, here, below] = [before(row, height) * width, row * width, after(row, height) * width];
    const isRedRow = (row & 1) === redRow;
    const [ofRow, ofOtherRows] = isRedRow ? [0, 2] : [2, 0];
    for (let column = 0; column < width; column++) {
      const left = before(column, width);
      const right = after(column, width);
      const to = 3 * (here + column);
      const own = data[here + column] ?? 0;
      const across = (data[here + left] ?? 0) + (data[here + right] ?? 0);
      const down = (data[above + column] ?? 0) + (data[below + column] ?? 0);
      if (((column & 1) === redColumn) === isRedRow) {
        const upper = (data[above + left] ?? 0) + (data[above + right] ?? 0);
        const lower = (data[below + left] ?? 0) + (data[below + right] ?? 0);
        out[to + ofRow] = own;
        out[to + 1] = (across + down + 2) >> 2;
        out[to + ofOtherRows] = (upper + lower + 2) >> 2;
      } else {
        out[to + ofRow] = (across + 1) >> 1;
        out[to + 1] = own;
        out[to + ofOtherRows] = (down + 1) >> 1;
      }
    }
  }
  return { width, height, channels: 3, data: out };
}

import type { Raster, RawImage } from './Raster.js';

/** Where a pixel's three values are: each is at its start, plus so many bytes for each row and column. */
interface Layout {
  bytes: number;
  luma: { start: number; row: number; column: number };
  chroma: { u: number; v: number; row: number; column: number };
  /** 1 where two rows, or two columns, share their colour. */
  rowShift: 0 | 1;
  columnShift: 0 | 1;
}

type LayoutOf = (image: RawImage) => Layout;

function packed(lumaAt: 0 | 1): LayoutOf {
  return ({ width, height, step }): Layout => {
    const row = step || 2 * width;
    return {
      bytes: row < 2 * width ? Infinity : (height - 1) * row + 2 * width,
      luma: { start: lumaAt, row, column: 2 },
      chroma: { u: 1 - lumaAt, v: 3 - lumaAt, row, column: 4 },
      rowShift: 0,
      columnShift: 1,
    };
  };
}

/** A plane of luma, and after it one of U and V in turn. */
function planar(uAt: 0 | 1, shift: 0 | 1): LayoutOf {
  return ({ width, height, step, data }): Layout => {
    const withRows = (row: number): Layout => {
      const chromaRow = 2 * ((row + shift) >> shift);
      return {
        bytes: row * height + chromaRow * ((height + shift) >> shift),
        luma: { start: 0, row, column: 1 },
        chroma: { u: row * height + uAt, v: row * height + 1 - uAt, row: chromaRow, column: 2 },
        rowShift: shift,
        columnShift: shift,
      };
    };
    // Some drivers count both planes into step, so that step times height is the size of the data.
    return withRows(step >= width && withRows(step).bytes <= data.length ? step : width);
  };
}

export const YUV_LAYOUTS = new Map(
  Object.entries({
    uyvy: packed(1),
    yuv422: packed(1),
    yuyv: packed(0),
    yuv422_yuy2: packed(0),
    nv12: planar(0, 1),
    nv21: planar(1, 1),
    nv24: planar(0, 0),
  }),
);

/** The weights are BT.601's for video range, as in cv_bridge. */
export function yuvToRgb({ width, height, data }: RawImage, layout: Layout): Raster<Uint8Array> {
  const { luma, chroma, rowShift, columnShift } = layout;
  const out = new Uint8ClampedArray(3 * width * height);
  // In a packed row of odd width, the last pixel borrows the colour of the pair before it.
  const lastPair = luma.column === 2 ? Math.max(0, (width >> 1) - 1) : width;
  for (let row = 0, to = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const at = (row >> rowShift) * chroma.row + Math.min(lastPair, column >> columnShift) * chroma.column;
      const y = 1.164 * ((data[luma.start + row * luma.row + column * luma.column] ?? 0) - 16);
      const u = (data[at + chroma.u] ?? 128) - 128;
      const v = (data[at + chroma.v] ?? 128) - 128;
      out[to++] = y + 1.596 * v;
      out[to++] = y - 0.392 * u - 0.813 * v;
      out[to++] = y + 2.017 * u;
    }
  }
  return { width, height, channels: 3, data: new Uint8Array(out.buffer) };
}

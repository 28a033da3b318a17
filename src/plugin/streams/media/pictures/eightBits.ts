import type { Raster, Samples } from './Raster.js';

const PROBED_PIXELS = 8192;
/** This share of the values at each end, such as hot pixels, does not count towards the range. */
const OUTLIERS = 0.01;
/** In a grey picture, black is kept for "no reading". */
const DARKEST_READING = 24;
const SATURATED = 0xffff;
/** Steps of this share of the picture never fall in line with its rows or its colour filter. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

function isReading(value: number): boolean {
  return value !== 0 && Number.isFinite(value);
}

/** Readings from all over the picture, sorted. Only the first three channels are shown, so only they count. */
function probe({ width, height, channels, data }: Raster): Float64Array {
  const pixels = width * height;
  const readings: number[] = [];
  const read = (pixel: number): void => {
    for (let channel = 0; channel < (channels < 3 ? 1 : 3); channel++) {
      const value = data[pixel * channels + channel] ?? 0;
      if (isReading(value)) readings.push(value);
    }
  };
  if (pixels > PROBED_PIXELS)
    for (let step = 0; step < PROBED_PIXELS; step++) read(Math.floor(((step * GOLDEN_RATIO) % 1) * pixels));
  // In a sparse picture, such as a projected lidar scan, the probes miss most readings.
  if (readings.length < 1 / OUTLIERS) {
    readings.length = 0;
    for (let pixel = 0; pixel < pixels; pixel++) read(pixel);
  }
  return Float64Array.from(readings).sort();
}

function withoutOutliers(sorted: Float64Array): [low: number, high: number] {
  const cut = sorted.length < 4 ? 0 : Math.ceil(sorted.length * OUTLIERS);
  return [sorted[cut] ?? 0, sorted[sorted.length - 1 - cut] ?? 0];
}

function rangeOf(raster: Raster, isColour: boolean): [low: number, high: number] {
  const sorted = probe(raster);
  const [low, high] = withoutOutliers(sorted);
  // Colours stay true only if zero stays black.
  if (isColour) return [Math.min(0, low), high];
  // A depth camera may give its largest value for all that is out of reach.
  const measured = withoutOutliers(sorted.filter((value): boolean => value !== SATURATED));
  if (measured[0] < measured[1]) return measured;
  return low < high ? [low, high] : [high - Math.abs(high), high];
}

function stretch(data: Samples, low: number, high: number, darkest: number): Uint8Array {
  const scale = (255 - darkest) / (high - low || 1);
  const out = new Uint8Array(data.length);
  for (let at = 0; at < out.length; at++) {
    const value = data[at] ?? 0;
    if (value === 0 ? low >= 0 : !Number.isFinite(value)) continue;
    out[at] = value >= high ? 255 : value <= low ? darkest : darkest + (value - low) * scale + 0.5;
  }
  return out;
}

/** Spreads the range that the scene has over eight bits. An unsigned picture of eight bits stays as it is. */
export function toEightBits(raster: Raster, isColour: boolean): Raster<Uint8Array> {
  const { data } = raster;
  if (data instanceof Uint8Array) return { ...raster, data };
  const [low, high] = rangeOf(raster, isColour);
  return { ...raster, data: stretch(data, low, high, isColour || low < 0 ? 0 : DARKEST_READING) };
}

import type { Raster, Samples } from './Raster.js';

const PROBED_PIXELS = 8192;
/** This share of the values at each end, such as hot pixels, does not count towards the range. */
const OUTLIERS = 0.01;
/** In a grey picture, black is kept for "no reading". */
const DARKEST_READING = 24;
/** In widths of the scene's range. */
const MARKER_DISTANCE = 4;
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

type Range = [low: number, high: number];

function withoutEnds(sorted: Float64Array, count: number): Range {
  const cut = sorted.length < 4 * count ? 0 : count;
  return [sorted[cut] ?? 0, sorted[sorted.length - 1 - cut] ?? 0];
}

function withoutOutliers(sorted: Float64Array): Range {
  return withoutEnds(sorted, Math.ceil(sorted.length * OUTLIERS));
}

/** A camera marks what is out of its reach with one value far from the rest, such as 65535. There can be much of that. */
function withoutMarkers(sorted: Float64Array): Float64Array {
  let kept = sorted;
  for (const end of [-1, 0, -1]) {
    const marker = kept.at(end) ?? 0;
    const rest = kept.filter((value): boolean => value !== marker);
    const [low, high] = withoutOutliers(rest);
    if (low < high && Math.max(marker - high, low - marker) > MARKER_DISTANCE * (high - low)) kept = rest;
  }
  return kept;
}

/** For a picture that is nearly all one value. That is mid grey if there is anything else to see, and else white. */
function rangeAround(even: number, { channels, data }: Raster): Range {
  let farthest = 0;
  for (let at = 0; at < data.length; at += channels) {
    const value = data[at] ?? 0;
    if (isReading(value)) farthest = Math.max(farthest, Math.abs(value - even));
  }
  return farthest > 0 ? [even - farthest, even + farthest] : [even - Math.abs(even), even];
}

function rangeOf(raster: Raster, isColour: boolean): Range {
  const sorted = probe(raster);
  if (isColour) {
    // Less is left out than of a grey picture, so that small lights keep their colours. And zero must stay black.
    const [low, high] = withoutEnds(sorted, 3 * Math.ceil((sorted.length * OUTLIERS) / 30));
    return [Math.min(0, low), high];
  }
  const [low, high] = withoutOutliers(withoutMarkers(sorted));
  return low < high ? [low, high] : rangeAround(high, raster);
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

import type { ByteWriter } from '../../base/ByteWriter.js';
import { floatJson } from '../../protocol/exactJson.js';
import { shortestFloat32 } from './shortestFloat32.js';

const [COMMA, MINUS, POINT, ZERO] = [0x2c, 0x2d, 0x2e, 0x30];
const POWERS_OF_TEN = Float64Array.from({ length: 14 }, (_item, power): number => Number(`1e${power}`));
const SMALL_POWERS_OF_TEN = Int32Array.from(POWERS_OF_TEN.subarray(0, 9));
/** The magnitudes from 0.0001 to a million, which are printed here, by their bits. */
const [LEAST_BITS, MILLION_BITS] = [0x38d1_b718, 0x4974_2400];
const INFINITY_BITS = 0x7f80_0000;
const INFINITY = [...Buffer.from(floatJson(Infinity))];
/** With its comma, and what a word may write beyond it. */
const LONGEST_TEXT = 24;
const RESERVED_AT_ONCE = 1024;

/**
 * The text of a number from 0000 to 9999, as one little-endian word. It is split into hundreds and then tens, two at a
 * time. A table would be slower: between two messages it falls out of the processor's cache.
 */
export function fourDigits(number: number): number {
  const hundreds = Math.imul(number, 5243) >> 19;
  const pairs = hundreds | ((number - 100 * hundreds) << 16);
  const tens = (Math.imul(pairs, 103) >> 10) & 0x000f_000f;
  return tens | ((pairs - Math.imul(tens, 10)) << 8) | 0x3030_3030;
}

/**
 * Prints float32s from `view`, with commas between them, as `shortestFloat32` would. It is one loop with no calls on the
 * usual path, because a float that is passed to a function is first boxed on the heap. It has few branches,
 * because a sensor's noise makes them unpredictable. A word that is written may reach beyond its number.
 */
export function printFloat32s(
  out: ByteWriter,
  view: DataView,
  start: number,
  count: number,
  littleEndian: boolean,
): void {
  let bytes = out.reserve(0);
  let words = out.words;
  let at = out.length;
  for (let index = 0; index < count; index++) {
    if (index % RESERVED_AT_ONCE === 0) {
      out.length = at;
      bytes = out.reserve(RESERVED_AT_ONCE * LONGEST_TEXT);
      words = out.words;
    }
    if (index > 0) bytes[at++] = COMMA;
    const bits = view.getInt32(start + 4 * index, littleEndian);
    // The magnitude is the mantissa over 2 to this power.
    const shift = 150 - ((bits >>> 23) & 0xff);
    if (bits === 0) {
      bytes[at++] = ZERO;
      continue;
    }
    // A laser gives this for each beam that hits nothing.
    if (bits === INFINITY_BITS) {
      for (const letter of INFINITY) bytes[at++] = letter;
      continue;
    }
    if (!((bits & 0x7fff_ffff) >= LEAST_BITS && (bits & 0x7fff_ffff) < MILLION_BITS)) {
      const text = floatJson(shortestFloat32(view.getFloat32(start + 4 * index, littleEndian)));
      for (let letter = 0; letter < text.length; letter++) bytes[at++] = text.charCodeAt(letter);
      continue;
    }
    if (bits < 0) bytes[at++] = MINUS;
    const mantissa = (bits & 0x7f_ffff) | 0x80_0000;

    // Six digits are always told apart by a float32, so any shorter answer shows as six digits that end in zeros.
    if (shift > 23) {
      const magnitude = Math.abs(view.getFloat32(start + 4 * index, littleEndian));
      let decimals = 6 + +(magnitude < 0.1) + +(magnitude < 0.01) + +(magnitude < 0.001);
      // A 24-bit mantissa times a power of ten up to 10^12 is exact in a double, and nine digits always fit.
      let scale = POWERS_OF_TEN[decimals] ?? NaN;
      while (Math.fround(Math.floor(magnitude * scale + 0.5) / scale) !== magnitude)
        scale = POWERS_OF_TEN[++decimals] ?? NaN;
      bytes[at++] = ZERO;
      bytes[at] = POINT;
      for (let place = at + decimals, rest = (magnitude * scale + 0.5) | 0; place > at; place--) {
        const next = (rest / 10) | 0;
        bytes[place] = ZERO + rest - next * 10;
        rest = next;
      }
      at += decimals + 1;
    } else {
      // The shortest decimal has the same whole part, since the next whole number is itself a float32.
      let whole = mantissa >> shift;
      let width = 1 + ((9 - whole) >>> 31) + ((99 - whole) >>> 31) + ((999 - whole) >>> 31);
      const lowWidth = width;
      if (whole > 9999) {
        const high = (whole / 10_000) | 0;
        width += high > 9 ? 2 : 1;
        words.setInt32(at, fourDigits(high) >> (64 - 8 * width), true);
        whole -= high * 10_000;
      }
      at += width;
      words.setInt32(at - lowWidth, fourDigits(whole) >> (32 - 8 * lowWidth), true);
      // In 32-bit fixed point, where a product wraps round to its distance from the nearest whole number.
      const fraction = mantissa << (32 - shift);
      if (fraction === 0) continue;
      // One more digit is needed for as long as the decimal misses by half the gap to the next float32.
      const gap = SMALL_POWERS_OF_TEN[6 - width] ?? 0;
      const decimals =
        6 -
        width +
        ((gap - 1 - Math.abs(Math.imul(fraction, gap) >> (31 - shift))) >>> 31) +
        ((10 * gap - 1 - Math.abs(Math.imul(fraction, 10 * gap) >> (31 - shift))) >>> 31) +
        ((100 * gap - 1 - Math.abs(Math.imul(fraction, 100 * gap) >> (31 - shift))) >>> 31);
      const digits = ((fraction >>> 0) * 2 ** -32 * (POWERS_OF_TEN[decimals] ?? NaN) + 0.5) | 0;
      const eightDigits = Math.imul(digits, SMALL_POWERS_OF_TEN[8 - decimals] ?? 0);
      const first = (eightDigits / 10_000) | 0;
      bytes[at] = POINT;
      words.setInt32(at + 1, fourDigits(first), true);
      words.setInt32(at + 5, fourDigits(eightDigits - first * 10_000), true);
      at += decimals + 1;
    }
    while (bytes[at - 1] === ZERO) at--;
  }
  out.length = at;
}

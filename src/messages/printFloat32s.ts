import type { ByteWriter } from '../protocol/ByteWriter.js';
import { floatJson } from '../protocol/exactJson.js';
import { shortestFloat32 } from './shortestFloat32.js';

const [COMMA, MINUS, POINT, ZERO] = [0x2c, 0x2d, 0x2e, 0x30];
const POWERS_OF_TEN = Float64Array.from({ length: 14 }, (_item, power): number => Number(`1e${power}`));
const HALF_GAPS = Float64Array.from({ length: 256 }, (_item, exponent): number => 2 ** (exponent - 127 - 24));
/** With its comma, and what a word may write beyond it. */
const LONGEST_TEXT = 24;
const RESERVED_AT_ONCE = 1024;
/** The text of each number from 0000 to 9999, as one little-endian word. */
const FOUR_DIGITS = new Uint32Array(10_000);
for (let number = 0; number < FOUR_DIGITS.length; number++)
  for (let rest = number, place = 0; place < 4; place++, rest = Math.floor(rest / 10))
    FOUR_DIGITS[number] = ((FOUR_DIGITS[number] ?? 0) << 8) | (ZERO + (rest % 10));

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
    const value = view.getFloat32(start + 4 * index, littleEndian);
    const magnitude = Math.abs(value);
    if (!(magnitude >= 1e-4 && magnitude < 1e6) && !Object.is(value, 0)) {
      const text = floatJson(shortestFloat32(value));
      for (let letter = 0; letter < text.length; letter++) bytes[at++] = text.charCodeAt(letter);
      continue;
    }
    if (value < 0) bytes[at++] = MINUS;

    // The shortest decimal has the same whole part, since the next whole number is itself a float32.
    const whole = magnitude | 0;
    if (whole > 9999) {
      const high = (whole / 10_000) | 0;
      words.setUint32(at, (FOUR_DIGITS[high] ?? 0) >>> (high > 9 ? 16 : 24), true);
      at += high > 9 ? 2 : 1;
    }
    const lowWidth = 1 + ((9 - whole) >>> 31) + ((99 - whole) >>> 31) + ((999 - whole) >>> 31);
    words.setUint32(at, (FOUR_DIGITS[whole % 10_000] ?? 0) >>> (32 - 8 * lowWidth), true);
    at += lowWidth;
    if (whole === magnitude) continue;

    // Six digits are always told apart by a float32, so any shorter answer shows as six digits that end in zeros.
    const least =
      whole > 0
        ? 6 - lowWidth - ((9999 - whole) >>> 31) - ((99_999 - whole) >>> 31)
        : 6 + +(magnitude < 0.1) + +(magnitude < 0.01) + +(magnitude < 0.001);
    // A 24-bit mantissa times a power of ten up to 10^12 is exact in a double, and nine digits always fit.
    const six = magnitude * (POWERS_OF_TEN[least] ?? NaN);
    const seven = 10 * six;
    const eight = 100 * six;
    // A decimal reads back if it misses by less than half the gap to the next float32. None this short is halfway.
    const exponent = (view.getUint32(start + 4 * index, littleEndian) >>> 23) & 0xff;
    const reach = (HALF_GAPS[exponent] ?? NaN) * (POWERS_OF_TEN[least] ?? NaN);
    const needsSeven = Math.floor(reach - Math.abs(six - Math.floor(six + 0.5))) >>> 31;
    const needsEight = Math.floor(10 * reach - Math.abs(seven - Math.floor(seven + 0.5))) >>> 31;
    const needsNine = Math.floor(100 * reach - Math.abs(eight - Math.floor(eight + 0.5))) >>> 31;
    const decimals = least + needsSeven + needsEight + needsNine;
    const scale = POWERS_OF_TEN[decimals] ?? NaN;
    const twelveDecimals =
      (Math.floor(magnitude * scale + 0.5) - whole * scale) * (POWERS_OF_TEN[12 - decimals] ?? NaN);
    const first = ((twelveDecimals + 0.5) * 1e-8) | 0;
    const others = (twelveDecimals - first * 1e8) | 0;
    const second = (others / 10_000) | 0;
    bytes[at] = POINT;
    words.setUint32(at + 1, FOUR_DIGITS[first] ?? 0, true);
    words.setUint32(at + 5, FOUR_DIGITS[second] ?? 0, true);
    words.setUint32(at + 9, FOUR_DIGITS[others - second * 10_000] ?? 0, true);
    at += decimals + 1;
    while (bytes[at - 1] === ZERO) at--;
  }
  out.length = at;
}

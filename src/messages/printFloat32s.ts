import type { ByteWriter } from '../protocol/ByteWriter.js';
import { floatJson } from '../protocol/exactJson.js';
import { shortestFloat32 } from './shortestFloat32.js';

const [COMMA, MINUS, POINT, ZERO] = [0x2c, 0x2d, 0x2e, 0x30];
const POWERS_OF_TEN = Float64Array.from({ length: 14 }, (_item, power): number => Number(`1e${power}`));
/** With its comma. */
const LONGEST_TEXT = 20;
const RESERVED_AT_ONCE = 1024;

/**
 * Prints float32s from `view`, with commas between them, as `shortestFloat32` would. It is one loop with no calls on the
 * usual path, because a float that is passed to a function is first boxed on the heap.
 */
export function printFloat32s(
  out: ByteWriter,
  view: DataView,
  start: number,
  count: number,
  littleEndian: boolean,
): void {
  let bytes = out.reserve(0);
  let at = out.length;
  for (let index = 0; index < count; index++) {
    if (index % RESERVED_AT_ONCE === 0) {
      out.length = at;
      bytes = out.reserve(RESERVED_AT_ONCE * LONGEST_TEXT);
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
    const width = 1 + +(whole > 9) + +(whole > 99) + +(whole > 999) + +(whole > 9999) + +(whole > 99_999);
    for (let place = at + width - 1, rest = whole; place >= at; place--) {
      const next = (rest / 10) | 0;
      bytes[place] = ZERO + rest - next * 10;
      rest = next;
    }
    at += width;
    if (whole === magnitude) continue;

    // Six digits are always told apart by a float32, so any shorter answer shows as six digits that end in zeros.
    let decimals = whole > 0 ? 6 - width : 6 + +(magnitude < 0.1) + +(magnitude < 0.01) + +(magnitude < 0.001);
    // A 24-bit mantissa times a power of ten up to 10^12 is exact in a double, and nine digits always fit.
    let scale = POWERS_OF_TEN[decimals] ?? NaN;
    let digits = Math.floor(magnitude * scale + 0.5);
    while (Math.fround(digits / scale) !== magnitude) {
      decimals++;
      scale *= 10;
      digits = Math.floor(magnitude * scale + 0.5);
    }
    bytes[at] = POINT;
    for (let place = at + decimals, rest = (digits - whole * scale) | 0; place > at; place--) {
      const next = (rest / 10) | 0;
      bytes[place] = ZERO + rest - next * 10;
      rest = next;
    }
    at += decimals + 1;
    while (bytes[at - 1] === ZERO) at--;
  }
  out.length = at;
}

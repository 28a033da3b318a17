import { ByteWriter } from '../protocol/ByteWriter.js';
import { floatJson } from '../protocol/exactJson.js';
import { shortestFloat32 } from './shortestFloat32.js';

const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const POWERS_OF_TEN = Float64Array.from({ length: 14 }, (_item, power): number => Number(`1e${power}`));
/** A multiple of 3, and small enough that its text is a short-lived string on V8's own heap. */
const BASE64_CHUNK_BYTES = 48 * 1024;

/** Prints the JSON form of ROS values straight into bytes. */
export class JsonWriter extends ByteWriter {
  bool(value: boolean): void {
    this.ascii(value ? 'true' : 'false');
  }

  bigInteger(value: bigint): void {
    this.ascii(value.toString());
  }

  float64(value: number): void {
    if ((value | 0) === value && !Object.is(value, -0)) this.integer(value);
    else this.ascii(floatJson(value));
  }

  float32(value: number): void {
    const magnitude = Math.abs(value);
    if (!(magnitude >= 1e-4 && magnitude < 1e6)) {
      this.float64(shortestFloat32(value));
      return;
    }
    // Six digits are always told apart by a float32, so any shorter answer shows as six digits that end in zeros.
    let decimals = 0;
    while (magnitude * (POWERS_OF_TEN[decimals] ?? NaN) < 1e5) decimals++;
    for (; ; decimals++) {
      // A 24-bit mantissa times a power of ten up to 10^12 is exact in a double, and nine digits always fit.
      const scale = POWERS_OF_TEN[decimals] ?? NaN;
      const digits = Math.floor(magnitude * scale + 0.5);
      if (Math.fround(digits / scale) !== magnitude) continue;
      if (value < 0) this.byte(MINUS);
      this.#decimal(digits | 0, decimals);
      return;
    }
  }

  /** Prints `digits / 10^decimals` with no trailing zero. */
  #decimal(digits: number, decimals: number): void {
    for (; decimals > 0 && digits % 10 === 0; decimals--) digits = (digits / 10) | 0;
    let width = decimals + 1;
    while (digits >= (POWERS_OF_TEN[width] ?? Infinity)) width++;
    const start = this.length;
    const end = start + width + (decimals > 0 ? 1 : 0);
    const bytes = this.reserve(end - start);
    const point = decimals > 0 ? end - 1 - decimals : -1;
    for (let at = end - 1; at >= start; at--) {
      if (at === point) bytes[at--] = POINT;
      const rest = (digits / 10) | 0;
      bytes[at] = ZERO + digits - rest * 10;
      digits = rest;
    }
    this.length = end;
  }

  string(text: string): void {
    this.text(JSON.stringify(text));
  }

  /** A string that is still UTF-8. Plain ASCII, the usual case, is copied as it is. */
  utf8(source: Buffer, start: number, end: number): void {
    const bytes = this.reserve(end - start + 2);
    let at = this.length;
    bytes[at++] = QUOTE;
    for (let from = start; from < end; from++) {
      const byte = source[from] ?? 0;
      if (byte < 0x20 || byte > 0x7e || byte === QUOTE || byte === 0x5c) {
        this.string(source.toString('utf8', start, end));
        return;
      }
      bytes[at++] = byte;
    }
    bytes[at++] = QUOTE;
    this.length = at;
  }

  base64(source: Buffer, start: number, end: number): void {
    const bytes = this.reserve(Math.ceil((end - start) / 3) * 4 + 2);
    bytes[this.length++] = QUOTE;
    for (let from = start; from < end; from += BASE64_CHUNK_BYTES) {
      const text = source.toString('base64', from, Math.min(end, from + BASE64_CHUNK_BYTES));
      this.length += bytes.write(text, this.length, 'latin1');
    }
    bytes[this.length++] = QUOTE;
  }
}

import { isBytes, type Shape } from '../definitions/definitions.js';
import { asciiJson } from './asciiJson.js';
import type { CdrReader } from './CdrReader.js';
import { JsonWriter } from './JsonWriter.js';
import { fourDigits } from './printFloat32s.js';

const [COMMA, MINUS, POINT, ZERO] = [0x2c, 0x2d, 0x2e, 0x30];
const NULL_WORD = 0x6c6c_756e;
/** With its comma, and what a word may write beyond it. */
const LONGEST_TEXT = 40;
const RESERVED_AT_ONCE = 1024;

/** rosbridge's JSON form: a float always has a point, one that is not finite is `null`, and a float32 is widened. */
export class RosbridgeJsonWriter extends JsonWriter {
  override isBase64(shape: Shape): boolean {
    return (
      isBytes(shape) && shape.type === 'uint8' && (shape.array?.fixed === true || shape.array?.length === undefined)
    );
  }

  /** ROS# reads a frame as ASCII, and roslib 1 does so with a `png`. */
  override string(text: string): void {
    this.text(asciiJson(JSON.stringify(text)));
  }

  override float64(value: number): void {
    if (!Number.isFinite(value)) this.ascii('null');
    else {
      super.float64(value);
      if (Number.isSafeInteger(value)) this.ascii('.0');
    }
  }

  /**
   * A float32 has so few bits that its decimals come exactly, eight at a time. It gets as many as it takes to be read as
   * the same double: 16, or 24 if it is below 1. Looking for the shortest such text would cost several times as much.
   */
  override float32s(reader: CdrReader, count: number): void {
    const [{ view, littleEndian }, start] = [reader, reader.advance(4, count)];
    let [bytes, words, at] = [this.reserve(0), this.words, this.length];
    for (let index = 0; index < count; index++) {
      if (index % RESERVED_AT_ONCE === 0) {
        this.length = at;
        bytes = this.reserve(RESERVED_AT_ONCE * LONGEST_TEXT);
        words = this.words;
      }
      if (index > 0) bytes[at++] = COMMA;
      const value = view.getFloat32(start + 4 * index, littleEndian);
      const magnitude = Math.abs(value);
      if (!(magnitude < Infinity)) {
        words.setInt32(at, NULL_WORD, true);
        at += 4;
        continue;
      }
      if (magnitude >= 10_000 || (magnitude < 1e-4 && 1 / value !== Infinity)) {
        this.length = at;
        this.float64(value);
        at = this.length;
        continue;
      }
      if (value < 0) bytes[at++] = MINUS;
      const whole = magnitude | 0;
      const width = 1 + ((9 - whole) >>> 31) + ((99 - whole) >>> 31) + ((999 - whole) >>> 31);
      words.setInt32(at, fourDigits(whole) >> (32 - 8 * width), true);
      at += width;
      bytes[at++] = POINT;
      const least = at + 1;
      let rest = magnitude - whole;
      for (let rounds = whole === 0 ? 3 : 2; rounds > 0; rounds--) {
        const digits = (rest * 1e8) | 0;
        const first = (digits / 10_000) | 0;
        rest = rest * 1e8 - digits;
        words.setInt32(at, fourDigits(first), true);
        words.setInt32(at + 4, fourDigits(digits - first * 10_000), true);
        at += 8;
        if (rest === 0) break;
      }
      while (at > least && bytes[at - 1] === ZERO) at--;
    }
    this.length = at;
  }
}

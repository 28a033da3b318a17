import { ByteWriter } from '../../base/ByteWriter.js';
import { isList, isRecord } from '../../base/values.js';
import { floatJson, stringifyExactJson } from '../../protocol/exactJson.js';
import { isBytes, type Shape } from '../definitions/definitions.js';
import type { CdrReader } from './CdrReader.js';
import { printFloat32s } from './printFloat32s.js';

const QUOTE = 0x22;

/** Fills `target`, which has four bytes for every three. Node can encode only into a string, at twice the cost. */
export type Base64Encoder = (source: Buffer, target: Buffer) => void;

/** Prints the JSON form of ROS values straight into bytes. */
export class JsonWriter extends ByteWriter {
  readonly #encodeBase64: Base64Encoder;

  constructor(encodeBase64: Base64Encoder) {
    super();
    this.#encodeBase64 = encodeBase64;
  }

  /** Whether an array is printed as one base64 string. */
  isBase64(shape: Shape): boolean {
    return isBytes(shape);
  }

  /** Starts afresh, and prints a value whose Buffers may be large: they never become strings. */
  print(value: unknown): Buffer {
    this.length = 0;
    this.#value(value);
    return this.view();
  }

  #value(value: unknown): void {
    if (Buffer.isBuffer(value)) this.base64(value, 0, value.length);
    else if (isList(value) || isRecord(value)) {
      const isArray = isList(value);
      this.ascii(isArray ? '[' : '{');
      Object.entries(value).forEach(([key, member], index): void => {
        if (index > 0) this.ascii(',');
        if (!isArray) this.text(`${JSON.stringify(key)}:`);
        this.#value(member);
      });
      this.ascii(isArray ? ']' : '}');
    } else this.text(stringifyExactJson(value));
  }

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

  float32s(reader: CdrReader, count: number): void {
    printFloat32s(this, reader.view, reader.advance(4, count), count, reader.littleEndian);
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
    const size = Math.ceil((end - start) / 3) * 4;
    const bytes = this.reserve(size + 2);
    bytes[this.length++] = QUOTE;
    this.#encodeBase64(source.subarray(start, end), bytes.subarray(this.length, (this.length += size)));
    bytes[this.length++] = QUOTE;
  }
}

const LONGEST_INTEGER = 17;
const FIRST_BYTES = 64 * 1024;
/** Below this a loop beats the call into `TypedArray.set`. */
const SHORT_BYTES = 24;
/** Room for what follows a large value, so that the buffer need not double for it. */
const SPARE_BYTES = 4096;

/** A growing buffer that is reused from one message to the next. */
export class ByteWriter {
  length = 0;
  #bytes = Buffer.allocUnsafeSlow(FIRST_BYTES);

  /** What has been written. The next write after `length = 0` overwrites it. */
  view(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  /** Makes room for `count` more bytes, and returns the buffer that has it. */
  reserve(count: number): Buffer {
    if (this.length + count > this.#bytes.length) {
      const grown = Buffer.allocUnsafeSlow(
        Math.max(this.length + count + SPARE_BYTES, Math.ceil(1.5 * this.#bytes.length)),
      );
      this.#bytes.copy(grown, 0, 0, this.length);
      this.#bytes = grown;
    }
    return this.#bytes;
  }

  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  raw(source: Uint8Array): void {
    const bytes = this.reserve(source.length);
    const start = this.length;
    if (source.length > SHORT_BYTES) bytes.set(source, start);
    else for (let index = 0; index < source.length; index++) bytes[start + index] = source[index] ?? 0;
    this.length = start + source.length;
  }

  ascii(text: string): void {
    const bytes = this.reserve(text.length);
    const start = this.length;
    for (let index = 0; index < text.length; index++) bytes[start + index] = text.charCodeAt(index);
    this.length = start + text.length;
  }

  text(text: string): void {
    const bytes = this.reserve(Buffer.byteLength(text));
    this.length += bytes.write(text, this.length);
  }

  /** Any safe integer. `String` would also keep each result in V8's cache of numbers, which outlives cheap collections. */
  integer(value: number): void {
    const bytes = this.reserve(LONGEST_INTEGER);
    if (value < 0) bytes[this.length++] = 0x2d;
    let rest = Math.abs(value);
    let end = this.length + 1;
    for (let power = 10; power <= rest; power *= 10) end++;
    for (let at = end - 1; at >= this.length; at--) {
      const next = Math.floor(rest / 10);
      bytes[at] = 0x30 + (rest - next * 10);
      rest = next;
    }
    this.length = end;
  }
}

import { MIB } from './limits.js';

/** The most that the header of a part takes. */
export const PART_HEADER_BYTES = 64;

const HEADER = /^part (\d+) (\d+) (\d+)\n/;
const MAX_UNFINISHED = { lines: 512, bytes: 512 * MIB };

let lastLine = 0;

/** Cuts a line into parts. Each starts with `part <line's number> <offset> <line's length>` and a newline. */
export class PartWriter {
  readonly #line: Buffer;
  readonly #number = ++lastLine;
  #offset = 0;

  constructor(line: Buffer) {
    this.#line = line;
  }

  get isDone(): boolean {
    return this.#offset >= this.#line.length;
  }

  next(bytes: number): Buffer {
    const header = Buffer.from(`part ${this.#number} ${this.#offset} ${this.#line.length}\n`);
    return Buffer.concat([header, this.#line.subarray(this.#offset, (this.#offset += Math.floor(bytes)))]);
  }
}

interface Unfinished {
  piecesByOffset: Map<number, Buffer>;
  bytes: number;
}

/** Joins parts, which may come twice or out of order. A line that never becomes whole is forgotten in time. */
export class PartReader {
  /** The one that grew last is last. */
  readonly #linesByNumber = new Map<string, Unfinished>();
  #bytes = 0;

  /** Returns a whole line, if this is one or completes one. */
  push(payload: Buffer): Buffer | undefined {
    const [header, number = '', offset, length] = HEADER.exec(payload.toString('latin1', 0, PART_HEADER_BYTES)) ?? [];
    if (header === undefined) return payload;
    const line = this.#take(number) ?? { piecesByOffset: new Map<number, Buffer>(), bytes: 0 };
    if (!line.piecesByOffset.has(Number(offset))) line.bytes += payload.length - header.length;
    line.piecesByOffset.set(Number(offset), payload.subarray(header.length));
    if (line.bytes >= Number(length))
      return Buffer.concat(
        [...line.piecesByOffset].sort(([a], [b]): number => a - b).map(([, piece]): Buffer => piece),
      );
    this.#linesByNumber.set(number, line);
    this.#bytes += line.bytes;
    for (const oldest of this.#linesByNumber.keys()) {
      if (this.#linesByNumber.size <= MAX_UNFINISHED.lines && this.#bytes <= MAX_UNFINISHED.bytes) break;
      this.#take(oldest);
    }
    return undefined;
  }

  #take(number: string): Unfinished | undefined {
    const line = this.#linesByNumber.get(number);
    this.#linesByNumber.delete(number);
    this.#bytes -= line?.bytes ?? 0;
    return line;
  }
}

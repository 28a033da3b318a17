import type { ByteWriter } from '../protocol/ByteWriter.js';
import { Queue } from '../protocol/Queue.js';

/** A notification that may have to wait. It is printed only when its turn comes, so it can tell what was dropped. */
export interface Line {
  size: number;
  /** Of the waiting lines with one key, the newest is never dropped. */
  latchKey: string | undefined;
  /** Called before the line waits, so that it can copy what it has borrowed. */
  keep(): void;
  print(out: ByteWriter): void;
  onDropped(): void;
}

/** The waiting lines of one subscription or call, in order. */
export class Lane {
  /** The size of the lines that may be dropped. */
  droppableBytes = 0;
  readonly #lines = new Queue<Line>();
  readonly #latchedByKey = new Map<string, Line>();

  get isEmpty(): boolean {
    return this.#lines.length === 0;
  }

  holds(latchKey: string): boolean {
    return this.#latchedByKey.has(latchKey);
  }

  push(line: Line): void {
    this.#lines.push(line);
    if (line.latchKey === undefined) this.droppableBytes += line.size;
    else {
      this.droppableBytes += this.#latchedByKey.get(line.latchKey)?.size ?? 0;
      this.#latchedByKey.set(line.latchKey, line);
    }
  }

  shift(): Line | undefined {
    return this.#forget(this.#lines.shift());
  }

  removeOldestDroppable(): Line | undefined {
    return this.#forget(this.#lines.removeFirst((line): boolean => !this.#isLatched(line)));
  }

  #isLatched(line: Line): line is Line & { latchKey: string } {
    return line.latchKey !== undefined && this.#latchedByKey.get(line.latchKey) === line;
  }

  #forget(line: Line | undefined): Line | undefined {
    if (!line) return undefined;
    const { size } = line;
    if (this.#isLatched(line)) this.#latchedByKey.delete(line.latchKey);
    else this.droppableBytes -= size;
    return line;
  }
}

import { CdrError } from '../messages/CdrReader.js';
import type { StructPool, Struct } from './Structs.js';

/** Who sent a message, and where it stands among that publisher's. */
export interface Origin {
  gid: string;
  /** Rises with each message of one publisher. */
  order: number;
  /** Whether `order` rises by exactly one, so that a gap is a loss. */
  isNumbered: boolean;
  /** How many just before it the reader let go on purpose. */
  skipped: number;
}

/** A message that a reader has taken. If it came as a C struct, it is turned into CDR only when that is asked for. */
export class Taken {
  wasRead = false;
  #cdr: Buffer | undefined;
  #lease: { struct: Struct; pool: StructPool } | undefined;

  constructor(
    readonly origin: Origin,
    content: Buffer | { struct: Struct; pool: StructPool },
    /** In epoch ms. */
    readonly receivedAt: number,
  ) {
    if (content instanceof Uint8Array) this.#cdr = content;
    else this.#lease = content;
  }

  /** Can be read until the same publisher's next message has been taken, and at any time once it has been read. */
  get cdr(): Buffer {
    this.wasRead = true;
    if (this.#lease) this.keep();
    if (!this.#cdr) throw new CdrError('it breaks the bounds of its type');
    return this.#cdr;
  }

  /** Gives the struct back, keeping the message. */
  keep(): void {
    try {
      this.#cdr ??= this.#lease?.struct.toCdr();
    } catch {
      // Reading it reports this.
    }
    this.discard();
  }

  /** Gives the struct back, losing the message if it has not been read. */
  discard(): void {
    this.#lease?.pool.release(this.#lease.struct);
    this.#lease = undefined;
  }
}

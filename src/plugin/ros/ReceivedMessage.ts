import { GID_BYTES, gidText } from './gid.js';

/** `Record` in native/addon.cpp is eight doubles, which the publisher's id follows. */
const NUMBERS_BYTES = 64;
const RECORD_BYTES = NUMBERS_BYTES + GID_BYTES;
export const OFFSET = { reader: 0, size: 8, number: 16, sentAt: 24, created: 32, skipped: 40, dropped: 48, lost: 56 };

/** What the addon says of each message of a batch. */
export class Records {
  readonly bytes: Buffer;
  readonly #view: DataView;
  #lastGid = '';

  constructor(count: number) {
    this.bytes = Buffer.alloc(count * RECORD_BYTES);
    this.#view = new DataView(this.bytes.buffer);
  }

  number(index: number, offset: number): number {
    return this.#view.getFloat64(index * RECORD_BYTES + offset, true);
  }

  /** Making and hashing a string costs more than finding that it is the same as the last. */
  gid(index: number): string {
    const start = index * RECORD_BYTES + NUMBERS_BYTES;
    for (let at = 0; at < GID_BYTES; at++)
      if (this.bytes[start + at] !== this.#lastGid.charCodeAt(at)) return (this.#lastGid = gidText(this.bytes, start));
    return this.#lastGid;
  }
}

/** One message as DDS gave it. Its CDR is borrowed until `keep` is called: the next batch overwrites it. */
export class ReceivedMessage {
  /** The publisher's id in the graph. */
  readonly gid: string;
  /** Whether `order` is the publisher's sequence number, so that a gap is a loss. If not, it is `sentAt`. */
  readonly isNumbered: boolean;
  readonly order: number;
  /** When it was sent, by the publisher's clock, and received, by ours, in epoch ms. */
  readonly sentAt: number;
  readonly receivedAt: number;
  /** Of the publisher's messages just before it, how many sampling replaced, and how many found no room. */
  readonly skipped: number;
  readonly dropped: number;
  #isBorrowed = true;

  constructor(
    records: Records,
    index: number,
    public cdr: Buffer,
  ) {
    const number = records.number(index, OFFSET.number);
    this.gid = records.gid(index);
    this.sentAt = records.number(index, OFFSET.sentAt);
    this.isNumbered = number > 0;
    this.order = number || this.sentAt;
    this.receivedAt = records.number(index, OFFSET.created);
    this.skipped = records.number(index, OFFSET.skipped);
    this.dropped = records.number(index, OFFSET.dropped);
  }

  /** In whole milliseconds. */
  get created(): number {
    return Math.floor(this.receivedAt);
  }

  keep(): this {
    if (this.#isBorrowed) this.cdr = Buffer.from(this.cdr);
    this.#isBorrowed = false;
    return this;
  }
}

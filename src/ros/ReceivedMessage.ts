import { GID_BYTES, gidText } from './gid.js';

/** The numbers of `Record` in native/addon.cpp, which the publisher's id follows. */
const FIELD = { reader: 0, size: 1, sequenceNumber: 2, sentAt: 3, receivedAt: 4, skipped: 5, dropped: 6, lost: 7 };
const NUMBERS_BYTES = 64;
export const RECORD_BYTES = NUMBERS_BYTES + GID_BYTES;

/** A cursor over the records that the addon has written. */
export class Records {
  readonly #numbers: Float64Array;
  #start = 0;

  constructor(readonly bytes: Buffer) {
    this.#numbers = new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8);
  }

  select(index: number): void {
    this.#start = index * RECORD_BYTES;
  }

  number(field: number): number {
    return this.#numbers[this.#start / 8 + field] ?? 0;
  }

  get reader(): number {
    return this.number(FIELD.reader);
  }

  get size(): number {
    return this.number(FIELD.size);
  }

  get lost(): number {
    return this.number(FIELD.lost);
  }

  get gid(): string {
    return gidText(this.bytes, this.#start + NUMBERS_BYTES);
  }
}

/** One message as DDS gave it. Its CDR is borrowed until `keep` is called: the next batch overwrites it. */
export class ReceivedMessage {
  /** The publisher's id in the graph. */
  readonly gid: string;
  /** Whether `order` is the publisher's sequence number, so that a gap is a loss. If not, it is `sentAt`. */
  readonly isNumbered: boolean;
  readonly order: number;
  /** In epoch ms, by the publisher's clock and by ours. */
  readonly sentAt: number;
  readonly receivedAt: number;
  /** Of the publisher's messages just before it, how many sampling replaced, and how many found no room. */
  readonly skipped: number;
  readonly dropped: number;
  #isBorrowed = true;

  constructor(
    record: Records,
    public cdr: Buffer,
  ) {
    this.gid = record.gid;
    this.sentAt = record.number(FIELD.sentAt);
    this.isNumbered = record.number(FIELD.sequenceNumber) > 0;
    this.order = record.number(FIELD.sequenceNumber) || this.sentAt;
    this.receivedAt = Math.floor(record.number(FIELD.receivedAt));
    this.skipped = record.number(FIELD.skipped);
    this.dropped = record.number(FIELD.dropped);
  }

  keep(): this {
    if (this.#isBorrowed) this.cdr = Buffer.from(this.cdr);
    this.#isBorrowed = false;
    return this;
  }
}

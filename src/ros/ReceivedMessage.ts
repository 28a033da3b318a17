import { GID_BYTES, gidText } from './gid.js';

/** `Record` in native/addon.cpp is eight doubles, which the publisher's id follows. */
const NUMBERS_BYTES = 64;
export const RECORD_BYTES = NUMBERS_BYTES + GID_BYTES;
export const OFFSET = { reader: 0, size: 8, number: 16, sentAt: 24, created: 32, skipped: 40, dropped: 48, lost: 56 };

/** One message as DDS gave it. Its CDR is borrowed until `keep` is called: the next batch overwrites it. */
export class ReceivedMessage {
  /** The publisher's id in the graph. */
  readonly gid: string;
  /** Whether `order` is the publisher's sequence number, so that a gap is a loss. If not, it is `sentAt`. */
  readonly isNumbered: boolean;
  readonly order: number;
  /** When it was sent, by the publisher's clock, and received, by ours, in epoch ms. */
  readonly sentAt: number;
  readonly created: number;
  /** Of the publisher's messages just before it, how many sampling replaced, and how many found no room. */
  readonly skipped: number;
  readonly dropped: number;
  #isBorrowed = true;

  constructor(
    records: Buffer,
    at: number,
    public cdr: Buffer,
  ) {
    const number = records.readDoubleLE(at + OFFSET.number);
    this.gid = gidText(records, at + NUMBERS_BYTES);
    this.sentAt = records.readDoubleLE(at + OFFSET.sentAt);
    this.isNumbered = number > 0;
    this.order = number || this.sentAt;
    this.created = Math.floor(records.readDoubleLE(at + OFFSET.created));
    this.skipped = records.readDoubleLE(at + OFFSET.skipped);
    this.dropped = records.readDoubleLE(at + OFFSET.dropped);
  }

  keep(): this {
    if (this.#isBorrowed) this.cdr = Buffer.from(this.cdr);
    this.#isBorrowed = false;
    return this;
  }
}

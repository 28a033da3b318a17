import { ByteWriter } from '../../base/ByteWriter.js';
import { LIMITS } from '../../protocol/limits.js';
import type { Handle } from './addon.js';
import type { NativeAddon } from './native.js';
import { OFFSET, ReceivedMessage, Records } from './ReceivedMessage.js';

/** Runs a round of callbacks, so that what they produce can be sent in one write. */
export type RunTogether = (callbacks: () => void) => void;

export interface Receiver {
  onMessage(message: ReceivedMessage): void;
  /** DDS knows of messages that will never come, but not whose they are. */
  onLost?(count: number): void;
}

/** A batch is converted in one go, so this bounds how long a flood can keep a command waiting. */
const BATCH = { messages: 128, bytes: 256 * 1024 };
/** From this rate on, a timer costs less than a wake-up for each message. */
const BUSY_PER_SECOND = 250;
const TICK_MS = 3;
const REVIEW_MS = 250;

/**
 * Like ROS's executor, it calls each reader's callback with the messages that the addon has queued. It does so as each
 * arrives, or on a timer when there are many.
 */
export class Executor {
  readonly #native: NativeAddon;
  readonly #runTogether: RunTogether;
  readonly #receiversById = new Map<number, Receiver>();
  readonly #records = new Records(BATCH.messages + 1);
  readonly #cdr = new ByteWriter();
  readonly #tick = setTimeout((): void => this.#turn(), TICK_MS);
  #lastId = 0;
  #isCollecting = false;
  #isBusy = false;
  #hasLeftOver = false;
  #review = { at: 0, messages: 0 };

  constructor(native: NativeAddon, context: Handle, runTogether: RunTogether) {
    this.#native = native;
    this.#runTogether = runTogether;
    native.start(context, LIMITS.unconvertedBytes, this.#turn);
  }

  /** Returns the id of the reader, which `open` is to give to the addon. */
  add(receiver: Receiver, open: (id: number) => void): number {
    open(++this.#lastId);
    this.#receiversById.set(this.#lastId, receiver);
    return this.#lastId;
  }

  remove(id: number): void {
    this.#receiversById.delete(id);
    this.#native.closeReader(id);
  }

  /** Delivers a reader's waiting messages now. If this is called during a delivery, they follow it. */
  drain(id: number, isSampled: boolean): void {
    let left = this.#native.release(id, isSampled);
    for (let count = 1; left > 0 && count > 0 && !this.#isCollecting; left -= count) count = this.#collect(id);
  }

  readonly #turn = (): void => {
    this.#runTogether(this.#collectAny);
    const [now, review] = [performance.now(), this.#review];
    if (now - review.at >= REVIEW_MS) {
      this.#isBusy = 1000 * review.messages >= BUSY_PER_SECOND * (now - review.at);
      this.#review = { at: now, messages: 0 };
    }
    if (this.#isBusy && !this.#hasLeftOver) this.#tick.refresh();
    else if (!this.#native.sleep()) setImmediate(this.#turn);
  };

  readonly #collectAny = (): void => void this.#collect();

  #collect(...first: [id: number] | []): number {
    const [records, cdr] = [this.#records, this.#cdr];
    let count: number;
    cdr.length = 0;
    for (let room = 0; ; room = records.number(0, OFFSET.size)) {
      count = this.#native.collect(records.bytes, cdr.reserve(room), BATCH.bytes, ...first);
      this.#hasLeftOver = records.number(count, OFFSET.reader) > 0;
      if (count > 0 || !this.#hasLeftOver) break;
    }
    this.#review.messages += count;
    this.#isCollecting = true;
    try {
      for (let index = 0; index < count; index++) {
        const start = cdr.length;
        cdr.length += records.number(index, OFFSET.size);
        const receiver = this.#receiversById.get(records.number(index, OFFSET.reader));
        if (records.number(index, OFFSET.lost) > 0) receiver?.onLost?.(records.number(index, OFFSET.lost));
        else receiver?.onMessage(new ReceivedMessage(records, index, cdr.view(start)));
      }
    } finally {
      this.#isCollecting = false;
    }
    return count;
  }
}

import { Lanes } from './Lanes.js';
import { STALL_NOTICED_MS } from './LinkWatch.js';
import { type MessageStore, type Outgoing, OVERHEAD_BYTES } from './Outgoing.js';

/** Larger samples, such as pictures, are not kept in memory through an outage. The fresh ones would wait behind them. */
const MAX_KEPT_SAMPLE_BYTES = 16 * 1024;
/** The store gets a byte for every this many of live data, so that a camera cannot keep it waiting for ever. */
const LIVE_BYTES_PER_STORED = 7;
const MAX_STORE_CREDIT = 64 * 1024;

const nothing = (): void => undefined;

/** After an outage, the live samples of a forwarded topic must not wait behind these, just as with a store. */
function inLaneOfKept(message: Outgoing): Outgoing {
  const { options, retain, topic } = message;
  if (options.keepIn !== 'store' || retain) return message;
  return { ...message, options: { ...options, lane: `#kept ${options.lane ?? topic}` } };
}

/** What waits for the broker, by priority: replies, then live data, then what the store has. */
export class OutgoingQueue {
  store: MessageStore | undefined;
  readonly #urgent: Lanes;
  readonly #live: Lanes;
  readonly #maxBytes: number;
  #isOffline = true;
  #storeCredit = 0;

  constructor(maxBytes: number, onReplaced: (message: Outgoing) => void) {
    this.#maxBytes = maxBytes;
    this.#urgent = new Lanes(onReplaced);
    this.#live = new Lanes(onReplaced);
  }

  get bytes(): number {
    return this.#urgent.bytes + this.#live.bytes;
  }

  /** Apart from the store. */
  get isEmpty(): boolean {
    return this.#urgent.isEmpty && this.#live.isEmpty;
  }

  has(lane: string): boolean {
    return this.#live.has(lane);
  }

  push(message: Outgoing): void {
    const [{ isUrgent, isSampled }, store] = [message.options, this.#storeFor(message)];
    if (isUrgent) this.#urgent.push(message);
    else if (isSampled) this.#pushSample(message);
    else if (store) store.push(message, this.#isOffline);
    else this.#live.push(message);
  }

  /** For those that were sent and have to be sent again. A sample that the store has a copy of need not. */
  putBack(messages: Outgoing[], where: 'first' | 'last'): void {
    const needed = messages.filter(({ release, retain }): boolean => release !== nothing || retain);
    for (const lanes of [this.#urgent, this.#live]) {
      const own = needed.filter(({ options }): boolean => Boolean(options.isUrgent) === (lanes === this.#urgent));
      lanes.again.splice(where === 'first' ? 0 : Infinity, 0, ...own);
    }
  }

  trim(): void {
    this.#urgent.trim(this.#maxBytes);
    this.#live.trim(this.#maxBytes);
  }

  shiftUrgent(partBytes: (topic: string) => number): Outgoing | undefined {
    return this.#urgent.shift(partBytes);
  }

  shiftOther(partBytes: (topic: string) => number): Outgoing | undefined {
    const stored = this.#storeCredit > 0 && this.#live.again.length === 0 ? this.#shiftStored() : undefined;
    const live = stored ? undefined : this.#live.shift(partBytes);
    const earned = (live?.size ?? 0) / LIVE_BYTES_PER_STORED - (stored?.size ?? 0);
    this.#storeCredit = Math.min(MAX_STORE_CREDIT, this.#storeCredit + earned);
    return stored ?? live ?? this.#shiftStored();
  }

  /** While the link is down or stalled, samples that are to be kept no longer replace each other. */
  setOffline(isOffline: boolean, unconfirmed: Iterable<Outgoing>): void {
    this.#isOffline = isOffline;
    if (!isOffline) return;
    for (const message of unconfirmed) this.#copyToStore(message);
    for (const message of this.#live.takeSamples()) this.#pushSample(message);
    this.trim();
  }

  forget(lane: string): void {
    this.#live.withdraw(lane);
  }

  /** Empties it, into the store where that applies. Returns what is lost, of this and of the unconfirmed. */
  close(unconfirmed: Outgoing[]): Outgoing[] {
    const left = [...unconfirmed, ...this.#urgent.withdrawAll(), ...this.#live.withdrawAll()];
    for (const message of left) this.#copyToStore(message);
    return left.filter(({ release }): boolean => !release);
  }

  #pushSample(message: Outgoing): void {
    const isStored = this.#storeFor(message) !== undefined;
    const isKept = isStored || (message.options.keepIn !== undefined && message.size <= MAX_KEPT_SAMPLE_BYTES);
    if (!isKept || !this.#isOffline) this.#live.pushSample(message, isKept ? STALL_NOTICED_MS : 0);
    else if (!isStored) this.#live.push(inLaneOfKept(message));
    else {
      this.#copyToStore(message);
      if (message.retain) this.#live.pushSample(message, 0);
    }
  }

  #storeFor({ options }: Outgoing): MessageStore | undefined {
    return options.keepIn === 'store' ? this.store : undefined;
  }

  /** The copy is not retained, since it will be sent after newer values. */
  #copyToStore(message: Outgoing): void {
    const store = this.#storeFor(message);
    if (!store || message.release) return;
    store.push({ topic: message.topic, payload: message.payload, retain: false }, true);
    message.release = nothing;
  }

  #shiftStored(): Outgoing | undefined {
    const stored = this.store?.next();
    if (!stored) return undefined;
    const size = stored.payload.length + OVERHEAD_BYTES;
    return { ...stored, size, options: {}, latchKey: undefined, onDropped: nothing };
  }
}

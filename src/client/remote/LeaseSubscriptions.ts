import { MESSAGE_START, SUBSCRIPTION_AT } from '../../protocol/lines.js';
import { marksOf } from '../../protocol/messageMarks.js';

const START = Buffer.from(MESSAGE_START);
const ACKNOWLEDGE_AFTER_MS = 40;

/** The subscriptions of one lease. It tells the robot how far the sampled ones have come, so that it sends no faster. */
export class LeaseSubscriptions {
  /** A subscription that is not sampled has no `seq` here. */
  readonly #seqsBySubscription = new Map<unknown, number | undefined>();
  readonly #send: (seqs: [subscription: unknown, seq: number][]) => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(send: (seqs: [subscription: unknown, seq: number][]) => void) {
    this.#send = send;
  }

  has(subscription: unknown): boolean {
    return this.#seqsBySubscription.has(subscription);
  }

  add(subscription: unknown, isSampled: boolean): void {
    this.#seqsBySubscription.set(subscription, isSampled ? 0 : undefined);
  }

  delete(subscription: unknown): void {
    this.#seqsBySubscription.delete(subscription);
  }

  /** Takes any line. For a `message`, it returns its subscription, and whether that is sampled. */
  read(line: Buffer): { subscription: number; series: number; isSampled: boolean } | undefined {
    if (line.length <= SUBSCRIPTION_AT || START.compare(line, 0, START.length) !== 0) return undefined;
    const subscription = parseInt(line.toString('latin1', SUBSCRIPTION_AT, SUBSCRIPTION_AT + 16));
    const { seq, series } = marksOf(line.subarray(START.length, -1));
    const isSampled = this.#seqsBySubscription.get(subscription) !== undefined;
    if (isSampled) {
      this.#seqsBySubscription.set(subscription, seq);
      this.#timer ??= setTimeout(this.acknowledge, ACKNOWLEDGE_AFTER_MS);
    }
    return { subscription, series, isSampled };
  }

  /** It is also repeated with each renewal, in case one was lost. */
  readonly acknowledge = (): void => {
    this.close();
    const seqs = [...this.#seqsBySubscription].flatMap(([subscription, seq]): [unknown, number][] =>
      seq ? [[subscription, seq]] : [],
    );
    if (seqs.length > 0) this.#send(seqs);
  };

  close(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}

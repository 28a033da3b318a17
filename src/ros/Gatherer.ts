import type { Handle } from './addon.js';
import type { WaitSet } from './WaitSet.js';

const TICK_MS = 4;
const REVIEW_MS = 500;
/** A tick costs about half of a wake-up through the waiting thread, so from this rate on it is the cheaper. */
const BUSY_PER_SECOND = 250;
/** A reader that has been silent for longer may come back with a burst. */
const ACTIVE_MS = 2000;
const CROWDED_MS = 5000;

/** A reader's place in the gatherer. */
export interface Gathered {
  /** Tells it how many messages a drain found. */
  count(messages: number): void;
  isPolled(): boolean;
  remove(): void;
}

interface Member {
  handle: Handle;
  depth: number;
  onReady: () => void;
  lastMessage: number;
  slotEnd: number;
  inSlot: number;
  crowdedUntil: number;
}

/**
 * Decides how each reader learns of its messages. On a quiet robot the wait set wakes it at once. On a busy one, where
 * waking costs more than converting, a timer drains it every few milliseconds, unless that could overflow its depth.
 */
export class Gatherer {
  readonly #waitSet: WaitSet;
  readonly #members = new Set<Member>();
  readonly #polled = new Set<Member>();
  #timer: NodeJS.Timeout | undefined;
  #reviewedAt = performance.now();
  #messagesSinceReview = 0;

  constructor(waitSet: WaitSet) {
    this.#waitSet = waitSet;
  }

  add(handle: Handle, depth: number, onReady: () => void): Gathered {
    const member = { handle, depth, onReady, lastMessage: -Infinity, slotEnd: 0, inSlot: 0, crowdedUntil: 0 };
    this.#members.add(member);
    this.#waitSet.add('_subscriptions', handle, onReady);
    return {
      count: (messages): void => this.#count(member, messages),
      isPolled: (): boolean => this.#polled.has(member),
      remove: (): void => {
        this.#members.delete(member);
        this.#polled.delete(member);
        this.#waitSet.remove(handle);
      },
    };
  }

  #count(member: Member, messages: number): void {
    const now = performance.now();
    member.lastMessage = now;
    if (now > member.slotEnd) [member.slotEnd, member.inSlot] = [now + TICK_MS, 0];
    // It must have room for a tick that comes late.
    if ((member.inSlot += messages) * 2 > member.depth) {
      member.crowdedUntil = now + CROWDED_MS;
      this.#setPolled(member, false);
    }
    this.#messagesSinceReview += messages;
    if (now - this.#reviewedAt >= REVIEW_MS) this.#review(now);
  }

  #review(now: number): void {
    const isBusy = (1000 * this.#messagesSinceReview) / (now - this.#reviewedAt) >= BUSY_PER_SECOND;
    this.#reviewedAt = now;
    this.#messagesSinceReview = 0;
    for (const member of this.#members)
      this.#setPolled(member, isBusy && now - member.lastMessage < ACTIVE_MS && now > member.crowdedUntil);
    if (this.#polled.size > 0) this.#timer ??= setInterval(this.#tick, TICK_MS);
    else {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }

  readonly #drainPolled = (): void => {
    for (const member of this.#polled) member.onReady();
  };

  readonly #tick = (): void => {
    this.#waitSet.wake(this.#drainPolled);
    const now = performance.now();
    if (now - this.#reviewedAt >= REVIEW_MS) this.#review(now);
  };

  #setPolled(member: Member, isPolled: boolean): void {
    if (this.#polled.has(member) === isPolled || !this.#members.has(member)) return;
    if (isPolled) {
      this.#polled.add(member);
      this.#waitSet.ignore(member.handle);
    } else {
      this.#polled.delete(member);
      this.#waitSet.add('_subscriptions', member.handle, member.onReady);
    }
  }
}

import type { Handle } from './addon.js';
import { Poller } from './Poller.js';
import type { WaitSet } from './WaitSet.js';

const TICK_MS = 4;
const REVIEW_MS = 500;
/** A tick costs about half of a wake-up through the waiting thread, so from this rate on it is the cheaper. */
const BUSY_PER_SECOND = 250;
/** A reader that has been silent for longer may come back with a burst. */
const ACTIVE_MS = 2000;
const CROWDED_MS = 5000;
/** How often a resting reader looks for a new publisher: two frames of a usual camera, which the default depth can hold. */
const LOOK_MS = 64;
/** A shorter rest saves nothing, and is too short to tell a rate. */
const LEAST_REST_MS = 2 * LOOK_MS;

/** How a reader learns of its messages. */
export type Pace = 'woken' | 'polled' | 'resting';

export interface Gatherable {
  readonly handle: Handle;
  readonly depth: number;
  onReady(): void;
  /** A number that changes with its publishers, if it has only one and can count the messages that it skips. */
  soleMatch(): number | undefined;
}

/** A reader's place in the gatherer. */
export interface Gathered {
  /** Tells it how many messages had come since the last drain. */
  count(messages: number): void;
  /** Tells it that the reader's users want only the newest message, this often, and drain it themselves then. */
  allowRest(intervalMs: number): void;
  pace(): Pace;
  remove(): void;
}

class Member {
  pace: Pace = 'woken';
  mayRest = false;
  restingMatch: number | undefined;
  lastMessage = -Infinity;
  messages = 0;
  countedSince = performance.now();
  slotEnd = 0;
  inSlot = 0;
  crowdedUntil = 0;

  constructor(readonly reader: Gatherable) {}

  /** Messages a millisecond since the last call. */
  takeRate(now: number): number {
    const rate = this.messages / Math.max(1, now - this.countedSince);
    [this.messages, this.countedSince] = [0, now];
    return rate;
  }

  /** Resting must save wake-ups, and a new publisher's first message must not be pushed out before the next look. */
  canRestAt(rate: number): boolean {
    return this.mayRest && rate * LOOK_MS >= 1 && 2 * rate * LOOK_MS <= this.reader.depth;
  }
}

/**
 * Decides how each reader learns of its messages. On a quiet robot the wait set wakes it at once. On a busy one, where
 * waking costs more than converting, a timer drains it every few milliseconds, unless that could overflow its depth.
 * If its users only sample one steady publisher, it rests, and DDS overwrites the messages that they would skip.
 */
export class Gatherer {
  readonly #waitSet: WaitSet;
  readonly #members = new Set<Member>();
  readonly #pollersByPace = {
    polled: new Poller<Member>(TICK_MS, (): void => this.#tick()),
    resting: new Poller<Member>(LOOK_MS, (): void => this.#look()),
  };
  #reviewedAt = performance.now();
  #messagesSinceReview = 0;

  constructor(waitSet: WaitSet) {
    this.#waitSet = waitSet;
  }

  add(reader: Gatherable): Gathered {
    const member = new Member(reader);
    this.#members.add(member);
    this.#wait(reader);
    return {
      count: (messages): void => this.#count(member, messages),
      allowRest: (intervalMs): void => {
        member.mayRest = intervalMs >= LEAST_REST_MS;
        if (member.pace === 'resting' && !member.mayRest) this.#setPace(member, 'woken');
      },
      pace: (): Pace => member.pace,
      remove: (): void => {
        this.#members.delete(member);
        if (member.pace !== 'woken') this.#pollersByPace[member.pace].delete(member);
        this.#waitSet.remove(reader.handle);
      },
    };
  }

  #count(member: Member, messages: number): void {
    member.messages += messages;
    if (member.pace === 'resting') this.#reviewRest(member, messages);
    else if (messages > 0) {
      const now = performance.now();
      member.lastMessage = now;
      if (now > member.slotEnd) [member.slotEnd, member.inSlot] = [now + TICK_MS, 0];
      // It must have room for a tick that comes late.
      if ((member.inSlot += messages) * 2 > member.reader.depth) {
        member.crowdedUntil = now + CROWDED_MS;
        this.#setPace(member, 'woken');
      }
      this.#messagesSinceReview += messages;
      if (now - this.#reviewedAt >= REVIEW_MS) this.#review(now);
    }
  }

  #review(now: number): void {
    const isBusy = (1000 * this.#messagesSinceReview) / (now - this.#reviewedAt) >= BUSY_PER_SECOND;
    this.#reviewedAt = now;
    this.#messagesSinceReview = 0;
    for (const member of this.#members) {
      if (member.pace === 'resting') continue;
      const [rate, silentMs] = [member.takeRate(now), now - member.lastMessage];
      const isSteady = silentMs < ACTIVE_MS && now > member.crowdedUntil;
      member.restingMatch =
        isSteady && silentMs < LOOK_MS && member.canRestAt(rate) ? member.reader.soleMatch() : undefined;
      if (member.restingMatch !== undefined) this.#setPace(member, 'resting');
      else this.#setPace(member, isBusy && isSteady ? 'polled' : 'woken');
    }
  }

  /** After an interval with no message, the next must go at once, so that always ends the rest. */
  #reviewRest(member: Member, messages: number): void {
    const now = performance.now();
    if (messages > 0) member.lastMessage = now;
    const hasPaused = now - member.lastMessage >= LOOK_MS;
    if (hasPaused || (now - member.countedSince >= REVIEW_MS && !member.canRestAt(member.takeRate(now))))
      this.#setPace(member, 'woken');
  }

  #look(): void {
    for (const member of this.#pollersByPace.resting.members) {
      if (member.reader.soleMatch() === member.restingMatch) continue;
      member.reader.onReady();
      this.#setPace(member, 'woken');
    }
  }

  readonly #drainPolled = (): void => {
    for (const { reader } of this.#pollersByPace.polled.members) reader.onReady();
  };

  #tick(): void {
    this.#waitSet.wake(this.#drainPolled);
    const now = performance.now();
    if (now - this.#reviewedAt >= REVIEW_MS) this.#review(now);
  }

  #setPace(member: Member, pace: Pace): void {
    if (member.pace === pace || !this.#members.has(member)) return;
    if (member.pace === 'woken') this.#waitSet.ignore(member.reader.handle);
    else this.#pollersByPace[member.pace].delete(member);
    member.pace = pace;
    if (pace === 'woken') this.#wait(member.reader);
    else this.#pollersByPace[pace].add(member);
  }

  #wait(reader: Gatherable): void {
    this.#waitSet.add('_subscriptions', reader.handle, (): void => reader.onReady());
  }
}

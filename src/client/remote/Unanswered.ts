import type { RequestId } from '../../protocol/params.js';
import type { LeaseState } from '../../protocol/results.js';

interface Entry {
  method: string;
  /** For a `subscribe`. */
  isSampled: boolean;
  serial: number;
  /** In how many renewals in a row the robot has not known it. */
  misses: number;
  isKnown: boolean;
  isCancelled: boolean;
}

/** Some brokers do not keep the order, so one renewal alone proves nothing. */
const MISSES = 2;

/**
 * The requests of a lease that have no reply yet. A broker drops what comes while either side is away, and says nothing.
 * So each renewal lists what the robot is working on, and a request that is not among those has been lost.
 */
export class Unanswered {
  /** Counts the requests. A renewal tells only of those that were sent before it. */
  serial = 0;
  readonly #entriesById = new Map<RequestId, Entry>();

  /** Whether a renewal would clear something up. */
  get hasDoubts(): boolean {
    return [...this.#entriesById.values()].some(({ isKnown }): boolean => !isKnown);
  }

  has(test: (method: string) => boolean): boolean {
    return [...this.#entriesById.values()].some(({ method }): boolean => test(method));
  }

  add(id: RequestId, method: string, isSampled: boolean): void {
    this.#entriesById.set(id, {
      method,
      isSampled,
      serial: ++this.serial,
      misses: 0,
      isKnown: false,
      isCancelled: false,
    });
  }

  all(): [id: RequestId, method: string][] {
    return [...this.#entriesById].map(([id, { method }]): [RequestId, string] => [id, method]);
  }

  /** Returns it, if it was unanswered. */
  remove(id: RequestId): Entry | undefined {
    const entry = this.#entriesById.get(id);
    this.#entriesById.delete(id);
    return entry;
  }

  cancelled(id: RequestId): void {
    const entry = this.#entriesById.get(id);
    if (entry) Object.assign(entry, { isCancelled: true, isKnown: false, serial: ++this.serial });
  }

  /** Returns the requests that have been lost, and those whose cancel has. */
  compare(
    state: LeaseState,
    upToSerial: number,
  ): { lost: [id: RequestId, method: string][]; uncancelled: RequestId[] } {
    const [running, cancelled] = [new Set(state.requests), new Set(state.cancelled)];
    const found = { lost: new Array<[RequestId, string]>(), uncancelled: new Array<RequestId>() };
    for (const [id, entry] of this.#entriesById) {
      if (entry.serial > upToSerial) continue;
      entry.misses = running.has(id) || cancelled.has(id) ? 0 : entry.misses + 1;
      entry.isKnown = entry.isCancelled ? cancelled.has(id) : entry.misses === 0;
      if (entry.misses >= MISSES) found.lost.push([id, entry.method]);
      else if (entry.isCancelled && running.has(id)) found.uncancelled.push(id);
    }
    return found;
  }
}

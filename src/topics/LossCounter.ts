import type { ReceivedMessage } from '../ros/ReceivedMessage.js';

/** Counts each lost message of a topic once, whether DDS tells of it, or a gap in a publisher's numbers, or both. */
export class LossCounter {
  /** What DDS has told, and no gap has shown yet. */
  #told = 0;

  /** Returns how many to report. */
  tell(count: number): number {
    this.#told += count;
    return count;
  }

  /** `previous` is the number of its publisher's last message, if that is known. Returns how many to report. */
  before({ isNumbered, order, skipped, dropped }: ReceivedMessage, previous: number | undefined): number {
    if (!isNumbered || previous === undefined) {
      this.#told = 0;
      return dropped;
    }
    const gap = Math.max(0, order - previous - 1 - skipped);
    const known = Math.min(this.#told, Math.max(0, gap - dropped));
    this.#told -= known;
    return gap - known;
  }

  /** For when a publisher leaves: its gap may never show, and must not hide another's. */
  forget(): void {
    this.#told = 0;
  }
}

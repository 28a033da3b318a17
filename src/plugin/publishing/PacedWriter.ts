import type { Graph } from '../ros/Graph.js';
import { canMatch } from '../ros/qos.js';
import type { Writer } from '../ros/Writer.js';

const POLL_MS = 2;
/** The longest that a message waits for readers to match, and how far a stream may fall behind for their sake. */
export const PATIENCE_MS = 1000;
/**
 * Our writer learns of a match before the reader does, and a best-effort reader never gets what was sent in between. So
 * the first message waits this long.
 */
const BEST_EFFORT_SETTLE_MS = 100;
const ACKNOWLEDGE_MS = 40;
const UNANSWERED_WINDOWS = 5;

/**
 * Says when a writer can take a message without losing one: once its readers have matched, and, in a burst,
 * once they have confirmed the `depth` messages that the next would push out. A frozen reader is not waited for.
 */
export class PacedWriter {
  readonly #graph: Graph;
  readonly #createdAt = performance.now();
  readonly #delayMs: number;
  readonly #onOutrun: () => void;
  #matchedAt: number | undefined;
  #isOpen = false;
  #isFirstWindow = true;
  #windowStart = 0;
  #writtenInWindow = 0;
  #hasWaitedInWindow = false;
  #unansweredWindows = 0;
  #lastWrite = -Infinity;

  constructor(
    readonly writer: Writer,
    graph: Graph,
    delayMs: number,
    onOutrun: () => void,
  ) {
    this.#graph = graph;
    this.#delayMs = delayMs;
    this.#onOutrun = onOutrun;
  }

  /**
   * How long to wait before asking again, or 0 to write now. `backlogMs` is how much later the newest waiting message
   * came: a burst goes at its readers' pace, but a stream that outruns them must not grow old.
   */
  waitMs(now: number, backlogMs: number): number {
    if (!this.#isOpen) return this.#waitToOpen(now);
    if (this.#writtenInWindow < this.writer.depth) return 0;
    if (this.writer.isAcknowledged()) this.#unansweredWindows = 0;
    else if (backlogMs >= PATIENCE_MS + this.#delayMs) this.#onOutrun();
    else if (this.#shouldWaitForReaders(now)) {
      this.#hasWaitedInWindow = true;
      return POLL_MS;
    } else if (this.#hasWaitedInWindow && ++this.#unansweredWindows === UNANSWERED_WINDOWS) this.#onOutrun();
    this.#isFirstWindow = false;
    this.#writtenInWindow = 0;
    this.#hasWaitedInWindow = false;
    return 0;
  }

  noteWrite(now: number): void {
    if (this.#writtenInWindow++ === 0) this.#windowStart = now;
    this.#lastWrite = now;
  }

  /** Whether closing now could lose a message that a reader has yet to take, or to ask for again. */
  awaitsConfirmation(now: number, mostMs: number): boolean {
    return now - this.#lastWrite < mostMs && !this.writer.isDelivered();
  }

  #shouldWaitForReaders(now: number): boolean {
    if (this.#unansweredWindows >= UNANSWERED_WINDOWS) return false;
    // A reader's first confirmation takes a handshake.
    return now - this.#windowStart < ACKNOWLEDGE_MS || (this.#isFirstWindow && now - this.#createdAt < PATIENCE_MS);
  }

  #waitToOpen(now: number): number {
    const age = now - this.#createdAt;
    if (age < PATIENCE_MS) {
      const { topic, type, qos } = this.writer;
      const readers = this.#graph
        .readers(topic)
        .filter((reader): boolean => reader.type === type.name && canMatch(qos, reader));
      if (this.writer.matchedReaders() < readers.length) return POLL_MS;
      this.#matchedAt ??= now;
      const isUnreliable = readers.some(({ reliability, isOwn }): boolean => reliability === 'best_effort' && !isOwn);
      if (isUnreliable && now - this.#matchedAt < BEST_EFFORT_SETTLE_MS)
        return Math.ceil(this.#matchedAt + BEST_EFFORT_SETTLE_MS - now);
    }
    if (age < this.#delayMs) return Math.ceil(this.#delayMs - age);
    this.#isOpen = true;
    return 0;
  }
}

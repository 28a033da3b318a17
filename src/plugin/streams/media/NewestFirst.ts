import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * Runs slow work one piece at a time. Of the pieces that come meanwhile only the newest of each series is kept,
 * so it never lags.
 */
export class NewestFirst<Result> {
  readonly #onResult: (result: Result) => void;
  readonly #onError: (error: unknown, series: string) => void;
  readonly #waitingBySeries = new Map<string, () => Promise<Result>>();
  #isRunning = false;
  #isClosed = false;

  constructor(onResult: (result: Result) => void, onError: (error: unknown, series: string) => void) {
    this.#onResult = onResult;
    this.#onError = onError;
  }

  /** Returns whether it has taken the place of other work. */
  offer(work: () => Promise<Result>, series = ''): boolean {
    const isReplacing = this.#waitingBySeries.has(series);
    this.#waitingBySeries.set(series, work);
    if (!this.#isRunning) void this.#run();
    return isReplacing;
  }

  close(): void {
    this.#isClosed = true;
    this.#waitingBySeries.clear();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    // Whatever else has just arrived from ROS goes first.
    await nextTurn();
    for (const [series, work] of this.#waitingBySeries) {
      this.#waitingBySeries.delete(series);
      try {
        const result = await work();
        if (!this.#isClosed) this.#onResult(result);
      } catch (error) {
        if (!this.#isClosed) this.#onError(error, series);
      }
    }
    this.#isRunning = false;
  }
}

const ITEMS_PER_SLICE = 100_000;

/** Walks `count` rows of `size` items, a millisecond's worth at a time, so that other topics are not held up. */
export async function inSlices(count: number, size: number, work: (from: number, to: number) => void): Promise<void> {
  const step = Math.max(1, Math.floor(ITEMS_PER_SLICE / size));
  for (let from = 0; from < count; from += step) {
    if (from > 0) await nextTurn();
    work(from, Math.min(count, from + step));
  }
}

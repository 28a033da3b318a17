const BYTES = { least: 4 * 1024, first: 16 * 1024, most: 128 * 1024 };
/** How long a message may wait in the buffers on the way, beyond the link's own round trip. */
const TARGET_DELAY_MS = 200;
const MEASURE_AGAIN_MS = 5000;

/**
 * How much may be sent before the broker confirms it. What is sent can no longer be overtaken by a reply, or replaced by
 * a newer sample. So the window follows the link's speed, and holds only what that carries in a moment.
 */
export class SendWindow {
  bytes = BYTES.first;
  /** Late answers may also mean that the way has become longer. Only a round trip with nothing else on it can tell. */
  needsMeasuring = false;
  #measuredAt = performance.now();
  #confirmedBytes = 0;
  #shortestRoundTripMs = Infinity;

  measured(roundTripMs: number): void {
    this.#shortestRoundTripMs = roundTripMs;
    this.#measuredAt = performance.now();
    this.needsMeasuring = false;
  }

  /** Returns the function to call when the broker has answered. */
  sent(size: number): (isMoreWaiting: boolean) => void {
    const [sentAt, confirmedBefore] = [performance.now(), this.#confirmedBytes];
    return (isMoreWaiting): void => {
      const roundTripMs = performance.now() - sentAt;
      this.#confirmedBytes += size;
      this.#shortestRoundTripMs = Math.min(this.#shortestRoundTripMs, roundTripMs);
      const allowedMs = this.#shortestRoundTripMs + Math.max(TARGET_DELAY_MS, this.#shortestRoundTripMs / 2);
      const fitting = ((this.#confirmedBytes - confirmedBefore) * allowedMs) / roundTripMs;
      if (roundTripMs > allowedMs && sentAt - this.#measuredAt > MEASURE_AGAIN_MS) this.needsMeasuring = true;
      if (roundTripMs > allowedMs) this.bytes = Math.max(BYTES.least, Math.min(this.bytes, fitting));
      else if (isMoreWaiting && fitting > this.bytes) this.bytes = Math.min(BYTES.most, fitting, this.bytes + size);
    };
  }
}

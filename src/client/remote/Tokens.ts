import { isRecord } from '../../base/values.js';
import type { LeaseState } from '../../protocol/results.js';

const RENEW_MS = 250;
/** Tokens cost traffic, so they are kept fresh only for this long after a write. */
const ACTIVE_MS = 10_000;
/** As a share of `maxCommandAge`. An outage leaves such a token behind, and it would get a fresh command refused. */
const WORN_OUT = 0.75;

/** Keeps a token at hand while an application writes. With it, the robot refuses a command that was held up on the way. */
export class Tokens {
  readonly #fetch: () => Promise<unknown>;
  readonly #maxCommandAge: number;
  #token: string;
  #cameAt = performance.now();
  #activeUntil = 0;
  #renewing: NodeJS.Timeout | undefined;
  /** The requests behind a write that waits for its token, in order. */
  #waiting: { sends: (() => void)[]; deadline: NodeJS.Timeout } | undefined;

  constructor({ token, maxCommandAge }: LeaseState, fetch: () => Promise<unknown>) {
    this.#token = token;
    this.#maxCommandAge = maxCommandAge;
    this.#fetch = fetch;
  }

  get #renewMs(): number {
    return Math.min(RENEW_MS, this.#maxCommandAge / 4);
  }

  get isAwaited(): boolean {
    return this.#waiting !== undefined;
  }

  /** Calls `send` in the order of the calls: at once, unless it is the first write after a pause or an outage, or is behind that. */
  inTurn(writes: boolean, send: (token: string) => Promise<unknown>): Promise<unknown> {
    const madeAt = performance.now();
    if (writes) this.#prepareWrite(madeAt);
    const waiting = this.#waiting;
    if (!waiting) return send(this.#token);
    return new Promise((resolve): void => {
      // The command is older than its token, by as long as it has waited.
      waiting.sends.push((): void => resolve(send(`${this.#token}+${Math.ceil(performance.now() - madeAt)}`)));
    });
  }

  close(): void {
    clearInterval(this.#renewing);
    this.#release();
  }

  #prepareWrite(madeAt: number): void {
    this.#activeUntil = madeAt + ACTIVE_MS;
    const usableMs = this.#renewing ? WORN_OUT * this.#maxCommandAge : this.#renewMs;
    const startsWaiting = !this.#waiting && madeAt - this.#cameAt > usableMs;
    if (startsWaiting) this.#waiting = { sends: [], deadline: setTimeout(this.#release, this.#maxCommandAge / 2) };
    if (startsWaiting || !this.#renewing) this.#renew();
    this.#renewing ??= setInterval(this.#renew, this.#renewMs);
  }

  readonly #renew = (): void => {
    if (performance.now() > this.#activeUntil) {
      clearInterval(this.#renewing);
      this.#renewing = undefined;
      return;
    }
    const waiting = this.#waiting;
    this.#fetch().then(
      (result): void => {
        if (isRecord(result)) [this.#token, this.#cameAt] = [String(result.token), performance.now()];
        this.#release();
      },
      (): void => {
        // A request that the outage has lost says nothing of the link now.
        if (waiting === this.#waiting) this.#release();
      },
    );
  };

  readonly #release = (): void => {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    clearTimeout(waiting?.deadline);
    for (const send of waiting?.sends ?? []) send();
  };
}

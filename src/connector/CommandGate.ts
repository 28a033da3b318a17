import { ErrorCode, RpcError } from '../protocol/errors.js';

const REMEMBER_MS = 600_000;
const MAX_REMEMBERED = 100_000;
const MAX_ID_LENGTH = 300;

/** Keeps retained, expired and repeated commands from running. */
export class CommandGate {
  /** On the monotonic clock, oldest first. */
  readonly #seenAtById = new Map<string, number>();

  /** Throws if the command must not run. `expires` is in epoch ms. */
  admit(id: string | undefined, expires: unknown, isRetained: boolean): void {
    const refuse = (why: string, code: number = ErrorCode.forbidden): never => {
      throw new RpcError(code, `The command was not run, because ${why}.`);
    };
    if (isRetained) refuse('it was retained. Publish commands without the retain flag');
    if (id === undefined || id.length > MAX_ID_LENGTH)
      return refuse('it needs a short id of its own, so that a repeat can be told', ErrorCode.invalidRequest);
    if (expires !== undefined && typeof expires !== 'number')
      refuse('"expires" must be a time in epoch ms', ErrorCode.invalidRequest);
    if (Number(expires) <= Date.now())
      refuse("it has expired. If it was sent just now, check both computers' clocks", ErrorCode.timeout);
    if (this.#seenAtById.has(id)) refuse('its id has been used already. Give each command a new one');
    const now = performance.now();
    for (const [old, seenAt] of this.#seenAtById) {
      if (this.#seenAtById.size < MAX_REMEMBERED) break;
      if (now - seenAt < REMEMBER_MS)
        refuse(`more than ${MAX_REMEMBERED} came in ten minutes. Send fewer`, ErrorCode.limitExceeded);
      this.#seenAtById.delete(old);
    }
    this.#seenAtById.set(id, now);
  }
}

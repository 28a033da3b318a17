import { ErrorCode, RpcError } from '../../protocol/errors.js';

export const TAKE_OVER_ADVICE = ', or add "takeOver": true to the params';

export interface Claim {
  sender: string;
  /** When the message's deadman runs out, as `performance.now()`. */
  dueAt: number | undefined;
  isStop: boolean;
  takesOver: boolean;
}

/** Who drives one topic: the sender of its last command, for as long as that command's deadman runs. */
export class DriverLock {
  /**
   * `#newest` is the last claim that was admitted, whose message may still be queued. `#written` is the last whose
   * message was published.
   */
  #newest: Claim | undefined;
  #written: Claim | undefined;
  readonly #admitted = new Set<Claim>();

  constructor(readonly topic: string) {}

  isHeld(now: number): boolean {
    return now < (this.#newest?.dueAt ?? -Infinity);
  }

  /** The holder, if that is someone other than `sender`. */
  otherHolderThan(sender: string, now: number): string | undefined {
    const holder = this.#newest;
    return holder && this.isHeld(now) && holder.sender !== sender ? holder.sender : undefined;
  }

  /** Throws if the message must give way to another sender's. Returns the sender that it has replaced, if any. */
  admit(claim: Claim, now: number): string | undefined {
    const otherHolder = this.otherHolderThan(claim.sender, now);
    if (otherHolder !== undefined && !claim.takesOver) {
      if (claim.isStop) return undefined;
      throw new RpcError(
        ErrorCode.held,
        `${this.topic} is being driven by ${otherHolder}. Wait until that ends${TAKE_OVER_ADVICE}.`,
      );
    }
    this.#newest = claim;
    this.#admitted.add(claim);
    return otherHolder;
  }

  /**
   * Called once a claim's message is published or given up. If it is given up, the topic goes back to the previous
   * holder.
   */
  settle(claim: Claim, isWritten: boolean): void {
    if (!this.#admitted.delete(claim)) return;
    if (isWritten) this.#written = claim;
    else if (this.#newest === claim) this.#newest = this.#written;
  }
}

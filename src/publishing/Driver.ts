import { ErrorCode, RpcError } from '../protocol/errors.js';

export interface Claim {
  sender: string;
  /** When the message's deadman runs out, as `performance.now()`. */
  dueAt: number | undefined;
  isStop: boolean;
  takesOver: boolean;
}

/** Who drives one topic: the sender of its last command, for as long as that command's deadman runs. */
export class Driver {
  #sender = '';
  #until = -Infinity;

  constructor(readonly topic: string) {}

  /** Throws if the message must give way to another sender's. Returns the sender that it has replaced, if any. */
  admit({ sender, dueAt, isStop, takesOver }: Claim, now: number): string | undefined {
    const other = now < this.#until && sender !== this.#sender ? this.#sender : undefined;
    if (other !== undefined && !takesOver) {
      if (isStop) return undefined;
      throw new RpcError(
        ErrorCode.held,
        `${this.topic} is being driven by ${other}. Wait until that ends, or add "takeOver": true to the params.`,
      );
    }
    this.#sender = sender;
    this.#until = dueAt ?? -Infinity;
    return other;
  }
}

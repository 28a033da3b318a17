import type { MessageType } from '../messages/definitions.js';
import type { Taken } from '../ros/Taken.js';

/** One message, not yet decoded. */
export class Sample {
  readonly #taken: Taken;

  constructor(
    readonly type: MessageType,
    readonly source: Source,
    taken: Taken,
  ) {
    this.#taken = taken;
  }

  /** The time of receipt, in epoch ms. */
  get created(): number {
    return this.#taken.receivedAt;
  }

  get cdr(): Buffer {
    return this.#taken.cdr;
  }
}

/** One publisher of a topic, as far as its messages and the graph tell. */
export class Source {
  /** Undefined until it is known, or known to be unknowable, which is `""`. */
  node: string | undefined;
  isLatching = false;
  /** The last message of a latching publisher that is still there. */
  latched: Sample | undefined;
  /** When the graph stopped listing it, on the monotonic clock. */
  goneSince: number | undefined;
  /** Where its last message stands among all of the topic's. */
  lastHeard = 0;
  lastOrder: number | undefined;

  constructor(readonly gid: string) {}
}

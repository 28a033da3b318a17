import type { MessageType } from '../messages/definitions.js';

/** One message, still as CDR. */
export interface Sample {
  readonly type: MessageType;
  readonly source: Source;
  /** The time of receipt, in epoch ms. */
  readonly created: number;
  readonly cdr: Buffer;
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
  lastHeard = 0;
  lastOrder: bigint | undefined;

  constructor(readonly gid: string) {}
}

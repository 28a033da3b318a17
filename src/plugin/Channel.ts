import type { Payload } from '../messages/conversion/Payload.js';

export interface OutgoingMessage {
  created: number;
  /** The JSON text of `meta`. */
  meta: Uint8Array;
  payload: Payload;
  echo?: boolean;
  /** Marks a latched value: of the waiting messages with one key, the newest is never dropped. */
  latchKey?: string | undefined;
  /** Whether its publisher latches it. */
  isLatched?: boolean | undefined;
  /** For a sampled or latched message: a later one with the same series makes it obsolete. */
  series?: string | undefined;
}

export interface ChannelCounts {
  sent: number;
  bytes: number;
  dropped: number;
}

/** One subscription's way to the agent. */
export interface Channel {
  send(message: OutgoingMessage): void;
  /** Whether a latched value with this key is still queued, because the agent reads slowly. */
  holds(latchKey: string): boolean;
  /** Tells the agent, with the next message, of those that never reached the plugin. */
  reportLost(count: number): void;
  /** Tells the agent, with the next message, of a message that was discarded because the queue was full. */
  countDrop(): void;
  reportProblem(problem: string): void;
  /** Discards whatever waits. */
  close(): void;
}

/** Starts a subscription that has been checked and answered, and returns the function that ends it. */
export type StartSubscription = (openChannel: (counts: ChannelCounts) => Channel) => () => void;

import type { Base64Encoder } from '../messages/JsonWriter.js';
import type { Handle } from './addon.js';

/** Our own addon, from `native/`. It does what rclnodejs's cannot. A reader is named by a number of our choice. */
export interface NativeAddon {
  /** While the node is being created, Fast DDS would discard what it receives. */
  holdReceivers(isHeld: boolean): void;
  /** `wake` is called once after each `sleep`, when something has come. */
  start(node: Handle, dds: number, lostEvent: number, maxBytes: number, wake: () => void): void;
  /** Closes every reader. It must come before the node is released. */
  stop(): void;

  /** From now on the subscription's messages are queued as they arrive. Close it before the handle is released. */
  openReader(id: number, subscription: Handle): void;
  /** The same for `ros_discovery_info`. */
  openAnnouncements(id: number): void;
  closeReader(id: number): void;
  /**
   * While a reader is sampled, a publisher's first message is queued, and its later ones replace each other.
   * Each call queues those, and returns how many of the reader's messages now wait.
   */
  release(id: number, isSampled: boolean): number;
  /**
   * Moves about `batchBytes` of messages from the queue, `first`'s before the others: a record of each, and their CDR
   * end to end. Returns how many. One more record follows: that of the message which did not fit, or else zeros.
   */
  collect(records: Buffer, cdr: Buffer, batchBytes: number, ...first: [id: number] | []): number;
  /** Returns false, and does not sleep, if something waits. */
  sleep(): boolean;

  /** `onChange` is not called again before the change has been taken. */
  watchGraph(context: Handle, onChange: () => void): void;
  /** Whether the graph has changed since the last call. */
  takeGraphChange(): boolean;
  /** The `__fini` function of a message type. */
  finalizerOf(library: string, symbol: string): (struct: Buffer) => void;
  encodeBase64: Base64Encoder;
  /** Gives the C heap's free pages back to the system. */
  trimHeap(): void;
}

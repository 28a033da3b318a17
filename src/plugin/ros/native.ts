import type { Features } from '../../host/environment/distros.js';
import type { Base64Encoder } from '../../messages/conversion/JsonWriter.js';
import type { Stamp } from '../../messages/definitions/definitions.js';
import type { Handle, NativeQos } from './addon.js';

/** In nanoseconds, with 0 for "none". */
export type NativeWriterQos = NativeQos & Record<'deadline' | 'lifespan' | 'lease', number>;

/** What a reader or writer is made from. `library` and `symbol` name the type support. */
type NativeTopic = [node: Handle, library: string, symbol: string, topic: string, qos: NativeQos | NativeWriterQos];

/** A field as its package was built. `typeId` is from rosidl's `field_types.h`. */
export interface BuiltField {
  name: string;
  typeId: number;
  /** The name of a nested message, with `__` between its parts. */
  message: string;
  isArray: boolean;
  arraySize: number;
  isBounded: boolean;
}

/** A writer is named by a number of our choice. */
interface NativeWriting {
  /** Close the writer before the node is released. */
  openWriter(id: number, ...topic: NativeTopic): void;
  /** A stop that has not gone yet goes first. */
  closeWriter(id: number): void;
  /**
   * Publishes, and replaces the writer's stop. A thread sends that after each of `delaysMs`, with a fresh stamp at
   * `stampAt` unless that is 0. It is also sent before a signal that JavaScript does not handle ends the process.
   */
  write(id: number, cdr: Buffer, ...stop: [cdr: Buffer, stampAt: number, delaysMs: number[]] | []): void;
  /** Sends the stop now, if it has not gone yet. */
  sendStopNow(id: number): void;
  /** Whether the stop, or a repeat of it, has yet to be sent. */
  owesStop(id: number): boolean;
  /** Why a stop could not be sent since the last call, or an empty text. */
  takeStopFailure(id: number): string;
  matchedReaders(id: number): number;
  isAcknowledged(id: number): boolean;

  /** From now on stamps come from a reader of this topic. Leave it before the node is released. */
  followClock(...topic: NativeTopic): void;
  leaveClock(): void;
  simTime(): Stamp | undefined;
}

/** Our own addon, from `native/`. It does what rclnodejs's cannot. A reader is named by a number of our choice. */
export interface NativeAddon extends NativeWriting {
  /** Call it first, once the RMW is loaded. */
  adapt(dds: number, features: Features): void;
  /** While the node is being created, Fast DDS would discard what it receives. */
  holdReceivers(isHeld: boolean): void;
  /**
   * Skips C++'s static destructors at exit, since one in Fast DDS sleeps for 100 ms. Call it after the node has gone.
   */
  skipDestructorsAtExit(): void;
  /** `wake` is called once after each `sleep`, when something has come. */
  start(context: Handle, maxBytes: number, wake: () => void): void;
  /** Closes every reader. It must come before the node is released. */
  stop(): void;

  /** From now on the topic's messages are queued as they arrive. */
  openReader(id: number, ...topic: NativeTopic): void;
  closeReader(id: number): void;
  /**
   * While a reader is sampled, a publisher's first message is queued, and of its later ones only the newest is kept
   * aside. This queues the messages that were kept aside, and returns how many of the reader's messages now wait.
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
  watchGraph(node: Handle, context: Handle, onChange: () => void): void;
  /** Whether the graph has changed since the last call. */
  takeGraphChange(): boolean;
  /** The `__fini` function of a message type. */
  finalizerOf(library: string, symbol: string): (struct: Buffer) => void;
  /** From a type's introspection library. */
  builtFields(library: string, symbol: string): BuiltField[];
  encodeBase64: Base64Encoder;
  /** Gives the C heap's free pages back to the system. */
  trimHeap(): void;
}

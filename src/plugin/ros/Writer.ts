import { FAST_DDS } from '../../host/environment/vendors.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import type { Qos } from '../../protocol/params.js';
import { typeSupportOf } from './addon.js';
import type { Requester } from './Guard.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { toWriterQos } from './qos.js';

/** A message that the native addon sends by itself after each delay, unless another write comes first. */
export interface TimedStop {
  cdr: Buffer;
  /** Where it gets a fresh stamp, or 0. */
  stampAt: number;
  delaysMs: number[];
}

let lastId = 0;

/** A ROS publisher. It keeps the last `depth` messages, so a write never waits for a reader. */
export class Writer {
  /** That of its QoS, as far as ROS allows. */
  readonly depth: number;
  readonly #parts: NodeParts;
  readonly #id = ++lastId;

  constructor(
    parts: NodeParts,
    readonly topic: string,
    readonly type: MessageType,
    readonly qos: Qos,
  ) {
    parts.guard.checkWrite(topic, 'plugin');
    this.#parts = parts;
    const depth = (this.depth = Math.min(qos.depth, parts.features.maxDepth));
    createHandle(topic, type.name, (): void =>
      parts.native.openWriter(
        this.#id,
        parts.node,
        ...typeSupportOf(type.name, 'c'),
        topic,
        toWriterQos({ ...qos, depth }),
      ),
    );
    parts.graph.ownWriterTypes.set(topic, type);
  }

  write(cdr: Buffer, requester: Requester, stop?: TimedStop): void {
    const { guard, native } = this.#parts;
    guard.checkWrite(this.topic, requester);
    if (stop) native.write(this.#id, cdr, stop.cdr, stop.stampAt, stop.delaysMs);
    else native.write(this.#id, cdr);
  }

  /** Sends the stop now, if it has not gone yet. Its repeats follow. */
  sendStopNow(): void {
    this.#parts.native.sendStopNow(this.#id);
  }

  owesStop(): boolean {
    return this.#parts.native.owesStop(this.#id);
  }

  /** Why a stop could not be sent since the last call, or an empty text. */
  takeStopFailure(): string {
    return this.#parts.native.takeStopFailure(this.#id);
  }

  matchedReaders(): number {
    return this.#parts.native.matchedReaders(this.#id);
  }

  /** Whether every reliable reader has confirmed every message. */
  isAcknowledged(): boolean {
    return this.#parts.native.isAcknowledged(this.#id);
  }

  /** Whether no reader would miss a message if it closed now. */
  isDelivered(): boolean {
    const { vendor, features } = this.#parts;
    return vendor === FAST_DDS && !features.keepsMessagesOfLeftPublisher
      ? this.matchedReaders() === 0
      : this.isAcknowledged();
  }

  close(): void {
    this.#parts.native.closeWriter(this.#id);
    this.#parts.graph.ownWriterTypes.delete(this.topic);
  }
}

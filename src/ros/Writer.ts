import type { MessageType } from '../messages/definitions.js';
import type { Qos } from '../protocol/params.js';
import { type Handle, typeParts } from './addon.js';
import type { Requester } from './Guard.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { toNativeQos } from './qos.js';

/** A ROS publisher. It keeps the last `depth` messages, so a write never waits for a reader. */
export class Writer {
  readonly #parts: NodeParts;
  readonly #handle: Handle;

  constructor(
    parts: NodeParts,
    readonly topic: string,
    readonly type: MessageType,
    readonly qos: Qos,
  ) {
    parts.guard.checkWrite(topic, 'plugin');
    this.#parts = parts;
    this.#handle = createHandle(topic, type.name, (): Handle =>
      parts.addon.createPublisher(parts.node, ...typeParts(type.name), topic, toNativeQos(qos)),
    );
    parts.graph.ownWriterTypes.set(topic, type);
  }

  write(cdr: Buffer, requester: Requester): void {
    this.#parts.guard.checkWrite(this.topic, requester);
    this.#parts.addon.publishRawMessage(this.#handle, cdr);
  }

  matchedReaders(): number {
    return this.#parts.addon.getSubscriptionCount(this.#handle);
  }

  /** Whether it is the topic's only publisher, and suits every reader. Much cheaper than listing them. */
  servesAlone(): boolean {
    const { graph } = this.#parts;
    return graph.countPublishers(this.topic) === 1 && graph.countReaders(this.topic) === this.matchedReaders();
  }

  /** Whether every reliable reader has confirmed every message. */
  isAcknowledged(): boolean {
    return this.#parts.addon.waitForAllAcked(this.#handle, 0n);
  }

  close(): void {
    this.#handle.release();
    this.#parts.graph.ownWriterTypes.delete(this.topic);
  }
}

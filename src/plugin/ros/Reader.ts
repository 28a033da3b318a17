import { isDeepStrictEqual } from 'node:util';
import type { MessageType } from '../../messages/definitions/definitions.js';
import type { Qos } from '../../protocol/params.js';
import { type NativeQos, typeSupportOf } from './addon.js';
import type { Receiver } from './Executor.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { toReaderQos } from './qos.js';

/** Added to the interval, so that a subscription's own timer, which calls `drain`, fires before ours. */
const GRACE_MS = 20;

/** A ROS subscription, whose messages the native addon takes as they arrive. */
export class Reader {
  readonly #parts: NodeParts;
  readonly #id: number;
  #intervalMs = 0;
  #overdue: NodeJS.Timeout | undefined;

  constructor(
    parts: NodeParts,
    topic: string,
    readonly type: MessageType,
    public qos: Qos,
    receiver: Receiver,
  ) {
    const { native, node, executor } = parts;
    parts.guard.checkRead(topic);
    this.#parts = parts;
    const onMessage: Receiver['onMessage'] = (message): void => {
      if (this.#intervalMs > 0) this.#overdue ??= setTimeout((): void => this.drain(), this.#intervalMs + GRACE_MS);
      receiver.onMessage(message);
    };
    const open = (id: number): void =>
      native.openReader(id, node, ...typeSupportOf(type.name, 'c'), topic, this.#toNative(qos));
    this.#id = createHandle(topic, type.name, (): number => executor.add({ ...receiver, onMessage }, open));
  }

  /** Takes on this QoS if it gives the same DDS reader as the present one, and returns whether it did. */
  adopt(qos: Qos): boolean {
    const isSame = isDeepStrictEqual(this.#toNative(qos), this.#toNative(this.qos));
    if (isSame) this.qos = qos;
    return isSame;
  }

  /** Keeps only each publisher's newest message, and delivers it on `drain` or after `intervalMs`. 0 turns that off. */
  sampleEvery(intervalMs: number): void {
    if (intervalMs === this.#intervalMs) return;
    this.#intervalMs = intervalMs;
    this.drain();
  }

  drain(): void {
    clearTimeout(this.#overdue);
    this.#overdue = undefined;
    this.#parts.executor.drain(this.#id, this.#intervalMs > 0);
  }

  close(): void {
    clearTimeout(this.#overdue);
    this.#parts.executor.remove(this.#id);
  }

  #toNative(qos: Qos): NativeQos {
    return toReaderQos(qos, this.#parts.vendor, this.#parts.features);
  }
}

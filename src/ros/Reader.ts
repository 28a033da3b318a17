import type { MessageType } from '../messages/definitions.js';
import type { Qos } from '../protocol/params.js';
import { type Handle, typeParts } from './addon.js';
import { gidText } from './Graph.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { toNativeQos } from './qos.js';
import type { Struct } from './Structs.js';

export interface Taken {
  gid: string;
  /** Rises with each message of one publisher. */
  order: bigint;
  /** Whether `order` rises by exactly one, so that a gap is a loss. */
  isNumbered: boolean;
  /** Undefined if ROS took the message but cannot write it out again. */
  cdr: Buffer | undefined;
}

/** A ROS subscription. */
export class Reader {
  readonly #parts: NodeParts;
  readonly #handle: Handle;
  readonly #struct: Struct;
  #isClosed = false;

  constructor(
    parts: NodeParts,
    topic: string,
    readonly type: MessageType,
    readonly qos: Qos,
    onReady: () => void,
  ) {
    parts.guard.checkRead(topic);
    this.#parts = parts;
    this.#struct = parts.structs.of(type);
    this.#handle = createHandle(topic, type.name, (): Handle =>
      parts.addon.createSubscription(parts.node, ...typeParts(type.name), topic, { qos: toNativeQos(qos) }),
    );
    parts.waitSet.add('_subscriptions', this.#handle, onReady);
  }

  take(): Taken | undefined {
    if (this.#isClosed) return undefined;
    const info = this.#parts.addon.rclTakeWithInfo(this.#handle, this.#struct.memory);
    if (!info) return undefined;
    const isNumbered = info.publication_sequence_number > 0n;
    const order = isNumbered ? info.publication_sequence_number : info.source_timestamp;
    return { gid: gidText(info.publisher_gid), order, isNumbered, cdr: this.#cdr() };
  }

  close(): void {
    this.#isClosed = true;
    this.#parts.waitSet.remove(this.#handle);
    this.#handle.release();
  }

  #cdr(): Buffer | undefined {
    try {
      return this.#struct.toCdr();
    } catch {
      return undefined;
    }
  }
}

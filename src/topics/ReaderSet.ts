import type { MessageType } from '../messages/definitions.js';
import type { Qos } from '../protocol/params.js';
import type { Reader } from '../ros/Reader.js';
import type { ReceivedMessage } from '../ros/ReceivedMessage.js';
import type { RosNode } from '../ros/RosNode.js';
import type { Sample, Source } from './Source.js';

/** Long enough for a lost packet to be repaired: Fast DDS's publishers ask after one every three seconds. */
export const HANDOVER_MS = 4000;
const MATCH_MS = 500;

export interface OpenReader {
  readonly type: MessageType;
  qos: Qos;
  /** The last message that it has brought of each publisher. */
  readonly ordersBySource: WeakMap<Source, number>;
}

export interface ReaderHandlers {
  onMessage(message: ReceivedMessage, reader: OpenReader): void;
  onLost(count: number): void;
  /** Whether messages wait for what an old reader may still bring. */
  isAwaited(): boolean;
}

/**
 * A topic's one reader, and for a while others: one that it replaces, so that nothing falls between the two, or one
 * that has latched values replayed. The caller discards what arrives twice.
 */
export class ReaderSet {
  main: OpenReader | undefined;
  readonly #ros: RosNode;
  readonly #topic: string;
  readonly #handlers: ReaderHandlers;
  readonly #entries = new Map<OpenReader, { reader: Reader; retirement?: NodeJS.Timeout }>();
  #intervalMs = 0;

  constructor(ros: RosNode, topic: string, handlers: ReaderHandlers) {
    this.#ros = ros;
    this.#topic = topic;
    this.#handlers = handlers;
  }

  get isOverlapping(): boolean {
    return this.#entries.size > 1;
  }

  use(type: MessageType, qos: Qos): void {
    if (this.main?.type !== type) this.closeAll();
    const previous = this.main;
    if (previous && this.#ros.isSameReader(previous.qos, qos)) {
      previous.qos = qos;
      return;
    }
    this.main = this.open(type, qos);
    const entry = previous && this.#entries.get(previous);
    if (entry)
      entry.retirement = setTimeout((): void => {
        if (this.#handlers.isAwaited()) entry.retirement?.refresh();
        else this.close(previous);
      }, HANDOVER_MS);
  }

  open(type: MessageType, qos: Qos): OpenReader {
    const open = { type, qos, ordersBySource: new WeakMap<Source, number>() };
    const openedAt = performance.now();
    const reader = this.#ros.createReader(this.#topic, type, qos, {
      onMessage: (message): void => this.#handlers.onMessage(message, open),
      // Another reader may have them, and one that is still being matched is also told of what went before it.
      onLost: (count): void => {
        if (!this.isOverlapping && performance.now() - openedAt > MATCH_MS) this.#handlers.onLost(count);
      },
    });
    this.#entries.set(open, { reader });
    this.sampleEvery(this.#intervalMs);
    return open;
  }

  /** For when every user wants only each publisher's newest message, this often. 0 ends that. */
  sampleEvery(intervalMs: number): void {
    this.#intervalMs = intervalMs;
    for (const { reader } of this.#entries.values()) reader.sampleEvery(this.isOverlapping ? 0 : intervalMs);
  }

  mayFillGap({ source, message }: Sample): boolean {
    return [...this.#entries.keys()].some(
      ({ qos, ordersBySource }): boolean =>
        qos.reliability === 'reliable' && (ordersBySource.get(source) ?? Infinity) < message.order,
    );
  }

  drain(): void {
    for (const { reader } of this.#entries.values()) reader.drain();
  }

  close(open: OpenReader): void {
    this.#entries.get(open)?.reader.drain();
    this.#discard(open);
    this.sampleEvery(this.#intervalMs);
  }

  closeAll(): void {
    for (const open of this.#entries.keys()) this.#discard(open);
    this.main = undefined;
  }

  #discard(open: OpenReader): void {
    const entry = this.#entries.get(open);
    this.#entries.delete(open);
    clearTimeout(entry?.retirement);
    entry?.reader.close();
  }
}

import type { MessageType } from '../messages/definitions.js';
import type { Qos } from '../protocol/params.js';
import { isSameQos } from '../ros/qos.js';
import type { Reader, ReaderHandlers } from '../ros/Reader.js';
import type { RosNode } from '../ros/RosNode.js';

/** Long enough for the publishers to match a new reader. */
const OVERLAP_MS = 500;
/** Long enough for a publisher to replay a large map. */
const REPLAY_MS = 2000;

/**
 * A topic's one reader, and for a moment a second: the one it replaces, so that nothing falls between the two,
 * or one that fetches latched values for a volatile reader. The caller discards what arrives twice.
 */
export class ReaderSet {
  readonly #ros: RosNode;
  readonly #topic: string;
  readonly #handlers: ReaderHandlers;
  readonly #timersByPassingReader = new Map<Reader, NodeJS.Timeout>();
  #main: Reader | undefined;

  constructor(ros: RosNode, topic: string, onTaken: ReaderHandlers['onTaken']) {
    this.#ros = ros;
    this.#topic = topic;
    this.#handlers = { onReady: this.drain, onTaken };
  }

  get qos(): Qos | undefined {
    return this.#main?.qos;
  }

  get type(): MessageType | undefined {
    return this.#main?.type;
  }

  get isOverlapping(): boolean {
    return this.#timersByPassingReader.size > 0;
  }

  get isResting(): boolean {
    return this.#main?.isResting ?? false;
  }

  use(type: MessageType, qos: Qos): void {
    if (this.#main?.type !== type) this.close();
    const previous = this.#main;
    if (previous && isSameQos(previous.qos, qos)) return;
    this.#main = this.#ros.createReader(this.#topic, type, qos, this.#handlers);
    if (previous) this.#closeAfter(previous, OVERLAP_MS);
  }

  allowRest(intervalMs: number): void {
    this.#main?.allowRest(intervalMs);
  }

  fetchLatched(type: MessageType, qos: Qos): void {
    this.#closeAfter(this.#ros.createReader(this.#topic, type, qos, this.#handlers), REPLAY_MS);
  }

  /** Older readers go first, since they hold the older messages. */
  readonly drain = (): void => {
    if (this.isOverlapping) for (const reader of this.#timersByPassingReader.keys()) reader.drain();
    this.#main?.drain();
  };

  close(): void {
    for (const [reader, timer] of this.#timersByPassingReader) {
      clearTimeout(timer);
      reader.close();
    }
    this.#timersByPassingReader.clear();
    this.#main?.close();
    this.#main = undefined;
  }

  #closeAfter(reader: Reader, ms: number): void {
    const close = (): void => {
      this.drain();
      if (this.#timersByPassingReader.delete(reader)) reader.close();
    };
    reader.allowRest(0);
    // Repeats are told by their numbers.
    for (const each of [reader, this.#main]) each?.endRawRun();
    this.#timersByPassingReader.set(reader, setTimeout(close, ms));
  }
}

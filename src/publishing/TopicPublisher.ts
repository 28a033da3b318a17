import type { Logger } from '../logging/logger.js';
import type { MessageType } from '../messages/definitions.js';
import { withStamp } from '../messages/encodeMessage.js';
import { messageOf } from '../protocol/errors.js';
import type { Qos } from '../protocol/params.js';
import { Queue } from '../protocol/Queue.js';
import type { Requester } from '../ros/Guard.js';
import { isSameQos } from '../ros/qos.js';
import type { RosNode } from '../ros/RosNode.js';
import type { Writer } from '../ros/Writer.js';
import { PacedWriter, PATIENCE_MS } from './PacedWriter.js';

export interface Outgoing {
  type: MessageType;
  qos: Qos;
  cdr: Buffer;
  requester: Requester;
  deadmanMs: number | undefined;
  heldSince: number;
  /** Given the readers matched, or what went wrong. */
  settle(outcome: number | Error): void;
}

const LINGER_POLL_MS = 5;
const REPLACE_LINGER_MS = 100;
/** Between these, DDS's own threads and the plugin's other work get a turn. */
const WRITES_PER_TURN = 64;

/** Writes one topic's messages in order, holding them while its writer is not ready, and keeps its deadman. */
export class TopicPublisher {
  published = 0;
  lastActive = performance.now();
  readonly #ros: RosNode;
  readonly #delayMs: number;
  readonly #log: Logger;
  readonly #held = new Queue<Outgoing>();
  #paced: PacedWriter | undefined;
  #retry: NodeJS.Timeout | undefined;
  #deadman: NodeJS.Timeout | undefined;

  constructor(
    ros: RosNode,
    readonly topic: string,
    delayMs: number,
    log: Logger,
  ) {
    this.#ros = ros;
    this.#delayMs = delayMs;
    this.#log = log;
  }

  get writer(): Writer | undefined {
    return this.#paced?.writer;
  }

  get heldCount(): number {
    return this.#held.length;
  }

  get isBusy(): boolean {
    return this.#held.length > 0 || this.#deadman !== undefined;
  }

  send(message: Outgoing): void {
    this.#held.push(message);
    if (!this.#retry) this.#pump();
  }

  /** Makes sure that there is a writer, so that readers can match before there is anything to send. */
  open(type: MessageType, qos: Qos): PacedWriter {
    if (this.#paced && this.#suits(type, qos)) return this.#paced;
    this.#closeWriter();
    this.#paced = new PacedWriter(this.#ros.createWriter(this.topic, type, qos), this.#ros.graph, this.#delayMs);
    return this.#paced;
  }

  /** Publishes the stop now, if the last message asked for one. */
  tripDeadman(): void {
    const paced = this.#paced;
    if (!this.#deadman || !paced) return;
    this.#disarm();
    const { type } = paced.writer;
    try {
      this.lastActive = performance.now();
      paced.write(this.#ros.converter.toCdr(type, withStamp(type, {})), 'plugin', this.lastActive);
      this.published++;
      this.#log.info(`No command followed on ${this.topic}, so its deadman published the default message.`);
    } catch (error) {
      this.#log.error(`The deadman of ${this.topic} could not publish: ${messageOf(error)}`);
    }
  }

  mustLinger(): boolean {
    return this.#paced?.mustLinger(performance.now(), PATIENCE_MS) ?? false;
  }

  discardHeld(reason: Error): void {
    for (let message = this.#held.shift(); message; message = this.#held.shift()) message.settle(reason);
  }

  close(): void {
    clearTimeout(this.#retry);
    this.#closeWriter();
  }

  #closeWriter(): void {
    this.#disarm();
    this.#paced?.writer.close();
    this.#paced = undefined;
  }

  #suits(type: MessageType, qos: Qos): boolean {
    return this.writer?.type === type && isSameQos(this.writer.qos, qos);
  }

  #disarm(): void {
    clearTimeout(this.#deadman);
    this.#deadman = undefined;
  }

  #pump(): void {
    this.#retry = undefined;
    for (let count = 0, message = this.#held.peek(); message; message = this.#held.peek()) {
      const waitMs = count++ < WRITES_PER_TURN ? this.#tryWrite(message) : 1;
      if (waitMs > 0) {
        this.#retry = setTimeout((): void => this.#pump(), waitMs);
        return;
      }
    }
  }

  /** Returns how long to wait, or 0 once the message is settled. */
  #tryWrite(message: Outgoing): number {
    const { type, qos, cdr, requester, deadmanMs } = message;
    const now = performance.now();
    let outcome: number | Error;
    try {
      if (!this.#suits(type, qos)) {
        // Replacing the writer takes a while, and the new one may not reach the readers that the last command did.
        this.tripDeadman();
        if (this.#paced?.mustLinger(now, REPLACE_LINGER_MS)) return LINGER_POLL_MS;
      }
      const paced = this.open(type, qos);
      const waitMs = paced.waitMs(now, message.heldSince);
      if (waitMs > 0) return waitMs;
      paced.write(cdr, requester, now);
      this.published++;
      this.lastActive = now;
      this.#disarm();
      if (deadmanMs !== undefined) this.#deadman = setTimeout((): void => this.tripDeadman(), deadmanMs);
      outcome = paced.writer.matchedReaders();
    } catch (error) {
      outcome = error instanceof Error ? error : new Error(String(error));
    }
    this.#held.shift()?.settle(outcome);
    return 0;
  }
}

import { Queue } from '../../../base/Queue.js';
import { MIB } from '../../../protocol/limits.js';
import { TF_MESSAGE } from '../../topics/childFrames.js';
import type { RemotePublisher, Sample } from '../../topics/RemotePublisher.js';

const MAX_WAITING_BYTES = 32 * MIB;

/**
 * rosbridge's throttle: one message in each interval. Of those in between, the newest `queueLength` wait their turn.
 * Unlike there, a latched value is never lost to it, since no other may follow.
 */
export class Throttle {
  intervalMs = 0;
  queueLength = 0;
  readonly #send: (sample: Sample) => void;
  readonly #waiting = new Queue<Sample>();
  readonly #latchedByPublisher = new Map<RemotePublisher, Sample>();
  #waitingBytes = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(send: (sample: Sample) => void) {
    this.#send = send;
  }

  offer(sample: Sample): void {
    const { publisher } = sample;
    // Each message of /tf_static may hold other frames.
    if (publisher.isLatching && sample.type.name === TF_MESSAGE) this.#send(sample);
    else if (!this.#timer) this.#pass([sample]);
    else if (this.queueLength > 0 || publisher.isLatching) this.#enqueue(sample.keep());
  }

  /** Ends the interval that is running, for when a shorter one has been asked for. */
  restart(): void {
    clearTimeout(this.#timer);
    this.#next();
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #enqueue(sample: Sample): void {
    this.#latchedByPublisher.delete(sample.publisher);
    this.#waiting.push(sample);
    this.#waitingBytes += sample.cdr.length;
    while (this.#waiting.length > Math.min(this.queueLength, this.#waitingBytes > MAX_WAITING_BYTES ? 1 : Infinity))
      for (const pushedOut of this.#shift()) {
        const { publisher, order } = pushedOut;
        if (publisher.isLatching && order === publisher.lastOrder) this.#latchedByPublisher.set(publisher, pushedOut);
      }
  }

  #shift(): Sample[] {
    const oldest = this.#waiting.shift();
    this.#waitingBytes -= oldest?.cdr.length ?? 0;
    return oldest ? [oldest] : [];
  }

  #pass(samples: Sample[]): void {
    if (this.intervalMs > 0 && samples.length > 0) this.#timer = setTimeout((): void => this.#next(), this.intervalMs);
    for (const sample of samples) this.#send(sample);
  }

  #next(): void {
    this.#timer = undefined;
    const due = [...this.#latchedByPublisher.values(), ...this.#shift()];
    while (this.intervalMs === 0 && this.#waiting.length > 0) due.push(...this.#shift());
    this.#latchedByPublisher.clear();
    this.#pass(due);
  }
}

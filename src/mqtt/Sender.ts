import { type BrokerConnection, packetBytesOf } from './BrokerConnection.js';
import { type Ending, Reason } from './endings.js';
import type { Outgoing } from './Outgoing.js';
import type { OutgoingQueue } from './OutgoingQueue.js';
import type { Refusals } from './Refusals.js';
import { SendWindow } from './SendWindow.js';

/** What outlives a connection. */
export interface SenderContext {
  queue: OutgoingQueue;
  refusals: Refusals;
  maxMessagesPerSecond: number;
  wholeTopic(topic: string): string;
  onTaken(message: Outgoing, hasLostRetain: boolean): void;
  onRefused(message: Outgoing, reason: string): void;
}

/** Larger parts would only keep replies waiting. */
const MAX_PART_BYTES = 32 * 1024;
const QUOTA_PAUSE_MS = 1000;
/** Timers are this coarse, and a high rate would not be reached without catching up. */
const TIMER_SLACK_MS = 2;

/** Moves messages from the queue to one connection, as fast as that takes them. */
export class Sender {
  /** In the order in which they were sent, with whether that was with the retain flag. */
  readonly unconfirmed = new Map<Outgoing, boolean>();
  readonly #connection: BrokerConnection;
  readonly #context: SenderContext;
  readonly #window = new SendWindow();
  readonly #bytesInFlight = { urgent: 0, all: 0 };
  /** A message that may be what makes the broker hang up. Nothing else is sent until that is known. */
  #suspect: { message: Outgoing; step: 'waiting' | 'pinging' | 'sent' } | undefined;
  #nextAt = 0;
  #timer: NodeJS.Timeout | undefined;
  #isPumping = false;
  #isMeasuring = false;
  #isEnded = false;

  constructor(connection: BrokerConnection, context: SenderContext) {
    this.#connection = connection;
    this.#context = context;
  }

  get isTryingSuspect(): boolean {
    return this.#suspect?.step === 'sent';
  }

  pump(): void {
    if (this.#isPumping) return;
    this.#isPumping = true;
    while (!this.#suspect && this.#hasTurn()) {
      const message = this.#next();
      if (!message) break;
      if (this.#context.refusals.isSuspect(message)) this.#suspect = { message, step: 'waiting' };
      else this.#send(message);
    }
    this.#isPumping = false;
    this.#trySuspect();
    this.#measureIfDue();
  }

  /** Returns the messages that it still holds, in order. With an `ending`, those that caused it are refused instead. */
  end(ending?: Ending): Outgoing[] {
    const [{ refusals }, suspect] = [this.#context, this.#suspect];
    this.#isEnded = true;
    clearTimeout(this.#timer);
    const left = [...this.unconfirmed].flatMap(([message, wasRetained]): Outgoing[] => {
      const reason = ending && refusals.interrupted(message, wasRetained, this.isTryingSuspect, ending);
      if (reason === undefined) return [message];
      this.#context.onRefused(message, reason);
      return [];
    });
    return suspect && suspect.step !== 'sent' ? [...left, suspect.message] : left;
  }

  #hasTurn(): boolean {
    if (this.#isEnded || this.#timer || this.unconfirmed.size >= this.#connection.limits.unconfirmedMessages)
      return false;
    const waitMs = this.#nextAt - performance.now();
    if (waitMs <= 0) return true;
    this.#timer = setTimeout((): void => {
      this.#timer = undefined;
      this.pump();
    }, waitMs);
    return false;
  }

  /** Replies have a window of their own, so they need not wait until telemetry is confirmed. */
  #next(): Outgoing | undefined {
    const [{ queue }, { urgent, all }, { bytes }] = [this.#context, this.#bytesInFlight, this.#window];
    const reply = urgent < bytes ? queue.shiftUrgent(this.#partBytes) : undefined;
    return reply ?? (all < bytes && !this.#window.needsMeasuring ? queue.shiftOther(this.#partBytes) : undefined);
  }

  readonly #partBytes = (topic: string): number =>
    Math.min(
      MAX_PART_BYTES,
      this.#window.bytes,
      this.#context.refusals.maxBytes,
      this.#connection.limits.packetBytes - packetBytesOf(this.#context.wholeTopic(topic), 0),
    );

  #measureIfDue(): void {
    const { all, urgent } = this.#bytesInFlight;
    if (!this.#window.needsMeasuring || this.#isMeasuring || all > urgent) return;
    this.#isMeasuring = true;
    const sentAt = performance.now();
    this.#connection.ping((): void => {
      this.#isMeasuring = false;
      this.#window.measured(performance.now() - sentAt);
      this.pump();
    });
  }

  /** It goes alone, after an answered ping has shown that the broker has nothing else against this connection. */
  #trySuspect(): void {
    const suspect = this.#suspect;
    if (suspect?.step !== 'waiting' || this.unconfirmed.size > 0) return;
    suspect.step = 'pinging';
    this.#connection.ping((): void => {
      if (this.#isEnded) return;
      suspect.step = 'sent';
      if (this.#send(suspect.message)) return;
      this.#suspect = undefined;
      this.pump();
    });
  }

  #send(message: Outgoing): boolean {
    const [{ refusals, maxMessagesPerSecond }, { limits }] = [this.#context, this.#connection];
    const topic = this.#context.wholeTopic(message.topic);
    const reason =
      packetBytesOf(topic, message.payload.length) > limits.packetBytes
        ? `it does not fit the broker's largest packet of ${limits.packetBytes} bytes. Send less`
        : refusals.whyRefused(message);
    if (reason !== undefined) {
      this.#context.onRefused(message, reason);
      return false;
    }
    const retain = limits.retain && refusals.mayRetain(message);
    const measure = this.#window.sent(message.size);
    this.#nextAt = Math.max(this.#nextAt, performance.now() - TIMER_SLACK_MS) + 1000 / maxMessagesPerSecond;
    this.unconfirmed.set(message, retain);
    this.#count(message, 1);
    this.#connection.publish(topic, message.payload, retain, (refusal): void => {
      if (this.#isEnded) return;
      measure(this.#bytesInFlight.all >= this.#window.bytes);
      this.unconfirmed.delete(message);
      this.#count(message, -1);
      if (this.#suspect?.message === message) this.#suspect = undefined;
      if (refusal === undefined) this.#context.onTaken(message, refusals.taken(message));
      else this.#onRefusal(message, retain, refusal);
      this.pump();
    });
    return true;
  }

  #onRefusal(message: Outgoing, wasRetained: boolean, refusal: number): void {
    const reason = this.#context.refusals.refused(message, wasRetained, refusal);
    if (refusal === Reason.quota) this.#nextAt = performance.now() + QUOTA_PAUSE_MS;
    // It will arrive after those that are on their way, and must not take the place of a newer retained value.
    const isOutdated =
      message.retain &&
      [...this.unconfirmed.keys()].some(({ topic, retain }): boolean => retain && topic === message.topic);
    if (reason === undefined)
      this.#context.queue.putBack([isOutdated ? { ...message, retain: false } : message], 'last');
    else this.#context.onRefused(message, reason);
  }

  #count({ size, options }: Outgoing, sign: 1 | -1): void {
    this.#bytesInFlight.all += sign * size;
    if (options.isUrgent) this.#bytesInFlight.urgent += sign * size;
  }
}

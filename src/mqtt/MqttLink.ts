import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../host/logging/logger.js';
import { ErrorCode } from '../protocol/errors.js';
import { MAX_COMMAND_AGE } from '../protocol/limits.js';
import { notRun } from '../protocol/terms.js';
import type { BrokerConnection } from './BrokerConnection.js';
import { BrokerSession } from './BrokerSession.js';
import { type BrokerSettings, foldTopic } from './brokerSettings.js';
import type { Ending } from './endings.js';
import { LinkDelay } from './LinkDelay.js';
import { Losses } from './Losses.js';
import { type MessageStore, type Outgoing, OVERHEAD_BYTES, type SendOptions } from './Outgoing.js';
import { OutgoingQueue } from './OutgoingQueue.js';
import { Refusals } from './Refusals.js';
import { Sender } from './Sender.js';

const FLUSH_MS = 1000;
const MAX_PATIENCE = 16;

function laneToResend(topic: string): string {
  return `#again ${topic}`;
}

/** One robot's MQTT session. It reconnects by itself, and meanwhile holds a bounded backlog. Topics are relative to `base`. */
export class MqttLink extends EventEmitter<{
  connect: [];
  message: [topic: string, payload: Buffer, isRetained: boolean, admit: () => number];
}> {
  /** @internal */
  readonly losses: Losses;
  readonly #broker: BrokerSettings;
  readonly #base: string;
  readonly #log: Logger;
  readonly #session: BrokerSession;
  readonly #queue: OutgoingQueue;
  readonly #refusals: Refusals;
  /** The newest retained message of each topic, and whether the broker has had it. */
  readonly #retainedByTopic = new Map<string, { message: Outgoing; isTaken: boolean }>();
  #sender: Sender | undefined;
  #linkDelay: LinkDelay | undefined;
  #takesCommands = false;
  #interrupted: Outgoing[] = [];
  #patience = 1;

  constructor(broker: BrokerSettings, base: string, will: { topic: string; payload: string }, log: Logger) {
    super();
    this.#broker = broker;
    this.#base = base;
    this.#log = log;
    this.#refusals = new Refusals(broker.protocolVersion);
    this.losses = new Losses(base, log);
    this.#queue = new OutgoingQueue(broker.maxBacklogBytes, (message): void => this.losses.replaced(message));
    const lastWill = { topic: this.#wholeTopic(will.topic), payload: Buffer.from(will.payload) };
    this.#session = new BrokerSession(broker, broker.clientId ?? base, log, lastWill)
      .on('open', (): void => this.#watchDelay())
      .on('subscribed', (connection): void => this.#open(connection))
      .on('end', (ending): void => this.#end(ending))
      .on('stall', (isStalled): void => this.#queue.setOffline(isStalled, this.#sender?.unconfirmed.keys() ?? []))
      .on('message', (topic, payload, isRetained): void => {
        const ageMs = this.#linkDelay?.ageMs ?? Infinity;
        this.emit('message', topic.slice(base.length + 1), payload, isRetained, (): number =>
          this.#admit(isRetained, ageMs),
        );
      });
  }

  get isConnected(): boolean {
    return this.#sender !== undefined;
  }

  /** Whether the broker that it is connected to keeps retained messages. */
  get canRetain(): boolean {
    return this.#session.connection?.limits.retain ?? false;
  }

  /** Messages that were discarded for lack of room, that newer samples replaced, or that the broker refused. */
  get dropped(): number {
    return this.losses.count;
  }

  get backlogBytes(): number {
    return this.#queue.bytes;
  }

  /** With `takesCommands` the link is watched, and each message's `admit` says how many ms it has left, or throws. */
  subscribe(filter: string, takesCommands = false): void {
    this.#takesCommands ||= takesCommands;
    this.#watchDelay();
    this.#session.subscribe(`${this.#base}/${filter}`);
  }

  /** A Buffer must not change afterwards. */
  publish(topic: string, content: string | Buffer, options: SendOptions = {}): void {
    const payload = typeof content === 'string' ? Buffer.from(content) : content;
    const { retain = false, series } = options;
    const message: Outgoing = {
      topic,
      payload,
      retain,
      options,
      size: payload.length + OVERHEAD_BYTES,
      latchKey: retain || series !== undefined ? `${topic} ${series ?? ''}` : undefined,
      onDropped: (): void => this.losses.overflowed(message),
    };
    // An older value must not follow this one.
    if (retain) this.forget(laneToResend(topic));
    // An empty one is how a retained message is cleared.
    if (retain && payload.length === 0) this.#retainedByTopic.delete(topic);
    else if (retain && !options.isUrgent) this.#retainedByTopic.set(topic, { message, isTaken: false });
    this.#queue.push(message);
    this.#sender?.pump();
    this.#queue.trim();
  }

  /** Whether anything waits in a lane. */
  isWaiting(lane: string): boolean {
    return this.#queue.has(lane);
  }

  /** Discards what waits in a lane that will not be used again. */
  forget(lane: string): void {
    this.#queue.forget(lane);
  }

  /** @internal */
  useStore(store: MessageStore): void {
    this.#queue.store = store;
    this.#sender?.pump();
  }

  /** Sends what it can in a second, and logs what is left. It then just hangs up, so the broker publishes the will. */
  async close(): Promise<void> {
    const isSending = (): boolean =>
      this.#sender !== undefined && (this.#sender.unconfirmed.size > 0 || !this.#queue.isEmpty);
    for (const started = performance.now(); isSending() && performance.now() - started < FLUSH_MS;) await sleep(10);
    const unconfirmed = this.#sender?.end() ?? [];
    this.#sender = undefined;
    this.#session.close();
    this.losses.leftAtClose(this.#queue.close(unconfirmed));
  }

  #wholeTopic(topic: string): string {
    return foldTopic(`${this.#base}/${topic}`, this.#broker.maxTopicLevels);
  }

  #open(connection: BrokerConnection): void {
    connection.patience = this.#patience;
    this.#interrupted = [];
    this.#queue.setOffline(false, []);
    this.#sender = new Sender(connection, {
      queue: this.#queue,
      refusals: this.#refusals,
      maxMessagesPerSecond: this.#broker.maxMessagesPerSecond ?? Infinity,
      wholeTopic: (topic): string => this.#wholeTopic(topic),
      onRefused: (message, reason): void => {
        if (message.setAside?.()) this.losses.setAside(message, reason);
        else this.losses.refused(message, reason);
        message.release?.();
      },
      onTaken: (message, hasLostRetain): void => {
        if (!message.options.isUrgent) connection.patience = this.#patience = 1;
        this.#onTaken(message, hasLostRetain);
      },
    });
    this.emit('connect');
    // A broker that has restarted may have forgotten what was retained.
    for (const { message, isTaken } of [...this.#retainedByTopic.values()])
      if (isTaken) this.publish(message.topic, message.payload, { retain: true, lane: laneToResend(message.topic) });
    this.#sender.pump();
  }

  #onTaken({ topic, payload, retain, release }: Outgoing, hasLostRetain: boolean): void {
    release?.();
    const retained = retain ? this.#retainedByTopic.get(topic) : undefined;
    if (retained?.message.payload.equals(payload)) retained.isTaken = true;
    if (hasLostRetain)
      this.#log.warn(
        `The broker does not retain ${payload.length} bytes on ${this.#wholeTopic(topic)}, so later subscribers will miss that message. Check its access rules and limits.`,
      );
  }

  #end(ending: Ending): void {
    const sender = this.#sender;
    this.#sender = this.#linkDelay = undefined;
    if (!sender) {
      for (const message of this.#interrupted.splice(0)) this.#refusals.excuse(message);
      return;
    }
    // Finding out what the broker refuses takes a few connections, which must not make the waits between them grow.
    if (ending.by === 'broker' && sender.isTryingSuspect) this.#session.hurry();
    this.#interrupted = sender.end(ending);
    // Behind a proxy, the kernel cannot see a slow upload advance. So the next try gets more time.
    if (ending.by === 'link' && this.#interrupted.some(({ options }): boolean => !options.isUrgent))
      this.#patience = Math.min(MAX_PATIENCE, 2 * this.#patience);
    this.#queue.setOffline(true, this.#interrupted);
    this.#queue.putBack(this.#interrupted, 'first');
  }

  get #maxCommandAge(): number {
    return this.#broker.maxCommandAge ?? MAX_COMMAND_AGE.inConnector;
  }

  #watchDelay(): void {
    const { connection } = this.#session;
    if (connection && this.#takesCommands) this.#linkDelay ??= new LinkDelay(connection, this.#maxCommandAge);
  }

  #admit(isRetained: boolean, ageMs: number): number {
    if (isRetained) throw notRun('it was retained. Publish commands without the retain flag');
    if (ageMs <= this.#maxCommandAge) return this.#maxCommandAge - ageMs;
    throw notRun(
      `the robot's link to the broker has stalled or this process was held up, and it may be ${Math.round(ageMs)} ms old. Send it again if it is still wanted, or on a slow link raise maxCommandAge`,
      ErrorCode.timeout,
    );
  }
}

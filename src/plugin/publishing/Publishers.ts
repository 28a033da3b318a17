import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../host/logging/logger.js';
import { withStamp } from '../../messages/conversion/encodeMessage.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { ErrorCode, invalidParams, messageOf, RpcError } from '../../protocol/errors.js';
import { LIMITS, MIB } from '../../protocol/limits.js';
import type { Qos } from '../../protocol/params.js';
import type { Notifications, Results } from '../../protocol/results.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import { checkInTime, type RequestContext } from '../RequestContext.js';
import type { Requester } from '../ros/Guard.js';
import type { RosNode } from '../ros/RosNode.js';
import type { StopDuty } from './Deadman.js';
import { DrivenTopics, noTime } from './DrivenTopics.js';
import { followReaders, missingReaders } from './followReaders.js';
import { type Hold, PublisherUsers } from './PublisherUsers.js';
import { stopFor } from './stopFor.js';
import { type Outgoing, TopicPublisher } from './TopicPublisher.js';
import { TYPE_PATH } from './writableType.js';
import { decidePlan, DEFAULT_DEPTH, overridesOf, qosOf, type WriterPlan } from './WriterPlan.js';

export interface Publication {
  topic: string;
  /** If absent, the type that the graph shows. */
  type?: string | undefined;
  payload: Record<string, unknown>;
  qos?: Partial<Qos> | undefined;
  deadmanMs?: number | undefined;
  takeOver?: boolean | undefined;
  /** For a message that is known to stop the robot, whatever it holds. */
  kind?: Outgoing['kind'] | undefined;
  /** If its sender holds the publisher. */
  hold?: Hold;
  requester: Requester;
  context?: RequestContext;
}

interface Events {
  opened: [topic: string];
  duty: [Notifications['duty/changed']];
  replaced: [topic: string, sender: string, by: string];
}

interface Entry {
  publisher: TopicPublisher;
  plan: WriterPlan;
  users: PublisherUsers;
}

const SWEEP_MS = 500;
const CLOSE_POLL_MS = 5;
/** Kept free for small messages, so that a flood of images cannot get a stop command refused. */
const SMALL_MESSAGE_BYTES = 1024;

const UNNAMED_SENDER = 'the agent';

function otherType({ publisher, plan }: Entry): RpcError {
  const name = shortTypeName(plan.type.name);
  return invalidParams(TYPE_PATH, `${publisher.topic} is being published as ${name}. Use that type.`);
}

/** The plugin's publishers: created on first use, within the limits, and closed when they have been idle. */
export class Publishers extends EventEmitter<Events> {
  /** Messages that have been written, over all topics. */
  published = 0;
  readonly driven: DrivenTopics;
  readonly #ros: RosNode;
  readonly #log: Logger;
  readonly #delayMs: number;
  readonly #lifetimeMs: number;
  readonly #entriesByTopic = new Map<string, Entry>();
  #heldBytes = 0;
  #sweep: NodeJS.Timeout | undefined;

  constructor(ros: RosNode, settings: { delayNewPubs: number; publisherLifetime: number }, log: Logger) {
    super();
    this.#ros = ros;
    this.#log = log;
    this.driven = new DrivenTopics(ros.converter);
    this.#delayMs = settings.delayNewPubs;
    this.#lifetimeMs = settings.publisherLifetime * 1000;
  }

  all(): TopicPublisher[] {
    return [...this.#entriesByTopic.values()].map(({ publisher }): TopicPublisher => publisher);
  }

  /** Throws at once if the message is refused. Otherwise resolves when it has been written, or its deadman has run out. */
  publish(publication: Publication): Promise<Results['publish']> {
    const { topic, payload, deadmanMs, hold, requester, context } = publication;
    this.#ros.guard.checkWrite(topic, requester);
    const sender = context?.sender ?? UNNAMED_SENDER;
    const former = this.#entriesByTopic.get(topic);
    const otherHolder = former?.publisher.driverLock.otherHolderThan(sender, performance.now());
    const mayChooseQos = otherHolder === undefined || publication.takeOver === true;
    // Another sender may send a stop, but its `qos` is ignored, since that would replace the writer of whoever is
    // driving.
    let plan = this.#plan(topic, publication.type);
    if (mayChooseQos && publication.qos) plan = { ...plan, overrides: publication.qos };
    if (mayChooseQos && former) plan = former.users.planForMessage(plan, hold, deadmanMs !== undefined);
    const { type } = plan;
    // A type that has readers goes before that of a holder, which must not stand in the way of a stop.
    if (former?.users.isHeld && former.plan.type !== type && plan.readers.length === 0) throw otherType(former);
    const kind = publication.kind ?? (this.driven.isStop(topic, type, payload) ? 'stop' : 'command');
    const isStop = kind !== 'command';
    if (!isStop && plan.refusal) throw plan.refusal;
    if (!isStop) checkInTime(context);
    // With a depth of 1, a robot that restarts gets only the last command or stop, and not the commands before it.
    if (deadmanMs !== undefined && qosOf(plan).durability === 'transient_local')
      plan = { ...plan, asked: { ...plan.asked, depth: 1 } };
    const cdr = this.#ros.converter.toCdr(
      type,
      withStamp(type, payload),
      isStop && !this.#ros.knowsTime ? noTime : undefined,
    );
    this.#checkRoom(topic, cdr.length, isStop);
    const now = performance.now();
    // A stop that is out of time is still a stop, but it gives its sender no hold on the topic.
    const isInTime = !isStop || !context?.refusalReason();
    const dueAt = deadmanMs === undefined || !isInTime ? undefined : (context?.receivedAt ?? now) + deadmanMs;
    const claim = { sender, dueAt, isStop, takesOver: isInTime && publication.takeOver === true };
    const isExpired = dueAt !== undefined && dueAt <= now;
    // Before the plan is stored, so that a refused message cannot change the driver's writer.
    const driverLock = (former ?? this.#open(topic, plan)).publisher.driverLock;
    const replaced = isExpired ? undefined : driverLock.admit(claim, now);
    if (replaced !== undefined) this.emit('replaced', topic, replaced, sender);
    const { publisher, users } = this.#open(topic, plan);
    if (hold) hold.hasPublished = true;
    else users.hasDirectUser ||= mayChooseQos;
    const stop = {
      topic,
      type: type.name,
      payload: stopFor(type, payload, isStop),
      qos: overridesOf(plan),
      readers: plan.readers,
    };
    const refusalReason = (): RpcError | undefined => this.#replan(topic, type)?.refusal;
    this.#heldBytes += cdr.length;
    return new Promise((resolve, reject): void => {
      const settle: Outgoing['settle'] = (outcome): void => {
        this.#heldBytes -= cdr.length;
        const isWritten = !(outcome instanceof Error || outcome.expired);
        driverLock.settle(claim, isWritten);
        if (isWritten) this.published++;
        if (isWritten && (deadmanMs !== undefined || kind === 'repeated stop')) this.driven.add(topic);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      publisher.send({
        type,
        qos: qosOf(plan),
        cdr,
        requester,
        context,
        dueAt,
        stop,
        kind,
        heldSince: now,
        refusalReason,
        settle,
      });
    });
  }

  /** Sends the stop that an earlier plugin process owed. */
  async sendOwedStop({ readers, ...stop }: StopDuty): Promise<void> {
    const { graph } = this.#ros;
    const send = (): Promise<Results['publish']> => {
      // A reader that has just been found may ask for more than the writer offers.
      const entry = this.#entriesByTopic.get(stop.topic);
      if (entry) entry.plan = { ...entry.plan, decidedAt: -Infinity };
      return this.publish({ ...stop, kind: 'repeated stop', requester: 'agent' });
    };
    const missing = missingReaders(graph, stop.topic, readers);
    await send();
    const publisher = this.#entriesByTopic.get(stop.topic)?.publisher;
    if (missing.length === 0 || !publisher) return;
    this.#log.error(`A reader of ${stop.topic} has not been found again yet, so the robot may still be moving.`);
    followReaders(graph, publisher, missing, send).catch((error: unknown): void => this.#log.error(messageOf(error)));
  }

  sendStopsNow(): void {
    for (const { deadman } of this.all()) deadman.sendStopNow();
  }

  /** Creates a publisher now, which stays until the hold is released. While someone drives, its QoS stays as it is. */
  hold(topic: string, typeName: string, qos: Partial<Qos>, historyMs?: number): Hold {
    const former = this.#entriesByTopic.get(topic);
    let plan = this.#plan(topic, typeName);
    if (former?.plan.type !== plan.type) {
      if (former && (former.users.isHeld || former.users.hasDirectUser || former.publisher.isBusy))
        throw otherType(former);
      plan = { ...plan, held: qos, mustBeReliable: false, historyMs };
    }
    const entry = this.#open(topic, plan);
    const { publisher, users } = entry;
    const hold = users.hold(qos, historyMs, (): void => this.#startSweeping());
    if (!publisher.driverLock.isHeld(performance.now())) entry.plan = users.planForHold(plan);
    try {
      if (!publisher.isBusy) publisher.open(plan.type, qosOf(entry.plan));
    } catch (error) {
      hold.release(0);
      throw error;
    }
    return hold;
  }

  /** The type that `publish` would use. */
  typeFor(topic: string, typeName: string | undefined): MessageType {
    return this.#plan(topic, typeName).type;
  }

  /** For when the agent has gone: writes what is held, unless `hurry` is aborted, then each deadman's stop. */
  async finish(hurry: AbortSignal): Promise<void> {
    await Promise.all(
      this.all().map(async (publisher): Promise<void> => {
        while (publisher.heldCount > 0 && !hurry.aborted) await sleep(CLOSE_POLL_MS);
        publisher.discardHeld(
          new RpcError(ErrorCode.cancelled, 'The plugin was stopped before it could publish this.'),
        );
        publisher.deadman.sendStopNow();
        while (publisher.deadman.isOwed || publisher.awaitsConfirmation()) await sleep(CLOSE_POLL_MS);
      }),
    );
  }

  close(): void {
    for (const publisher of this.all()) this.#remove(publisher);
  }

  #plan(topic: string, typeName: string | undefined): WriterPlan {
    const entry = this.#entriesByTopic.get(topic);
    return decidePlan(this.#ros, { topic, typeName }, entry?.plan, entry?.publisher.writer?.matchedReaders() ?? 0);
  }

  /** Decides again for a message that was queued, since new readers may have joined meanwhile. */
  #replan(topic: string, type: MessageType): WriterPlan | undefined {
    const entry = this.#entriesByTopic.get(topic);
    return entry?.plan.type === type ? (entry.plan = this.#plan(topic, undefined)) : undefined;
  }

  #checkRoom(topic: string, bytes: number, isStop: boolean): void {
    const heldCount = this.#entriesByTopic.get(topic)?.publisher.heldCount ?? 0;
    if (isStop && bytes <= SMALL_MESSAGE_BYTES && heldCount < 2 * LIMITS.heldMessagesPerTopic) return;
    const isExempt = bytes <= SMALL_MESSAGE_BYTES && heldCount < DEFAULT_DEPTH;
    if (heldCount < LIMITS.heldMessagesPerTopic && (isExempt || this.#heldBytes + bytes <= LIMITS.heldBytes)) return;
    throw new RpcError(
      ErrorCode.limitExceeded,
      `Too much is waiting to be published on ${topic} (the limits are ${LIMITS.heldMessagesPerTopic} messages a topic ` +
        `and ${LIMITS.heldBytes / MIB} MiB in all). Publish more slowly, or wait for the replies.`,
    );
  }

  #open(topic: string, plan: WriterPlan): Entry {
    const known = this.#entriesByTopic.get(topic);
    if (known) return Object.assign(known, { plan });
    if (this.#entriesByTopic.size >= LIMITS.publishers)
      throw new RpcError(
        ErrorCode.limitExceeded,
        `The plugin has ${LIMITS.publishers} publishers already. Lower publisherLifetime, or use fewer topics.`,
      );
    const onDuty = (stop: StopDuty | undefined): boolean => this.emit('duty', { key: topic, stop });
    const entry = {
      publisher: new TopicPublisher(this.#ros, topic, this.#delayMs, this.#log, onDuty),
      plan,
      users: new PublisherUsers(),
    };
    entry.publisher.open(plan.type, qosOf(plan));
    this.#entriesByTopic.set(topic, entry);
    this.emit('opened', topic);
    if (this.#lifetimeMs > 0) this.#startSweeping();
    return entry;
  }

  #startSweeping(): void {
    if (this.#entriesByTopic.size > 0) this.#sweep ??= setInterval((): void => this.#expire(), SWEEP_MS);
  }

  #expire(): void {
    const now = performance.now();
    for (const { publisher, users } of this.#entriesByTopic.values()) {
      const idleAt = this.#lifetimeMs > 0 ? publisher.lastActive + this.#lifetimeMs : Infinity;
      if (users.isDone(now, idleAt) && !publisher.isBusy && !publisher.awaitsConfirmation()) this.#remove(publisher);
    }
  }

  #remove(publisher: TopicPublisher): void {
    publisher.close();
    this.#entriesByTopic.delete(publisher.topic);
    if (this.#entriesByTopic.size > 0) return;
    clearInterval(this.#sweep);
    this.#sweep = undefined;
  }
}

import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../logging/logger.js';
import type { MessageType } from '../messages/definitions.js';
import { withStamp } from '../messages/encodeMessage.js';
import { ErrorCode, RpcError } from '../protocol/errors.js';
import { LIMITS, MIB } from '../protocol/limits.js';
import type { Qos } from '../protocol/params.js';
import { isForeign } from '../ros/endpoints.js';
import type { Requester } from '../ros/Guard.js';
import type { RosNode } from '../ros/RosNode.js';
import { TopicPublisher } from './TopicPublisher.js';
import { TYPE_PATH, writableType } from './writableType.js';

export interface Publication {
  topic: string;
  /** If absent, the type that the graph shows. */
  type?: string | undefined;
  payload: Record<string, unknown>;
  qos?: Partial<Qos> | undefined;
  deadmanMs?: number | undefined;
  requester: Requester;
}

/** How a topic is written, as decided from the graph at `decidedAt`. */
interface Plan {
  type: MessageType;
  /** The last `qos` that was given. It holds until another is. */
  overrides: Partial<Qos>;
  isLatchWanted: boolean;
  decidedAt: number;
}

interface Entry {
  publisher: TopicPublisher;
  plan: Plan;
}

const DEFAULT_DEPTH = 10;
/** A stream of commands reads the graph this often, not with each message. */
const PLAN_MS = 500;
const SWEEP_MS = 500;
const CLOSE_POLL_MS = 5;
/** Kept free for small messages, so that a flood of images cannot get a stop command refused. */
const SMALL_MESSAGE_BYTES = 1024;

function qosOf({ overrides, isLatchWanted }: Plan): Qos {
  return {
    reliability: 'reliable',
    durability: isLatchWanted ? 'transient_local' : 'volatile',
    depth: DEFAULT_DEPTH,
    ...overrides,
  };
}

/** The plugin's publishers: created on first use, within the limits, and closed when they have been idle. */
export class Publishers extends EventEmitter<{ opened: [topic: string] }> {
  /** Messages that have been written, over all topics. */
  published = 0;
  readonly #ros: RosNode;
  readonly #log: Logger;
  readonly #delayMs: number;
  readonly #lifetimeMs: number;
  readonly #entriesByTopic = new Map<string, Entry>();
  readonly #lasting = new Set<string>();
  #heldBytes = 0;
  #sweep: NodeJS.Timeout | undefined;

  constructor(ros: RosNode, settings: { delayNewPubs: number; publisherLifetime: number }, log: Logger) {
    super();
    this.#ros = ros;
    this.#log = log;
    this.#delayMs = settings.delayNewPubs;
    this.#lifetimeMs = settings.publisherLifetime * 1000;
  }

  all(): TopicPublisher[] {
    return [...this.#entriesByTopic.values()].map(({ publisher }): TopicPublisher => publisher);
  }

  /** Throws at once if the message is refused. Otherwise resolves, with the readers matched, when it has been written. */
  publish({ topic, type, payload, qos, deadmanMs, requester }: Publication): Promise<number> {
    this.#ros.guard.checkWrite(topic, requester);
    const plan = this.#plan(topic, type, qos);
    const cdr = this.#ros.converter.toCdr(plan.type, withStamp(plan.type, payload));
    this.#checkRoom(topic, cdr.length);
    const { publisher } = this.#open(topic, plan);
    this.#heldBytes += cdr.length;
    return new Promise((resolve, reject): void => {
      const settle = (outcome: number | Error): void => {
        this.#heldBytes -= cdr.length;
        if (outcome instanceof Error) reject(outcome);
        else {
          this.published++;
          resolve(outcome);
        }
      };
      publisher.send({
        type: plan.type,
        qos: qosOf(plan),
        cdr,
        requester,
        deadmanMs,
        heldSince: performance.now(),
        settle,
      });
    });
  }

  /** Creates a publisher now that never expires. */
  keepOpen(topic: string, typeName: string, qos: Partial<Qos>): void {
    this.#lasting.add(topic);
    this.#open(topic, this.#plan(topic, typeName, qos));
  }

  /** The type that `publish` would use. */
  typeFor(topic: string, typeName: string | undefined): MessageType {
    return this.#plan(topic, typeName, undefined).type;
  }

  /** For when the agent has gone: writes what is held, unless `hurry` is aborted, then each deadman's stop. */
  async finish(hurry: AbortSignal): Promise<void> {
    await Promise.all(
      this.all().map(async (publisher): Promise<void> => {
        while (publisher.heldCount > 0 && !hurry.aborted) await sleep(CLOSE_POLL_MS);
        publisher.discardHeld(
          new RpcError(ErrorCode.cancelled, 'The plugin was stopped before it could publish this.'),
        );
        publisher.tripDeadman();
        while (publisher.mustLinger()) await sleep(CLOSE_POLL_MS);
      }),
    );
  }

  close(): void {
    for (const publisher of this.all()) this.#remove(publisher);
  }

  #plan(topic: string, typeName: string | undefined, qos: Partial<Qos> | undefined): Plan {
    const { graph, types } = this.#ros;
    const asked = typeName === undefined ? undefined : types.message(typeName, TYPE_PATH);
    const entry = this.#entriesByTopic.get(topic);
    const last = entry?.plan;
    const overrides = qos ?? last?.overrides ?? {};
    const now = performance.now();
    if (last && (asked ?? last.type) === last.type) {
      if (now - last.decidedAt < PLAN_MS) return qos ? { ...last, overrides } : last;
      if (!qos && entry.publisher.writer?.servesAlone()) return { ...last, decidedAt: now };
    }
    const readers = graph.readers(topic).filter(isForeign);
    const others = [...readers, ...graph.publishers(topic).filter(isForeign)];
    const type = writableType(topic, asked ?? (others.length === 0 ? last?.type : undefined), others, types);
    const isLatchWanted = readers.some(({ durability }): boolean => durability === 'transient_local');
    // A writer that latches goes on doing so: it suits every reader, and replacing it would lose its value.
    return {
      type,
      overrides,
      isLatchWanted: isLatchWanted || (last?.type === type && last.isLatchWanted),
      decidedAt: now,
    };
  }

  #checkRoom(topic: string, bytes: number): void {
    const heldCount = this.#entriesByTopic.get(topic)?.publisher.heldCount ?? 0;
    const isExempt = bytes <= SMALL_MESSAGE_BYTES && heldCount < DEFAULT_DEPTH;
    if (heldCount < LIMITS.heldMessagesPerTopic && (isExempt || this.#heldBytes + bytes <= LIMITS.heldBytes)) return;
    throw new RpcError(
      ErrorCode.limitExceeded,
      `Too much is waiting to be published on ${topic} (the limits are ${LIMITS.heldMessagesPerTopic} messages a topic ` +
        `and ${LIMITS.heldBytes / MIB} MiB in all). Publish more slowly, or wait for the replies.`,
    );
  }

  #open(topic: string, plan: Plan): Entry {
    const known = this.#entriesByTopic.get(topic);
    if (known) return Object.assign(known, { plan });
    if (this.#entriesByTopic.size >= LIMITS.publishers)
      throw new RpcError(
        ErrorCode.limitExceeded,
        `The plugin has ${LIMITS.publishers} publishers already. Lower publisherLifetime, or use fewer topics.`,
      );
    const entry = { publisher: new TopicPublisher(this.#ros, topic, this.#delayMs, this.#log), plan };
    entry.publisher.open(plan.type, qosOf(plan));
    this.#entriesByTopic.set(topic, entry);
    this.emit('opened', topic);
    if (this.#lifetimeMs > 0) this.#sweep ??= setInterval((): void => this.#expire(), SWEEP_MS);
    return entry;
  }

  #expire(): void {
    const now = performance.now();
    for (const publisher of this.all())
      if (
        !this.#lasting.has(publisher.topic) &&
        !publisher.isBusy &&
        now - publisher.lastActive >= this.#lifetimeMs &&
        !publisher.mustLinger()
      )
        this.#remove(publisher);
  }

  #remove(publisher: TopicPublisher): void {
    publisher.close();
    this.#entriesByTopic.delete(publisher.topic);
    if (this.#entriesByTopic.size > 0) return;
    clearInterval(this.#sweep);
    this.#sweep = undefined;
  }
}

import type { Logger } from '../logging/logger.js';
import { RareWarning } from '../logging/RareWarning.js';
import type { MessageType } from '../messages/definitions.js';
import { messageOf, RpcError, toRpcError } from '../protocol/errors.js';
import type { Qos } from '../protocol/params.js';
import type { TopicCounts } from '../protocol/results.js';
import { isForeign } from '../ros/endpoints.js';
import type { Endpoint } from '../ros/Graph.js';
import type { Taken } from '../ros/Taken.js';
import type { RosNode } from '../ros/RosNode.js';
import { NameWait } from './NameWait.js';
import { negotiateQos } from './negotiateQos.js';
import { isNonEmpty, readableType } from './readableType.js';
import { ReaderSet } from './ReaderSet.js';
import { Sample, type Source } from './Source.js';
import { Sources } from './Sources.js';

export interface TopicListener {
  readonly wish: Partial<Qos>;
  /** If above 0, it wants only each publisher's newest message, this often. */
  readonly intervalMs?: number;
  /** Whether it calls `catchUp` at the end of each interval, so that messages can wait in the reader until then. */
  readonly catchesUp?: boolean;
  /** Called on joining and on each change, before any sample of a new type. Neither is set until the topic exists. */
  onState(type: MessageType | undefined, problem: RpcError | undefined): void;
  /** A listener that keeps a sample beyond its publisher's next one must read its `cdr` before then. */
  onSample(sample: Sample): void;
  onLost?(count: number): void;
  /** Called once it has left the feed. */
  close?(): void;
}

/** One topic being read: follows its publishers, and gives each of their messages to every listener, once. */
export class TopicFeed {
  readonly counts: TopicCounts = { received: 0, bytes: 0, sent: 0, dropped: 0, lost: 0, invalid: 0 };
  readonly listeners = new Set<TopicListener>();
  problem: RpcError | undefined;
  readonly #ros: RosNode;
  readonly #log: Logger;
  readonly #readers: ReaderSet;
  readonly #sources: Sources;
  readonly #nameWait: NameWait;
  readonly #lossWarning: RareWarning;
  readonly #invalidWarning: RareWarning;
  #publisherCount = 0;
  /** The publishers that the QoS suits. They outlast a restart, which most likely brings the same QoS back. */
  #negotiatedWith: Endpoint[] = [];

  constructor(
    ros: RosNode,
    readonly topic: string,
    log: Logger,
  ) {
    this.#ros = ros;
    this.#log = log;
    this.#sources = new Sources(!ros.isCyclone);
    this.#readers = new ReaderSet(ros, topic, (taken, type): boolean => this.#receive(taken, type));
    this.#nameWait = new NameWait(
      (): void => this.update(),
      (sample): void => this.#deliver(sample),
    );
    this.#lossWarning = new RareWarning(log);
    this.#invalidWarning = new RareWarning(log);
  }

  get type(): MessageType | undefined {
    return this.#readers.type;
  }

  get qos(): Qos | undefined {
    return this.#readers.qos;
  }

  /** The last message of each live latching publisher, oldest first. */
  latched(): Sample[] {
    const sources = this.#sources.all().sort((a, b): number => a.lastHeard - b.lastHeard);
    return sources.flatMap(({ latched }): Sample | [] => (latched && latched.type === this.type ? latched : []));
  }

  add(listener: TopicListener): void {
    // What has arrived already belongs to the listeners so far.
    this.#readers.drain();
    this.listeners.add(listener);
    if (!this.#renegotiate()) listener.onState(this.type, this.problem);
    for (const sample of this.latched()) this.#offer(listener, sample);
  }

  updateIfCountChanged(): void {
    if (this.#ros.graph.countPublishers(this.topic) !== this.#publisherCount) this.update();
  }

  update(): void {
    this.#readers.drain();
    this.#renegotiate();
  }

  /** Delivers what waits in a resting reader. */
  catchUp(): void {
    if (this.#readers.isResting) this.#readers.drain();
  }

  countInvalid(error: unknown): void {
    this.counts.invalid++;
    this.#invalidWarning.warn(
      `A message on ${this.topic} was skipped, because ${messageOf(error)}. Check its publisher.`,
    );
  }

  close(): void {
    this.#nameWait.close();
    this.#readers.close();
  }

  /** Returns whether the listeners were told of a new state. */
  #renegotiate(): boolean {
    const [oldType, oldProblem] = [this.type, this.problem?.message];
    const publishers = this.#ros.graph.publishers(this.topic);
    this.#publisherCount = publishers.length;
    try {
      this.#read(publishers, this.#sources.update(publishers, performance.now()));
      this.problem = undefined;
    } catch (error) {
      this.problem = toRpcError(error);
      this.#readers.close();
    }
    if (this.type === oldType && this.problem?.message === oldProblem) return false;
    if (this.problem) this.#log.warn(`${this.topic} cannot be read. ${this.problem.message}`);
    for (const listener of this.listeners) listener.onState(this.type, this.problem);
    return true;
  }

  #read(publishers: Endpoint[], newLatching: Endpoint[]): void {
    const foreign = publishers.filter(isForeign);
    const type = this.#chooseType(foreign.length > 0 ? foreign : publishers);
    if (!type) return;
    if (foreign.length > 0) this.#negotiatedWith = foreign;
    else if (publishers.length > 0) this.#negotiatedWith = [];
    const wishes = [...this.listeners].map(({ wish }): Partial<Qos> => wish);
    const qos = negotiateQos(this.#negotiatedWith, wishes);
    if (this.#log.isLevelEnabled('debug') && JSON.stringify(qos) !== JSON.stringify(this.qos))
      this.#log.debug({ qos }, `Reading ${this.topic} as ${type.name}`);
    this.#readers.use(type, qos);
    const canWait = [...this.listeners].every(({ catchesUp }): boolean => catchesUp === true);
    this.#readers.allowRest(canWait ? this.#skippableMs() : 0);
    // Latched values are only sent reliably to a reader that asks for both, which a mixed topic's reader cannot.
    const latchedQos = negotiateQos(newLatching.filter(isForeign), wishes);
    const isStronger = qos.durability === 'volatile' || qos.reliability !== latchedQos.reliability;
    if (latchedQos.durability === 'transient_local' && isStronger) this.#readers.fetchLatched(type, latchedQos);
  }

  #chooseType(publishers: Endpoint[]): MessageType | undefined {
    if (isNonEmpty(publishers)) {
      const type = readableType(publishers, this.#ros.types);
      if (type instanceof RpcError) throw type;
      return type;
    }
    if (this.type) return this.type;
    // Another node's reader tells the type, so ours can be ready for a publisher's very first message.
    const readers = this.#ros.graph.readers(this.topic).filter(isForeign);
    const expected = isNonEmpty(readers) ? readableType(readers, this.#ros.types) : undefined;
    return expected instanceof RpcError ? undefined : expected;
  }

  /** Returns whether the publisher's next messages can do without exact sequence numbers. */
  #receive(taken: Taken, type: MessageType): boolean {
    const { gid, order, isNumbered, skipped } = taken.origin;
    const source = this.#sources.of(gid);
    const { lastOrder } = source;
    const { isOverlapping } = this.#readers;
    if (lastOrder !== undefined) {
      // Time stamps can step back, so they tell a repeat only while two readers may deliver it.
      if (order <= lastOrder && (isNumbered || order === lastOrder || isOverlapping)) return false;
      if (isNumbered && order - lastOrder > 1 + skipped) this.#countLost(order - lastOrder - 1 - skipped, source);
    }
    source.lastOrder = order;
    source.lastHeard = this.counts.received += 1 + skipped;
    try {
      this.#nameWait.pass(new Sample(type, source, taken));
    } catch (error) {
      this.countInvalid(error);
    }
    // A latching publisher's messages may be replayed to a later reader.
    return !isOverlapping && !source.isLatching;
  }

  /** For how long messages can be skipped at no cost. Only a sole publisher's can: another's last might be among them. */
  #skippableMs(): number {
    let leastMs = this.#publisherCount === 1 ? Infinity : 0;
    for (const { intervalMs = 0 } of this.listeners) leastMs = Math.min(leastMs, intervalMs);
    return leastMs;
  }

  #countLost(count: number, { node }: Source): void {
    this.counts.lost += count;
    for (const listener of this.listeners) listener.onLost?.(count);
    if (this.#skippableMs() > 0) return;
    this.#lossWarning.warn(
      `${count} of ${node || 'a publisher'}'s messages on ${this.topic} never arrived whole. If it sends bursts, raise ?depth= on the URI.`,
    );
  }

  #deliver(sample: Sample): void {
    const { source } = sample;
    if (sample.type !== this.type) return;
    if (source.isLatching && source.goneSince === undefined) source.latched = sample;
    for (const listener of this.listeners) this.#offer(listener, sample);
  }

  #offer(listener: TopicListener, sample: Sample): void {
    try {
      listener.onSample(sample);
    } catch (error) {
      this.countInvalid(error);
    }
  }
}

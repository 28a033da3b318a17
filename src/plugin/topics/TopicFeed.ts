import { CYCLONE } from '../../host/environment/vendors.js';
import type { Logger } from '../../host/logging/logger.js';
import { RareWarning } from '../../host/logging/RareWarning.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { messageOf, RpcError, toRpcError } from '../../protocol/errors.js';
import type { Qos } from '../../protocol/params.js';
import type { TopicCounts } from '../../protocol/results.js';
import { hashMismatch, isOtherNode } from '../ros/endpoints.js';
import type { Endpoint } from '../ros/Graph.js';
import type { RosNode } from '../ros/RosNode.js';
import { LatchedReplays } from './LatchedReplays.js';
import { LossCounter } from './LossCounter.js';
import { negotiateQos } from './negotiateQos.js';
import { isNonEmpty, readableType } from './readableType.js';
import { ReaderSet } from './ReaderSet.js';
import type { Sample, RemotePublisher } from './RemotePublisher.js';
import { RemotePublishers } from './RemotePublishers.js';
import { ReorderBuffer } from './ReorderBuffer.js';
import type { TopicListener } from './TopicListener.js';

const RESTART_MS = 60_000;
/** A publisher's history comes as soon as a reader has matched. */
const HISTORY_MS = 2000;

/** One topic being read: follows its publishers, and gives each of their messages to every listener, once. */
export class TopicFeed {
  readonly counts: TopicCounts = { received: 0, bytes: 0, sent: 0, dropped: 0, lost: 0, invalid: 0 };
  readonly listeners = new Set<TopicListener>();
  problem: RpcError | undefined;
  readonly #ros: RosNode;
  readonly #log: Logger;
  readonly #startedAt = Date.now();
  readonly #readers: ReaderSet;
  readonly #replays: LatchedReplays;
  readonly #publishers: RemotePublishers;
  readonly #reorderBuffer: ReorderBuffer;
  readonly #losses = new LossCounter((): void => this.#reportSilentLoss());
  readonly #lossWarning: RareWarning;
  readonly #invalidWarning: RareWarning;
  /**
   * The publishers that the QoS was chosen for. They are remembered when they leave, since a restart most likely brings
   * the same QoS back.
   */
  #negotiatedWith: Endpoint[] = [];
  /** The type that was being read when a stray publisher joined. */
  #typeBeforeStray: { type: MessageType; until: number } | undefined;

  constructor(
    ros: RosNode,
    readonly topic: string,
    log: Logger,
    readonly givesHistory: boolean,
  ) {
    this.#ros = ros;
    this.#log = log;
    this.#publishers = new RemotePublishers(ros.graph.directory);
    this.#readers = new ReaderSet(ros, topic, {
      onMessage: (message, reader): void =>
        this.#reorderBuffer.pass(
          Object.assign(message, { publisher: this.#publishers.of(message.gid), reader, type: reader.type }),
        ),
      onLost: (count): void => this.#losses.addReportedByDds(count),
      isAwaited: (): boolean => this.#reorderBuffer.isHolding,
    });
    this.#replays = new LatchedReplays(this.#readers);
    this.#reorderBuffer = new ReorderBuffer({
      readGraph: (): void => this.update(),
      publishers: this.#publishers,
      readers: this.#readers,
      deliver: (sample): void => this.#deliver(sample),
    });
    this.#lossWarning = new RareWarning(log);
    this.#invalidWarning = new RareWarning(log);
  }

  get type(): MessageType | undefined {
    return this.#readers.main?.type;
  }

  get qos(): Qos | undefined {
    return this.#readers.main?.qos;
  }

  /** Whether a listener has yet to be sent the history of a latching publisher. */
  get isReplaying(): boolean {
    return this.#replays.hasListeners;
  }

  /** The last message of each live latching publisher, while its lifespan lasts, oldest first. */
  latched(): Sample[] {
    return [...this.#publishers.present]
      .sort((a, b): number => a.lastHeard - b.lastHeard)
      .flatMap(({ latched, isExpired }): Sample | [] => (latched && !isExpired ? latched : []));
  }

  add(listener: TopicListener): void {
    // Waiting messages go to the present listeners first. Sampling pauses, so that the new listener's first message
    // does not wait for their interval.
    this.#readers.sampleEvery(0);
    this.#readers.drain();
    this.listeners.add(listener);
    if (!this.#renegotiate()) listener.onState(this.type, this.problem);
    for (const sample of this.latched()) if (!sample.publisher.canReplay) this.#offer(listener, sample);
    this.#readers.sampleEvery(this.#leastIntervalMs());
  }

  remove(listener: TopicListener): boolean {
    this.#replays.remove(listener);
    return this.listeners.delete(listener);
  }

  update(): void {
    this.#readers.drain();
    this.#renegotiate();
    this.#readers.sampleEvery(this.#leastIntervalMs());
  }

  /** Delivers each publisher's newest message, which waits in the addon while every listener samples. */
  catchUp(): void {
    this.#readers.drain();
  }

  countInvalid(error: unknown): void {
    this.counts.invalid++;
    this.#invalidWarning.warn(
      `A message on ${this.topic} was skipped, because ${messageOf(error)}. Check its publisher.`,
    );
  }

  close(): void {
    this.#losses.takeUnexplained();
    this.#reorderBuffer.close();
    this.#replays.clear();
    this.#readers.closeAll();
    for (const publisher of this.#publishers.present) publisher.latched = undefined;
  }

  /** Returns whether the listeners were told of a new state. */
  #renegotiate(): boolean {
    const [oldType, oldProblem] = [this.type, this.problem?.message];
    const endpoints = this.#ros.graph.publishers(this.topic);
    this.#publishers.update(endpoints, this.#ros.isDiscovering);
    try {
      this.#read(endpoints);
    } catch (error) {
      this.problem = toRpcError(error);
      this.close();
    }
    if (this.type === oldType && this.problem?.message === oldProblem) return false;
    if (this.problem)
      this.#log.warn(`${this.topic} cannot be read${this.type ? ' whole' : ''}. ${this.problem.message}`);
    for (const listener of this.listeners) listener.onState(this.type, this.problem);
    return true;
  }

  #read(endpoints: Endpoint[]): void {
    const foreign = endpoints.filter(isOtherNode);
    const type = this.#chooseType(foreign.length > 0 ? foreign : endpoints);
    if (!type) return;
    if (type !== this.type && this.type) this.close();
    for (const publisher of this.#publishers.present)
      publisher.hasOtherDefinition = !this.#fits(publisher.endpoint, type);
    if (endpoints.length > 0) this.#negotiatedWith = foreign.filter((each): boolean => this.#fits(each, type));
    const requested = [...this.listeners].map(({ requestedQos }): Partial<Qos> => requestedQos);
    const qos = negotiateQos(this.#negotiatedWith, requested);
    if (this.#log.isLevelEnabled('debug') && JSON.stringify(qos) !== JSON.stringify(this.qos))
      this.#log.debug({ qos }, `Reading ${this.topic} as ${type.name}`);
    this.#readers.use(type, qos);
    if (!this.givesHistory) return;
    // Only a reliable, transient-local reader is sure to be sent latched values. With a volatile or best-effort
    // publisher on the topic, our main reader has weaker QoS, and a second one must fetch them.
    const getsLatched = qos.durability === 'transient_local' && qos.reliability === 'reliable';
    const isWanted = requested.some(({ durability }): boolean => durability !== 'volatile');
    for (const publisher of this.#publishers.present) {
      if (!publisher.canReplay || (publisher.lastOrder === undefined && (getsLatched || !isWanted))) continue;
      for (const listener of this.listeners)
        if (!publisher.served.has(listener)) this.#replays.request(publisher, listener);
      if (isWanted && !publisher.latched) this.#replays.request(publisher);
    }
  }

  #chooseType(endpoints: Endpoint[]): MessageType | undefined {
    const { type: current } = this;
    this.problem = undefined;
    if (this.#typeBeforeStray?.until === Infinity) this.#typeBeforeStray.until = performance.now() + RESTART_MS;
    if (isNonEmpty(endpoints)) {
      const type = readableType(endpoints, this.#ros.types);
      if (!(type instanceof RpcError)) return type;
      // The publishers disagree on the type. Keep reading the type from before, also if the stray one was alone while
      // the others restarted.
      const right = [
        this.#typeBeforeStray && this.#typeBeforeStray.until > performance.now()
          ? this.#typeBeforeStray.type
          : undefined,
        current,
      ].find(
        (each): boolean => each !== undefined && endpoints.some((endpoint): boolean => this.#fits(endpoint, each)),
      );
      if (!right) throw type;
      [this.problem, this.#typeBeforeStray] = [type, { type: right, until: Infinity }];
      return right;
    }
    const known = current ?? this.#ros.graph.ownWriterTypes.get(this.topic);
    if (known) return known;
    // Another node's reader tells the type, so ours can be ready for a publisher's very first message.
    const readers = this.#ros.graph.readers(this.topic).filter(isOtherNode);
    const expected = isNonEmpty(readers) ? readableType(readers, this.#ros.types) : undefined;
    return expected instanceof RpcError ? undefined : expected;
  }

  #fits(endpoint: Endpoint | undefined, type: MessageType): boolean {
    return endpoint?.type === type.name && !hashMismatch(endpoint, type, this.#ros.types);
  }

  #leastIntervalMs(): number {
    return Math.min(...[...this.listeners].map(({ intervalMs = 0 }): number => intervalMs));
  }

  #deliver(sample: Sample): void {
    const { publisher, reader, order } = sample;
    const { lastOrder } = publisher;
    publisher.node ??= '';
    publisher.mayBeDead = publisher.isEmpty = false;
    if (!this.givesHistory && this.#isStrayHistory(sample)) return;
    if (publisher.hasOtherDefinition) {
      publisher.lastOrder = order;
      this.countInvalid(`${publisher.node || 'its publisher'} has another definition of the type`);
      return;
    }
    // Without sequence numbers the order is a time stamp, which can step back. So an older one counts as a repeat only
    // while two readers are open.
    const mayRepeat = sample.isNumbered || this.#readers.isOverlapping;
    const isRepeat = order === lastOrder || (mayRepeat && lastOrder !== undefined && order < lastOrder);
    if (!isRepeat) {
      const previous = lastOrder ?? (this.#publishers.isNew(sample) ? 0 : undefined);
      this.#reportLost(this.#losses.before(sample, previous), publisher);
      publisher.lastOrder = order;
      publisher.lastHeard = this.counts.received += 1 + sample.skipped;
    }
    if (this.givesHistory && publisher.isLatching && order === publisher.lastOrder && publisher.isPresent)
      this.#latch(sample);
    for (const listener of this.listeners) {
      const replaying = this.#replays.readerFor(publisher, listener);
      if (replaying === reader) {
        if (this.#replays.gapBefore(sample) > 0) listener.onLost?.(this.#replays.gapBefore(sample));
        if (!listener.intervalMs || order === publisher.lastOrder) this.#offer(listener, sample);
      } else if (!replaying && !isRepeat) this.#offer(listener, sample);
    }
    this.#replays.advance(sample);
  }

  /**
   * Cyclone DDS also gives a new volatile reader the history that another reader of the process is being sent. The
   * publisher's clock may be wrong, so it is trusted only for a moment.
   */
  #isStrayHistory({ publisher, sentAt, receivedAt }: Sample): boolean {
    const isEarly = Math.abs(receivedAt - this.#startedAt) < HISTORY_MS;
    return this.#ros.vendor === CYCLONE && publisher.isLatching && sentAt < this.#startedAt && isEarly;
  }

  #latch(sample: Sample): void {
    const { publisher } = sample;
    if (publisher.latched?.order === sample.order) return;
    publisher.latched = sample.keep();
    const ageMs = Math.max(0, sample.created - sample.sentAt);
    publisher.expiresAt = performance.now() + 1000 * (publisher.endpoint?.lifespan ?? Infinity) - ageMs;
    for (const listener of this.listeners) listener.onLatched?.();
  }

  #reportLost(count: number, publisher: RemotePublisher): void {
    if (count === 0) return;
    this.counts.lost += count;
    for (const listener of this.listeners) if (!this.#replays.readerFor(publisher, listener)) listener.onLost?.(count);
    if (this.#leastIntervalMs() > 0) return;
    this.#lossWarning.warn(
      `${count} of ${publisher.node || 'a publisher'}'s messages on ${this.topic} were lost. Unless it has just started ` +
        'or was out of reach, raise its history depth, or ask for less with ?int= on the URI.',
    );
  }

  #reportSilentLoss(): void {
    this.#readers.drain();
    const count = this.#losses.takeUnexplained();
    if (count === 0) return;
    const problem =
      `${count} messages on ${this.topic} were lost on the way, and no later one of their publisher has arrived. ` +
      'Check the network, or publish smaller messages.';
    this.#lossWarning.warn(problem);
    for (const listener of this.listeners) listener.onProblem?.(problem);
  }

  #offer(listener: TopicListener, sample: Sample): void {
    try {
      if (sample.publisher.endpoint?.durability !== 'volatile') sample.publisher.served.add(listener);
      if (!listener.borrows) sample.keep();
      listener.onSample(sample);
    } catch (error) {
      this.countInvalid(error);
    }
  }
}

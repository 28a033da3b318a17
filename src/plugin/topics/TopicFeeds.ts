import type { Logger } from '../../host/logging/logger.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { RpcError } from '../../protocol/errors.js';
import { isOtherNode } from '../ros/endpoints.js';
import type { RosNode } from '../ros/RosNode.js';
import { Decoder } from './Decoder.js';
import { isNonEmpty, readableType } from './readableType.js';
import { TopicFeed } from './TopicFeed.js';
import type { TopicListener } from './TopicListener.js';

/**
 * While the graph keeps changing, as when a robot starts, this is the pause between two readings. It grows with the
 * number of topics that were read.
 */
const PAUSE_MS = { least: 20, perTopic: 5 };
/**
 * To list one topic's publishers, ROS scans the endpoints of all topics. So after a change only this many topics are
 * updated at a time.
 */
const UPDATED_AT_ONCE = 32;

/** The topics being read: one feed for each, however many listen, and none while nobody does. */
export class TopicFeeds {
  readonly decoder: Decoder;
  readonly #ros: RosNode;
  readonly #log: Logger;
  /** By topic. A feed that must not be sent a topic's latched history has a key of its own. */
  readonly #feedsByKey = new Map<string, TopicFeed>();
  #watchTimer: NodeJS.Timeout | undefined;
  readonly #outdated = new Set<TopicFeed>();
  #graphVersion = -1;
  #pausedUntil = 0;

  constructor(ros: RosNode, log: Logger) {
    this.decoder = new Decoder(ros.converter);
    this.#ros = ros;
    this.#log = log;
    ros.graph.onChange = (): void => this.#watchSoon();
  }

  all(): TopicFeed[] {
    return [...this.#feedsByKey.values()];
  }

  /** The type of a topic's publishers, if it has any. Throws if the topic is forbidden or cannot be read. */
  inspect(topic: string): MessageType | undefined {
    this.#ros.guard.checkRead(topic);
    const publishers = this.#ros.graph.publishers(topic).filter(isOtherNode);
    const type = isNonEmpty(publishers) ? readableType(publishers, this.#ros.types) : undefined;
    if (type instanceof RpcError) throw type;
    return type;
  }

  /**
   * Returns the function that ends it. A listener that wants no history must also ask for a volatile reader. If there
   * is history, it gets that reader to itself, since nothing in a message tells whether it is old.
   */
  listen(topic: string, createListener: (feed: TopicFeed) => TopicListener, wantsHistory = true): () => void {
    const { guard, graph } = this.#ros;
    guard.checkRead(topic);
    const isApart =
      !wantsHistory && graph.publishers(topic).some(({ durability }): boolean => durability !== 'volatile');
    const key = isApart ? `${topic} from now on` : topic;
    const feed = this.#feedsByKey.get(key) ?? new TopicFeed(this.#ros, topic, this.#log, !isApart);
    const listener = createListener(feed);
    this.#feedsByKey.set(key, feed);
    this.#watchSoon();
    feed.add(listener);
    return (): void => this.#remove(key, feed, listener);
  }

  get(topic: string): TopicFeed | undefined {
    return this.#feedsByKey.get(topic);
  }

  /** Stops reading for good. What is already on its way to the agent stays so. */
  close(): void {
    clearTimeout(this.#watchTimer);
    for (const feed of this.all()) feed.close();
    this.#feedsByKey.clear();
  }

  #remove(key: string, feed: TopicFeed, listener: TopicListener): void {
    if (!feed.remove(listener)) return;
    listener.close?.();
    if (feed.listeners.size > 0) {
      if (this.#feedsByKey.has(key)) feed.update();
      return;
    }
    feed.close();
    this.#feedsByKey.delete(key);
    this.#outdated.delete(feed);
  }

  #watchSoon(): void {
    if (this.#feedsByKey.size > 0)
      this.#watchTimer ??= setTimeout((): void => this.#watch(), Math.max(0, this.#pausedUntil - performance.now()));
  }

  #watch(): void {
    this.#watchTimer = undefined;
    const version = this.#ros.graph.version();
    if (version !== this.#graphVersion) for (const feed of this.#feedsByKey.values()) this.#outdated.add(feed);
    this.#graphVersion = version;
    const due = [...this.#outdated].slice(0, UPDATED_AT_ONCE);
    this.#pausedUntil = performance.now() + PAUSE_MS.least + PAUSE_MS.perTopic * due.length;
    for (const feed of due) if (this.#outdated.delete(feed)) feed.update();
    if (this.#outdated.size > 0) this.#watchSoon();
  }
}

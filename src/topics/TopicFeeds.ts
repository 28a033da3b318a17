import type { Logger } from '../logging/logger.js';
import type { MessageType } from '../messages/definitions.js';
import { RpcError } from '../protocol/errors.js';
import { isForeign } from '../ros/endpoints.js';
import type { RosNode } from '../ros/RosNode.js';
import { Decoder } from './Decoder.js';
import { isNonEmpty, readableType } from './readableType.js';
import { TopicFeed, type TopicListener } from './TopicFeed.js';

// Between polls of the whole graph, the topics being read get a cheap look, so a new publisher is not kept waiting.
const WATCH_MS = 200;
const WATCHED_AT_ONCE = 32;

/** The topics being read: one feed for each, however many listen, and none while nobody does. */
export class TopicFeeds {
  readonly decoder: Decoder;
  readonly #ros: RosNode;
  readonly #log: Logger;
  readonly #feedsByTopic = new Map<string, TopicFeed>();
  #watchTimer: NodeJS.Timeout | undefined;
  #watchOrder = this.#feedsByTopic.values();

  constructor(ros: RosNode, log: Logger) {
    this.decoder = new Decoder(ros.converter);
    this.#ros = ros;
    this.#log = log;
  }

  all(): TopicFeed[] {
    return [...this.#feedsByTopic.values()];
  }

  /** The type of a topic's publishers, if it has any. Throws if the topic is forbidden or cannot be read. */
  inspect(topic: string): MessageType | undefined {
    this.#ros.guard.checkRead(topic);
    const publishers = this.#ros.graph.publishers(topic).filter(isForeign);
    const type = isNonEmpty(publishers) ? readableType(publishers, this.#ros.types) : undefined;
    if (type instanceof RpcError) throw type;
    return type;
  }

  /** Returns the function that ends it. The listener is given the latched values before this returns. */
  listen(topic: string, createListener: (feed: TopicFeed) => TopicListener): () => void {
    this.#ros.guard.checkRead(topic);
    const feed = this.#feedsByTopic.get(topic) ?? new TopicFeed(this.#ros, topic, this.#log);
    const listener = createListener(feed);
    this.#feedsByTopic.set(topic, feed);
    this.#watchTimer ??= setInterval((): void => this.#watch(), WATCH_MS);
    feed.add(listener);
    return (): void => this.#remove(feed, listener);
  }

  updateTopic(topic: string): void {
    this.#feedsByTopic.get(topic)?.update();
  }

  update(): void {
    for (const feed of this.all()) feed.update();
  }

  /** Stops reading for good. What is already on its way to the agent stays so. */
  close(): void {
    clearInterval(this.#watchTimer);
    for (const feed of this.all()) feed.close();
    this.#feedsByTopic.clear();
  }

  #remove(feed: TopicFeed, listener: TopicListener): void {
    if (!feed.listeners.delete(listener)) return;
    listener.close?.();
    if (feed.listeners.size > 0) {
      if (this.#feedsByTopic.has(feed.topic)) feed.update();
      return;
    }
    feed.close();
    this.#feedsByTopic.delete(feed.topic);
    if (this.#feedsByTopic.size > 0) return;
    clearInterval(this.#watchTimer);
    this.#watchTimer = undefined;
  }

  #watch(): void {
    for (let left = Math.min(WATCHED_AT_ONCE, this.#feedsByTopic.size); left > 0; left--) {
      let next = this.#watchOrder.next();
      if (next.done) next = (this.#watchOrder = this.#feedsByTopic.values()).next();
      next.value?.updateIfCountChanged();
    }
  }
}

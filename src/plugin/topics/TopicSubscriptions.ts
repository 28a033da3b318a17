import type { Converter } from '../../messages/conversion/Converter.js';
import { FieldPathError, parseFieldPath, resolveFieldPath } from '../../messages/definitions/fieldPaths.js';
import { invalidParams } from '../../protocol/errors.js';
import type { Query } from '../../protocol/query.js';
import type { StartSubscription } from '../Channel.js';
import { FieldSelections } from './FieldSelections.js';
import { LatchedEcho } from './LatchedEcho.js';
import { SharedTimers } from './SharedTimers.js';
import { SizeSubscription } from './SizeSubscription.js';
import type { TopicFeed } from './TopicFeed.js';
import type { TopicFeeds } from './TopicFeeds.js';
import { type TopicShared, TopicSubscription } from './TopicSubscription.js';

/** Opens subscriptions to plain topics. */
export class TopicSubscriptions {
  readonly #feeds: TopicFeeds;
  readonly #converter: Converter;
  readonly #timers: SharedTimers | undefined;
  readonly #sharedByFeed = new WeakMap<TopicFeed, TopicShared>();

  constructor(feeds: TopicFeeds, converter: Converter, isEchoEnabled: boolean) {
    this.#feeds = feeds;
    this.#converter = converter;
    this.#timers = isEchoEnabled ? new SharedTimers() : undefined;
  }

  prepareSizes(topic: string, { intervalMs, fields }: Query): StartSubscription {
    if (intervalMs > 0 || fields)
      throw invalidParams('uri', 'format=size tells of every whole message. Leave int and fields out.');
    this.#feeds.inspect(topic);
    return (openChannel): (() => void) =>
      this.#feeds.listen(topic, (feed): SizeSubscription => new SizeSubscription(openChannel(feed.counts)), false);
  }

  /** Throws if the subscription cannot be served; nothing is changed until it is started. */
  prepare(topic: string, query: Query): StartSubscription {
    if (query.format && query.fields)
      throw invalidParams('uri', 'fields cannot be combined with format=cdr. Leave one out.');
    const type = this.#feeds.inspect(topic);
    try {
      for (const field of query.fields ?? []) {
        if (type) resolveFieldPath(type, field);
        else parseFieldPath(field);
      }
    } catch (error) {
      throw error instanceof FieldPathError ? invalidParams('uri', `fields: ${error.message}`) : error;
    }
    return (openChannel): (() => void) =>
      this.#feeds.listen(topic, (feed): TopicSubscription => {
        const shared = this.#sharedByFeed.get(feed) ?? {
          selections: new FieldSelections(this.#converter, (error): void => feed.countInvalid(error)),
          echo: new LatchedEcho(feed, this.#timers),
        };
        this.#sharedByFeed.set(feed, shared);
        return new TopicSubscription(query, shared, openChannel(feed.counts), (): void => feed.catchUp());
      });
  }
}

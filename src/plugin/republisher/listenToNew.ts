import type { Graph } from '../ros/Graph.js';
import type { RemotePublisher, Sample } from '../topics/RemotePublisher.js';
import type { TopicFeeds } from '../topics/TopicFeeds.js';
import type { TopicListener } from '../topics/TopicListener.js';

/** A publisher's history arrives all at once. */
const HISTORY_MS = 1000;

/**
 * Gives a listener only what is published from now on, and returns the function that ends that. The publishers that
 * have a history already are read by a volatile reader. Later ones are not, or their very first messages would be lost.
 */
export function listenToNew(feeds: TopicFeeds, graph: Graph, topic: string, listener: TopicListener): () => void {
  const startedAt = Date.now();
  const old = new Set(
    graph.publishers(topic).flatMap(({ gid, durability }): string | [] => (durability === 'volatile' ? [] : gid)),
  );
  const firstHeardByPublisher = new WeakMap<RemotePublisher, number>();
  // An old publisher may be discovered late. Its clock may also be wrong, so that is trusted only for a moment.
  const isHistory = ({ publisher, sentAt, receivedAt }: Sample): boolean => {
    const firstHeard = firstHeardByPublisher.get(publisher) ?? receivedAt;
    firstHeardByPublisher.set(publisher, firstHeard);
    return publisher.isLatching && sentAt < startedAt && Math.abs(receivedAt - firstHeard) < HISTORY_MS;
  };
  const stopShared = feeds.listen(topic, (): TopicListener => ({
    ...listener,
    onSample(sample): void {
      if (!old.has(sample.gid) && !isHistory(sample)) listener.onSample(sample);
    },
  }));
  if (old.size === 0) return stopShared;
  const volatile: TopicListener = {
    requestedQos: { ...listener.requestedQos, durability: 'volatile' },
    onState: (): void => undefined,
    onSample(sample): void {
      if (old.has(sample.gid)) listener.onSample(sample);
    },
  };
  const stopVolatile = feeds.listen(topic, (): TopicListener => volatile, false);
  return (): void => {
    stopShared();
    stopVolatile();
  };
}

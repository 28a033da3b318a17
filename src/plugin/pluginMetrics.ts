import { packageVersion } from '../host/environment/locations.js';
import type { Logger } from '../host/logging/logger.js';
import { Metrics, type Reading } from '../host/metrics/Metrics.js';
import type { MetricsSettings } from '../host/settings/metricsSettings.js';
import { ErrorCode, toRpcError } from '../protocol/errors.js';
import type { TopicCounts } from '../protocol/results.js';
import type { CallOutcome } from './calls/Call.js';
import type { Calls } from './calls/Calls.js';
import type { TopicFeeds } from './topics/TopicFeeds.js';

/** The parts of the plugin that keep counts. */
interface Counted {
  readonly log: Logger;
  readonly polls: { count: number; errors: number };
  readonly feeds: TopicFeeds;
  readonly publishers: { published: number };
  readonly calls: Calls;
  readonly loadedStreams: { errors: number } | undefined;
  readonly rosbridge: { exposeMetrics(metrics: Metrics): void } | undefined;
  readonly republisher: { errors: number } | undefined;
}

/** The topics beyond these are summed under `topic="other"`. */
const MAX_TOPICS = 200;
const LOOP_SAMPLE_MS = 100;
const DURATION_BUCKETS = [0.005, 0.025, 0.1, 0.5, 1, 5, 30, 300];

const TOPIC_COUNTERS: [keyof TopicCounts, string, string][] = [
  ['received', 'topic_messages_received', 'Messages that reached the plugin'],
  ['sent', 'topic_messages_sent', 'Messages sent to the agent'],
  ['dropped', 'topic_messages_dropped', 'Messages dropped behind a slow agent'],
  ['lost', 'topic_messages_lost', 'Messages that were published but never reached the plugin'],
  ['invalid', 'topic_messages_invalid', 'Messages that could not be converted'],
  ['bytes', 'topic_sent_bytes', 'Payload bytes sent to the agent'],
];
const OUTCOMES_BY_CODE = new Map<number, string>([
  [ErrorCode.timeout, 'timeout'],
  [ErrorCode.unavailable, 'unavailable'],
  [ErrorCode.cancelled, 'canceled'],
]);

function outcomeName(outcome: CallOutcome | Error): string {
  if (outcome instanceof Error) return OUTCOMES_BY_CODE.get(toRpcError(outcome).code) ?? 'error';
  return 'status' in outcome ? outcome.status : 'succeeded';
}

function exposeCalls(metrics: Metrics, { calls }: Counted): void {
  const count = metrics.meter.createCounter('calls', { description: 'Service and action calls that have ended' });
  const duration = metrics.meter.createHistogram('call_duration_seconds', {
    description: 'How long calls took',
    advice: { explicitBucketBoundaries: DURATION_BUCKETS },
  });
  for (const outcome of ['succeeded', 'aborted', 'rejected', 'error', ...OUTCOMES_BY_CODE.values()])
    count.add(0, { outcome });
  calls.on('ended', (outcome, seconds): void => {
    count.add(1, { outcome: outcomeName(outcome) });
    duration.record(seconds);
  });
}

/** Gives the longest delay, in seconds, since it was last asked. Node's own monitor misses one that follows its reset. */
function watchLoop(): () => number {
  let [lastTick, longestMs] = [performance.now(), 0];
  setInterval((): void => {
    const now = performance.now();
    longestMs = Math.max(longestMs, now - lastTick - LOOP_SAMPLE_MS);
    lastTick = now;
  }, LOOP_SAMPLE_MS).unref();
  return (): number => {
    const seconds = longestMs / 1000;
    longestMs = 0;
    return seconds;
  };
}

export function startPluginMetrics(settings: MetricsSettings, bridge: Counted, queuedBytes: () => number): Metrics {
  const metrics = new Metrics(
    settings,
    { prefix: 'ros2_plugin', type: 'ros2_plugin', version: packageVersion() },
    bridge.log,
  );
  metrics.expose('gauge', 'up', '1 while the plugin runs', (): number => 1);
  metrics.expose('gauge', 'start_time_seconds', 'When the plugin started, since the epoch', (): number =>
    Math.round(performance.timeOrigin / 1000),
  );
  metrics.expose('counter', 'graph_polls', 'Readings of the ROS graph', (): number => bridge.polls.count);
  metrics.expose(
    'counter',
    'graph_poll_errors',
    'Readings of the ROS graph that failed',
    (): number => bridge.polls.errors,
  );
  for (const [key, name, description] of TOPIC_COUNTERS) {
    metrics.expose('counter', name, description, (): Reading => {
      const sumsByTopic = new Map<string, number>();
      for (const { topic, counts } of bridge.feeds.all())
        sumsByTopic.set(topic, (sumsByTopic.get(topic) ?? 0) + counts[key]);
      const all = [...sumsByTopic].map(([topic, sum]): [{ topic: string }, number] => [{ topic }, sum]);
      const rest = all.splice(MAX_TOPICS);
      return rest.length === 0
        ? all
        : [...all, [{ topic: 'other' }, rest.reduce((sum, [, value]): number => sum + value, 0)]];
    });
  }
  metrics.expose('gauge', 'queued_bytes', 'Output that waits for the agent', queuedBytes);
  metrics.expose('counter', 'publishes', 'Messages published into ROS', (): number => bridge.publishers.published);
  exposeCalls(metrics, bridge);
  metrics.expose(
    'counter',
    'stream_errors',
    'Messages that a stream could not use',
    (): number => bridge.loadedStreams?.errors ?? 0,
  );
  metrics.expose(
    'counter',
    'republisher_errors',
    'Republisher outputs that failed',
    (): number => bridge.republisher?.errors ?? 0,
  );
  metrics.expose(
    'gauge',
    'event_loop_delay_seconds',
    'The longest delay of the event loop since the last scrape',
    watchLoop(),
  );
  metrics.expose('gauge', 'memory_resident_bytes', 'Resident memory', (): number => process.memoryUsage.rss());
  bridge.rosbridge?.exposeMetrics(metrics);
  void metrics.start();
  return metrics;
}

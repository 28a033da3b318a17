import { setTimeout as sleep } from 'node:timers/promises';
import type { PluginClient } from '../client/PluginClient.js';
import type { Params } from '../protocol/params.js';
import { report } from './print.js';
import { stopSignal } from './untilStopped.js';
import { parsePayload, uriOf, withCommonOptions, withPlugin } from './withPlugin.js';

const PATIENCE_MS = 10_000;

/**
 * A deadman can run out while the plugin looks for readers. The user is still waiting for the message, so it is sent
 * again.
 */
async function publishInTime(plugin: PluginClient, params: Params<'publish'>, signal: AbortSignal): Promise<number> {
  for (const started = performance.now(); performance.now() - started < PATIENCE_MS;) {
    const { subscribers, expired } = await plugin.request('publish', params, { signal });
    if (!expired) return subscribers;
  }
  throw new Error('The deadman always ran out before the message could be written. Give a longer --deadman.');
}

export const command = withCommonOptions({
  usage: 'pub TOPIC [TYPE] PAYLOAD [--int INTERVAL] [--count N] [--deadman INTERVAL]',
  about: 'Publishes a JSON payload once, or repeatedly. The type is needed only if no node uses the topic yet.',
  options: `
  --type TYPE       the same as giving TYPE
  --int INTERVAL    repeat at this interval, until Ctrl-C or --count
  --count N         how many times; a second apart unless --int is given
  --deadman INTERVAL   publish the type's default after this long without a message, and on exit`,
  example: `pub /cmd_vel '{"linear": {"x": 0.2}}' --int 100ms --count 20 --deadman 300ms`,
  words: ['TOPIC', 'PAYLOAD', '[PAYLOAD]'],
  values: ['type', 'int', 'count', 'deadman'],
  run(flags): Promise<number> {
    const [topic = '', ...rest] = flags.words;
    const payload = parsePayload(rest.pop());
    const type = rest[0] ?? flags.text('type');
    const [intervalMs, deadman] = [flags.duration('int'), flags.duration('deadman')];
    const count = flags.wholeNumber('count', 1, Number.MAX_SAFE_INTEGER) ?? (intervalMs === undefined ? 1 : Infinity);
    return withPlugin(flags, async (plugin): Promise<number> => {
      const signal = stopSignal();
      const params = { uri: uriOf(plugin, topic), meta: { 'ros.type': type }, payload, deadman };
      const result = { uri: params.uri, published: 0, subscribers: 0 };
      try {
        for (;;) {
          result.subscribers = await publishInTime(plugin, params, signal);
          if (++result.published === count) break;
          await sleep(intervalMs ?? 1000, undefined, { signal });
        }
      } catch (error) {
        if (!signal.aborted) throw error;
      }
      report(flags, result, (): string[][] => [['URI', 'PUBLISHED', 'SUBSCRIBERS'], Object.values(result).map(String)]);
      return 0;
    });
  },
});

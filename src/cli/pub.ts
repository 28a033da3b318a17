import { setTimeout as sleep } from 'node:timers/promises';
import { report } from './print.js';
import { untilStopped } from './untilStopped.js';
import { forPeople, parsePayload, settingsOf, uriOf, withPlugin } from './withPlugin.js';

export const command = forPeople({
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
    return withPlugin(settingsOf(flags), async (plugin): Promise<number> => {
      const stopping = new AbortController();
      void untilStopped().then((): void => stopping.abort());
      const params = { uri: uriOf(plugin, topic), meta: { 'ros.type': type }, payload, deadman };
      const result = { uri: params.uri, published: 0, subscribers: 0 };
      while (!stopping.signal.aborted) {
        result.subscribers = (await plugin.request('publish', params)).subscribers;
        if (++result.published === count) break;
        await sleep(intervalMs ?? 1000, undefined, { signal: stopping.signal }).catch((): void => undefined);
      }
      report(flags, result, (): string[][] => [['URI', 'PUBLISHED', 'SUBSCRIBERS'], Object.values(result).map(String)]);
      return 0;
    });
  },
});

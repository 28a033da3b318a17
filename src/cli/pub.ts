import { isList, isRecord } from '../base/values.js';
import { ErrorCode, RpcError, toRpcError } from '../protocol/errors.js';
import { report } from './print.js';
import { publishRepeatedly } from './publishRepeatedly.js';
import { stopSignal } from './untilStopped.js';
import { parsePayload, uriOf, withCommonOptions, withPlugin } from './withPlugin.js';

/** As the deadman's own stop, it keeps the header, and has a zero for each axis of a `Joy`. */
function zeroed(value: unknown): unknown {
  if (isList(value)) return value.map(zeroed);
  if (isRecord(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, item]): [string, unknown] => [key, key === 'header' ? item : zeroed(item)]),
    );
  return typeof value === 'boolean' ? false : typeof value === 'string' && Number.isNaN(Number(value)) ? '' : 0;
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
      const params = { uri: uriOf(plugin, topic), meta: { 'ros.type': type }, payload, deadman };
      const tally = { uri: params.uri, published: 0, subscribers: 0 };
      const failure = await publishRepeatedly(
        plugin,
        params,
        { count, intervalMs: intervalMs ?? 1000 },
        tally,
        stopSignal(),
      ).catch(toRpcError);
      const isAnothers = failure instanceof RpcError && (failure.code === ErrorCode.held || tally.published === 0);
      // A plugin of our own sends the stop as it ends. A robot's plugin stays, and would wait for the deadman.
      const stop = zeroed(payload);
      if (plugin.pid === undefined && deadman !== undefined && !isAnothers && isRecord(stop))
        await plugin
          .request('publish', { ...params, payload: stop, deadman: undefined })
          .catch((error: unknown): void => {
            if (!failure) throw error;
          });
      if (failure) throw failure;
      report(flags, tally, (): string[][] => [['URI', 'PUBLISHED', 'SUBSCRIBERS'], Object.values(tally).map(String)]);
      return 0;
    });
  },
});

import { setTimeout as sleep } from 'node:timers/promises';
import { isList, isRecord } from '../base/values.js';
import type { PluginClient } from '../client/PluginClient.js';
import { ErrorCode, RpcError, toRpcError } from '../protocol/errors.js';
import { LIMITS } from '../protocol/limits.js';
import { type Flags, UsageError } from './flags.js';
import { findTopic, namesInGraph, noSuchTopic, rosNameOf, uriOf } from './graphNames.js';
import { readPayload } from './payloads.js';
import { printAside, report } from './print.js';
import { publishRepeatedly } from './publishRepeatedly.js';
import { QOS_FLAGS, qosOf } from './qosFlags.js';
import { COUNT_FLAGS, repetitionOf } from './repeatFlags.js';
import { stopSignal } from './untilStopped.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

/** As the deadman's own stop, it keeps the header, and has a zero for each axis of a `Joy`. */
function zeroed(value: unknown): unknown {
  if (isList(value)) return value.map(zeroed);
  if (isRecord(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, item]): [string, unknown] => [key, key === 'header' ? item : zeroed(item)]),
    );
  return typeof value === 'boolean' ? false : typeof value === 'string' && Number.isNaN(Number(value)) ? '' : 0;
}

const POLL_MS = 100;

async function waitForSubscribers(
  plugin: PluginClient,
  name: string,
  count: number,
  mostMs: number,
  signal: AbortSignal,
): Promise<void> {
  for (let polls = 0, started = performance.now(); !signal.aborted; polls++) {
    const { subscribers, type } = await plugin.request('topics/info', { uri: plugin.uri(name) });
    if (subscribers.length >= count) return;
    if (polls === 0)
      printAside(
        `Waiting for ${count} to subscribe. ${type === null ? noSuchTopic(name, await namesInGraph(plugin)) : ''}`,
      );
    if (performance.now() - started > mostMs)
      throw new Error(`Nothing was published, since only ${subscribers.length} subscribed in time.`);
    await sleep(POLL_MS);
  }
}

function secondsAsMs(flags: Flags, name: string): number | undefined {
  const text = flags.text(name);
  if (text === undefined) return undefined;
  const ms = 1000 * Number(text);
  if (!(ms >= 0 && ms <= LIMITS.milliseconds)) throw new UsageError(`--${name} must be a number of seconds.`);
  return ms;
}

export const command = withCommonOptions({
  usage: 'pub TOPIC [TYPE] [PAYLOAD] [--int INTERVAL | --rate HZ] [--count N] [--deadman INTERVAL]',
  about: `
Publishes a payload in YAML or JSON: once, unless an interval or a count is given. The type is needed only if no node
uses the topic yet.`,
  options: `
  --type TYPE       the same as giving TYPE
  --stdin           read the payload from standard input
  --int INTERVAL    repeat at this interval, until Ctrl-C or --count
  -r, --rate HZ     the same, as messages a second
  --count N         how many times, by default a second apart; also -t or --times, and -1 or --once
  --deadman INTERVAL   publish the type's default after this long without a message, and on exit
  -w, --wait-matching-subscriptions N   first wait until N nodes read the topic, for up to --max-wait-time-secs
  --keep-alive SECONDS   stay this long after the last message, for a latched one to reach late readers
  --qos-reliability, --qos-durability, --qos-depth, --qos-profile   as in ros2; by default, what the readers ask for`,
  example: `pub /cmd_vel "{linear: {x: 0.2}}" --rate 10 --times 20 --deadman 300ms`,
  words: ['TOPIC', '[TYPE]', '[PAYLOAD]'],
  // Messages are never printed, so --print has nothing to thin out.
  values: [
    ...COUNT_FLAGS.values,
    ...QOS_FLAGS,
    'type',
    'deadman',
    'wait-matching-subscriptions',
    'max-wait-time-secs',
    'keep-alive',
    'print',
  ],
  switches: [...COUNT_FLAGS.switches, 'stdin'],
  aliases: { ...COUNT_FLAGS.aliases, '-p': 'print', '-w': 'wait-matching-subscriptions' },
  async run(flags): Promise<number> {
    const [topic = '', ...rest] = flags.words;
    if (rest.length === 0 && !flags.has('stdin')) throw new UsageError('PAYLOAD is missing.');
    const [repetition, deadman, qos] = [repetitionOf(flags), flags.duration('deadman'), qosOf(flags)];
    const [lingerMs = 0, mostMs] = [secondsAsMs(flags, 'keep-alive'), secondsAsMs(flags, 'max-wait-time-secs')];
    const awaited = flags.wholeNumber('wait-matching-subscriptions', 0, 10_000) ?? Number(mostMs !== undefined);
    const written = await readPayload(flags, rest);
    const type = written.type ?? flags.text('type');
    return withPlugin(flags, async (plugin): Promise<number> => {
      const [uri, name, stopped] = [uriOf(plugin, topic), rosNameOf(plugin, topic), stopSignal()];
      if (awaited) await waitForSubscribers(plugin, name, awaited, mostMs ?? Infinity, stopped);
      const findType = async (): Promise<string | undefined> =>
        type ?? (await plugin.request('topics/info', { uri })).type ?? undefined;
      const payload = await written.resolve(plugin, findType);
      const params = { uri, meta: { 'ros.type': type }, payload, qos, deadman };
      const unknownName = async (): Promise<string | undefined> => {
        const names = await namesInGraph(plugin);
        return findTopic(name, names) ? undefined : noSuchTopic(name, names);
      };
      const warnIfUnheard = (subscribers: number): Promise<void> | undefined =>
        subscribers > 0 ? undefined : unknownName().then((text): void => printAside(text ?? `No node reads ${name}.`));
      const tally = { uri: params.uri, published: 0, subscribers: 0 };
      const failure = await publishRepeatedly(plugin, params, repetition, tally, stopped, warnIfUnheard).catch(
        toRpcError,
      );
      const isAnothers = failure instanceof RpcError && (failure.code === ErrorCode.held || tally.published === 0);
      // A plugin of our own sends the stop as it ends. A robot's plugin stays, and would wait for the deadman.
      const stop = zeroed(payload);
      if (plugin.pid === undefined && deadman !== undefined && !isAnothers && isRecord(stop))
        await plugin
          .request('publish', { ...params, payload: stop, deadman: undefined })
          .catch((error: unknown): void => {
            if (!failure) throw error;
          });
      const absence =
        failure instanceof RpcError && failure.data?.path === 'meta.ros.type' && type === undefined
          ? await unknownName()
          : undefined;
      if (absence !== undefined) throw new Error(`${absence} For a new topic, give its type before the payload.`);
      if (failure) throw failure;
      await sleep(lingerMs, undefined, { signal: stopped }).catch((): void => undefined);
      report(flags, tally, (): string[][] => [['URI', 'PUBLISHED', 'SUBSCRIBERS'], Object.values(tally).map(String)]);
      return 0;
    });
  },
});

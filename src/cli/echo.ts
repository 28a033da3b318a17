import type { PluginClient } from '../client/PluginClient.js';
import type { Message } from '../protocol/results.js';
import { type Flags, UsageError } from './flags.js';
import { checkType, findTopic, namesInGraph, rosNameOf, uriOf } from './graphNames.js';
import { leafRows, VALUE_WIDTH } from './leafRows.js';
import { isTypeName } from './payloads.js';
import { printable, printAside, report } from './print.js';
import { COUNT_FLAGS, countOf, intervalOf } from './repeatFlags.js';
import { QOS_FLAGS } from './qosFlags.js';
import { watchTopic } from './watchTopic.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

function queryOf(flags: Flags): string[] {
  const intervalMs = /^0+(ms|s)?$/.test(flags.text('int') ?? '') ? undefined : intervalOf(flags);
  const values = {
    int: intervalMs === undefined ? undefined : `${intervalMs.toFixed(3)}ms`,
    // ros2 writes an index as "poses.[0]".
    fields: flags.text('fields')?.replaceAll('.[', '['),
    depth: flags.text('depth') ?? flags.text('qos-depth'),
  };
  return Object.entries(values).flatMap(([name, value]): string | [] =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
  );
}

function heading({ seq, created, meta, dropped = 0, lost = 0 }: Message): string {
  const missed = dropped + lost > 0 ? `, after ${dropped + lost} that were missed` : '';
  return printable(`--- ${seq} at ${new Date(created).toISOString()} ${Object.values(meta).join(' from ')}${missed}`);
}

async function checkGivenType(plugin: PluginClient, name: string, type: string): Promise<void> {
  await plugin.request('types/describe', { type });
  checkType(name, findTopic(name, await namesInGraph(plugin))?.type, type);
}

export const command = withCommonOptions({
  usage: 'echo TOPIC [TYPE] [--int INTERVAL] [--fields PATHS] [--once | --count N]',
  about: 'Prints the messages of a topic, given by its ROS name or URI, until Ctrl-C.',
  options: `
  --int INTERVAL    at most one message per interval, such as 500ms or 2s
  -r, --rate HZ     the same, as messages a second
  --fields PATHS    only these fields, such as pose.pose.position,header.stamp; also --field
  --depth N         the reader's depth, on an RMW other than Fast DDS and Cyclone DDS
  --count N         stop after N messages; also --times, and -1 or --once for one
  --timeout INTERVAL   stop after this long; the exit code is 1 if nothing came
  -f, --full-length    do not cut long values; or give their length with -l, --truncate-length N
  --no-arr          show only the length of each array`,
  example: 'echo /odom --int 1s --fields pose.pose.position --count 3',
  words: ['TOPIC', '[TYPE]'],
  values: [...COUNT_FLAGS.values, ...QOS_FLAGS, 'fields', 'depth', 'timeout', 'truncate-length'],
  switches: [...COUNT_FLAGS.switches, 'full-length', 'no-arr'],
  aliases: { ...COUNT_FLAGS.aliases, '--field': 'fields', '-f': 'full-length', '-l': 'truncate-length' },
  run(flags): Promise<number> {
    const [topic = '', type] = flags.words;
    if (type !== undefined && !isTypeName(type)) throw new UsageError('TYPE must look like std_msgs/msg/String.');
    let left = countOf(flags) ?? Infinity;
    const [query, timeoutMs] = [queryOf(flags), flags.duration('timeout')];
    const width = flags.has('full-length')
      ? Infinity
      : (flags.wholeNumber('truncate-length', 1, 2 ** 30) ?? VALUE_WIDTH);
    if (QOS_FLAGS.some((flag): boolean => flag !== 'qos-depth' && flags.text(flag) !== undefined))
      printAside('The --qos options are not needed here: echo reads with the best QoS that the publishers allow.');
    return withPlugin(flags, async (plugin): Promise<number> => {
      const [name, plain] = [rosNameOf(plugin, topic), uriOf(plugin, topic)];
      if (type !== undefined) await checkGivenType(plugin, name, type);
      const uri = query.length === 0 ? plain : `${plain}${plain.includes('?') ? '&' : '?'}${query.join('&')}`;
      return watchTopic(plugin, uri, timeoutMs, (message): boolean => {
        checkType(name, message.meta['ros.type'], type);
        if (!flags.has('json')) console.log(heading(message));
        report(flags, message, (): string[][] => leafRows(message.payload, width, flags.has('no-arr')));
        return --left > 0;
      });
    });
  },
});

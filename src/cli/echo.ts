import type { PluginClient } from '../client/PluginClient.js';
import { withDefault } from '../protocol/query.js';
import type { Message } from '../protocol/results.js';
import type { Flags } from './flags.js';
import { leafRows } from './leafRows.js';
import { printable, report } from './print.js';
import { untilStopped } from './untilStopped.js';
import { uriOf, withCommonOptions, withPlugin } from './withPlugin.js';

const HINT_MS = 3000;

function queryUri(plugin: PluginClient, flags: Flags): string {
  const uri = uriOf(plugin, flags.words[0] ?? '');
  const parameters = ['int', 'fields', 'depth'].flatMap((name): string[] => {
    const value = flags.text(name);
    return value === undefined ? [] : [`${name}=${encodeURIComponent(value)}`];
  });
  return parameters.length === 0 ? uri : `${uri}${uri.includes('?') ? '&' : '?'}${parameters.join('&')}`;
}

function heading({ seq, created, meta, dropped = 0, lost = 0 }: Message): string {
  const missed = dropped + lost > 0 ? `, after ${dropped + lost} that were missed` : '';
  return printable(`--- ${seq} at ${new Date(created).toISOString()} ${Object.values(meta).join(' from ')}${missed}`);
}

export const command = withCommonOptions({
  usage: 'echo TOPIC [--int INTERVAL] [--fields PATHS] [--count N]',
  about: 'Prints the messages of a topic, given by its ROS name or URI, until Ctrl-C.',
  options: `
  --int INTERVAL    at most one message per interval, such as 500ms or 2s
  --fields PATHS    only these fields, such as pose.pose.position,header.stamp
  --depth N         the reader's depth, on an RMW other than Fast DDS and Cyclone DDS
  --count N         stop after N messages`,
  example: 'echo /odom --int 1s --fields pose.pose.position --count 3',
  words: ['TOPIC'],
  values: ['int', 'fields', 'depth', 'count'],
  run(flags): Promise<number> {
    let left = flags.wholeNumber('count', 1, Number.MAX_SAFE_INTEGER) ?? Infinity;
    return withPlugin(flags, async (plugin): Promise<number> => {
      const uri = queryUri(plugin, flags);
      const messages = await plugin.subscribe(withDefault(uri, 'echo', 'false'), {
        onProblem: (problem): void => console.error(printable(problem)),
      });
      void untilStopped().then((): Promise<void> => messages.close());
      const hint = setTimeout(
        (): void => console.error(`Nothing yet on ${uri}. The "list" command shows what is published.`),
        HINT_MS,
      ).unref();
      for await (const message of messages) {
        clearTimeout(hint);
        if (!flags.has('json')) console.log(heading(message));
        report(flags, message, (): string[][] => leafRows(message.payload));
        if (--left === 0) break;
      }
      return 0;
    });
  },
});

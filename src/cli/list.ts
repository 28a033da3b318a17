import { suggest } from '../base/suggest.js';
import { quote } from '../base/values.js';
import { UsageError } from './flags.js';
import { report } from './print.js';
import { HIDDEN_FLAGS, withCommonOptions, withPlugin } from './withPlugin.js';

const KINDS = ['topics', 'streams', 'services', 'actions'];

export const command = withCommonOptions({
  usage: `list [${KINDS.join(' | ')}]`,
  about:
    'Lists the topics that a node publishes or reads, the configured streams, and the services and actions that have a server.',
  options: `
  -c, --count-topics        print only how many there are
  --include-hidden-topics   also list names with a segment that starts with _`,
  example: 'list --settings agent-settings.json',
  words: ['[KIND]'],
  // Types and publishers are always shown, which is what ros2 has these for.
  switches: ['show-types', 'verbose', 'count-topics', ...HIDDEN_FLAGS],
  aliases: { '-t': 'show-types', '-v': 'verbose', '-c': 'count-topics', '--count-services': 'count-topics' },
  run(flags): Promise<number> {
    const [only] = flags.words;
    if (only !== undefined && !KINDS.includes(only))
      throw new UsageError(`${quote(only)} cannot be listed. ${suggest(only, KINDS)}`);
    const isShown = (kind: string): boolean => only === undefined || only === `${kind}s`;
    return withPlugin(flags, async (plugin): Promise<number> => {
      const [{ topics }, { inputs }, { services }, { streams }] = await Promise.all([
        plugin.request('topics/list'),
        plugin.request('inputs/list'),
        plugin.request('services/list'),
        plugin.request('streams/list'),
      ]);
      const topicRows = [
        ...topics.map(({ topic, type, publishers, problem }): string[] => {
          const described = publishers.map(
            ({ node, reliability, durability }): string => `${node} (${reliability}, ${durability})`,
          );
          return [topic, 'topic', type, described.join(', ') + (problem === undefined ? '' : ` PROBLEM: ${problem}`)];
        }),
        ...inputs.map(({ topic, type }): string[] => [topic, 'topic', type, 'none; it is only read']),
      ].sort(([a = ''], [b = '']): number => (a < b ? -1 : 1));
      const rows = [
        ...topicRows,
        ...streams.map(({ uri, type, problem }): string[] => [
          uri,
          'stream',
          type,
          problem === undefined ? '' : `PROBLEM: ${problem}`,
        ]),
        ...services.map(({ service, kind, type }): string[] => [service, kind, type]),
      ];
      const json = {
        ...(isShown('topic') && { topics, inputs }),
        ...((isShown('service') || isShown('action')) && {
          services: services.filter(({ kind }): boolean => isShown(kind)),
        }),
        ...(isShown('stream') && { streams }),
      };
      const shown = rows.filter(([, kind = '']): boolean => isShown(kind));
      if (flags.has('count-topics')) console.log(shown.length);
      else report(flags, json, (): string[][] => [['NAME', 'KIND', 'TYPE', 'PUBLISHERS'], ...shown]);
      if (topicRows.length + services.length === 0)
        console.error('Nothing was found. The "doctor" command looks for the cause.');
      return 0;
    });
  },
});

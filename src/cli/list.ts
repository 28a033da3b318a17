import { report } from './print.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

export const command = withCommonOptions({
  usage: 'list',
  about:
    'Lists the topics that have a publisher, the configured streams, and the services and actions that have a server.',
  example: 'list --settings agent-settings.json',
  run: (flags): Promise<number> =>
    withPlugin(flags, async (plugin): Promise<number> => {
      const [{ topics }, { services }, { streams }] = await Promise.all([
        plugin.request('topics/list'),
        plugin.request('services/list'),
        plugin.request('streams/list'),
      ]);
      report(flags, { topics, services, streams }, (): string[][] => [
        ['NAME', 'KIND', 'TYPE', 'PUBLISHERS'],
        ...topics.map(({ topic, type, publishers, problem }): string[] => {
          const described = publishers.map(
            ({ node, reliability, durability }): string => `${node} (${reliability}, ${durability})`,
          );
          return [topic, 'topic', type, described.join(', ') + (problem === undefined ? '' : ` PROBLEM: ${problem}`)];
        }),
        ...streams.map(({ uri, type, problem }): string[] => [
          uri,
          'stream',
          type,
          problem === undefined ? '' : `PROBLEM: ${problem}`,
        ]),
        ...services.map(({ service, kind, type }): string[] => [service, kind, type]),
      ]);
      if (topics.length + services.length === 0)
        console.error('Nothing was found. The "doctor" command looks for the cause.');
      return 0;
    }),
});

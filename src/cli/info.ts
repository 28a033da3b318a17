import type { EndpointInfo } from '../protocol/results.js';
import { namesInGraph, noSuchTopic, rosNameOf } from './graphNames.js';
import { printable, report } from './print.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

function rowsOf(role: string, endpoints: EndpointInfo[], common: string): string[][] {
  return [
    [`${role} count:`, String(endpoints.length)],
    ...endpoints.map(({ node, type, reliability, durability }): string[] => [
      '',
      `${node || '(no node)'} (${reliability}, ${durability}${type === common ? '' : `, as ${type}`})`,
    ]),
  ];
}

export const command = withCommonOptions({
  usage: 'info NAME',
  about:
    "Shows a topic's type, and the nodes that publish and read it with their QoS. For a service or action, its type.",
  options: `
  --type-only       print only the type`,
  example: 'info /cmd_vel',
  words: ['NAME'],
  // The nodes are always shown, which is what ros2 has --verbose for.
  switches: ['type-only', 'verbose'],
  aliases: { '-v': 'verbose' },
  run: (flags): Promise<number> =>
    withPlugin(flags, async (plugin): Promise<number> => {
      const name = rosNameOf(plugin, flags.words[0] ?? '');
      const info = await plugin.request('topics/info', { uri: plugin.uri(name) });
      const names = info.type === null ? await namesInGraph(plugin) : [];
      const served = names.find((each): boolean => each.name === name);
      const type = info.type ?? served?.type;
      if (type === undefined) throw new Error(noSuchTopic(name, names));
      if (flags.has('type-only')) console.log(printable(type));
      else
        report(flags, served ?? info, (): string[][] => [
          ['Type:', type],
          ...(served
            ? [['Kind:', served.kind]]
            : [...rowsOf('Publisher', info.publishers, type), ...rowsOf('Subscription', info.subscribers, type)]),
        ]);
      return 0;
    }),
});

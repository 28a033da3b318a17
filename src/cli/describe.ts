import { isRecord, shorten } from '../base/values.js';
import { stringifyExactJson } from '../protocol/exactJson.js';
import type { MessageDescription } from '../protocol/results.js';
import { report } from './print.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

function rows(schema: unknown, example: unknown, path: string): string[][] {
  if (!isRecord(schema)) return [];
  const { properties, items } = schema;
  if (!isRecord(properties)) {
    const own = [path, String(schema.title), example === undefined ? '' : shorten(stringifyExactJson(example), 40)];
    return [own, ...(isRecord(items) && items.properties ? rows(items, undefined, `${path}[0]`) : [])];
  }
  return Object.entries(properties).flatMap(([name, field]): string[][] =>
    rows(field, isRecord(example) ? example[name] : undefined, path === '' ? name : `${path}.${name}`),
  );
}

export const command = withCommonOptions({
  usage: 'describe TYPE',
  about: 'Shows the fields and defaults of a message, service or action type. With --json it adds the JSON Schema.',
  example: 'describe geometry_msgs/Twist',
  words: ['TYPE'],
  run: (flags): Promise<number> =>
    withPlugin(flags, async (plugin): Promise<number> => {
      const description = await plugin.request('types/describe', { type: flags.words[0] ?? '' });
      let parts: Record<string, MessageDescription>;
      if ('schema' in description) parts = { '': description };
      else if ('request' in description) parts = { request: description.request, response: description.response };
      else parts = { goal: description.goal, result: description.result, feedback: description.feedback };
      report(flags, description, (): string[][] => [
        ['FIELD', 'TYPE', 'DEFAULT'],
        ...Object.entries(parts).flatMap(([part, { schema, example }]): string[][] => rows(schema, example, part)),
      ]);
      return 0;
    }),
});

import { isRecord, shorten } from '../base/values.js';
import type { PluginClient } from '../client/PluginClient.js';
import { stringifyExactJson } from '../protocol/exactJson.js';
import type { MessageDescription, TypeDescription } from '../protocol/results.js';
import { namesInGraph, noSuchTopic, rosNameOf } from './graphNames.js';
import { printTable, report } from './print.js';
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

/** `a/b` may be a type, or a topic without its first slash. */
async function describe(plugin: PluginClient, word: string): Promise<TypeDescription> {
  let refusal: unknown;
  try {
    if (!word.startsWith('/')) return await plugin.request('types/describe', { type: word });
  } catch (error) {
    refusal = error;
  }
  const [name, names] = [rosNameOf(plugin, word), await namesInGraph(plugin)];
  const found = names.find((each): boolean => each.name === name);
  if (found) return plugin.request('types/describe', { type: found.type });
  throw refusal instanceof Error && /^[A-Z]|[/.][A-Z]/.test(word) ? refusal : new Error(noSuchTopic(name, names));
}

export const command = withCommonOptions({
  usage: 'describe TYPE | NAME',
  about: `
Shows the fields, defaults and constants of a type, or of the type of a topic, service or action.
With --json it adds the JSON Schema.`,
  example: 'describe geometry_msgs/Twist',
  words: ['TYPE or NAME'],
  run: (flags): Promise<number> =>
    withPlugin(flags, async (plugin): Promise<number> => {
      const description = await describe(plugin, flags.words[0] ?? '');
      let parts: Record<string, MessageDescription>;
      if ('schema' in description) parts = { '': description };
      else if ('request' in description) parts = { request: description.request, response: description.response };
      else parts = { goal: description.goal, result: description.result, feedback: description.feedback };
      report(flags, description, (): string[][] => [
        ['FIELD', 'TYPE', 'DEFAULT'],
        ...Object.entries(parts).flatMap(([part, { schema, example }]): string[][] => rows(schema, example, part)),
      ]);
      const constants = Object.entries(parts).flatMap(([part, described]): string[][] =>
        described.constants.map(({ name, type, value }): string[] => [
          part === '' ? name : `${part}.${name}`,
          type,
          stringifyExactJson(value),
        ]),
      );
      if (constants.length > 0 && !flags.has('json')) {
        console.log();
        printTable([['CONSTANT', 'TYPE', 'VALUE'], ...constants]);
      }
      return 0;
    }),
});

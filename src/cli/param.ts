import type { PluginClient } from '../client/PluginClient.js';
import { parseRequestJson, stringifyExactJson } from '../protocol/exactJson.js';
import { type Flags, UsageError } from './flags.js';
import { report } from './print.js';
import { stopSignal } from './untilStopped.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

async function list(plugin: PluginClient, flags: Flags, node: string): Promise<number> {
  const result = await plugin.request('parameters/list', { node });
  report(flags, result, (): string[][] => [['NAME'], ...result.names.map((name): string[] => [name])]);
  return 0;
}

async function get(plugin: PluginClient, flags: Flags, node: string, wanted: string[]): Promise<number> {
  const names = wanted.length > 0 ? wanted : (await plugin.request('parameters/list', { node })).names;
  const { values } = await plugin.request('parameters/get', { node, names });
  const shown = (value: unknown): string => (value === null ? '(not set)' : stringifyExactJson(value));
  report(flags, { values }, (): string[][] => [
    ['NAME', 'VALUE'],
    ...names.map((name): string[] => [name, shown(values[name])]),
  ]);
  return wanted.some((name): boolean => values[name] === null) ? 1 : 0;
}

/** The shell has taken any quotes, so what a string parameter is given, or what is not JSON, is text. */
function parseValue(text: string, current: unknown): unknown {
  try {
    const value = parseRequestJson(text);
    return typeof current === 'string' && typeof value !== 'string' ? text : value;
  } catch {
    return text;
  }
}

async function set(
  plugin: PluginClient,
  flags: Flags,
  node: string,
  [name = '', text = '']: string[],
): Promise<number> {
  const signal = stopSignal();
  const current = (await plugin.request('parameters/get', { node, names: [name] }, { signal })).values[name];
  const { results } = await plugin.request(
    'parameters/set',
    { node, values: { [name]: parseValue(text, current) } },
    { signal },
  );
  report(flags, { results }, (): string[][] => [
    ['NAME', 'RESULT'],
    [name, results[name]?.reason ?? 'set'],
  ]);
  return results[name]?.ok ? 0 : 1;
}

export const command = withCommonOptions({
  usage: 'param list NODE | get NODE [NAME...] | set NODE NAME VALUE',
  about: "Lists, reads or sets another node's parameters. A value is JSON, or plain text for a string.",
  example: 'param set /demo_robot max_speed 0.5',
  words: ['list, get or set', 'NODE', '[NAME...]'],
  run(flags): Promise<number> {
    const [verb, node = '', ...rest] = flags.words;
    const action =
      verb === 'get'
        ? get
        : verb === 'list' && rest.length === 0
          ? list
          : verb === 'set' && rest.length === 2
            ? set
            : undefined;
    if (!action) throw new UsageError('Give "list NODE", "get NODE [NAME...]" or "set NODE NAME VALUE".');
    return withPlugin(flags, (plugin): Promise<number> => action(plugin, flags, node, rest));
  },
});

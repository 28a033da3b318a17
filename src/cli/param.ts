import { suggest } from '../base/suggest.js';
import { quote } from '../base/values.js';
import type { PluginClient } from '../client/PluginClient.js';
import { ErrorCode, messageOf, RpcError } from '../protocol/errors.js';
import { stringifyExactJson } from '../protocol/exactJson.js';
import { PARAMETER_TYPES } from '../protocol/params.js';
import { absoluteName, isHidden } from '../protocol/rosNames.js';
import { type Flags, UsageError } from './flags.js';
import { parameterValue, parseParameterType } from './parameterValue.js';
import { printAside, report } from './print.js';
import { stopSignal } from './untilStopped.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

async function list(plugin: PluginClient, flags: Flags, node: string): Promise<number> {
  const result = await plugin.request('parameters/list', { node });
  report(flags, result, (): string[][] => [['NAME'], ...result.names.map((name): string[] => [name])]);
  return 0;
}

async function hintIfUndeclared(plugin: PluginClient, node: string, name: string): Promise<void> {
  const { names } = await plugin.request('parameters/list', { node });
  if (!names.includes(name)) printAside(`${node} has no parameter ${quote(name)}. ${suggest(name, names)}`);
}

async function get(plugin: PluginClient, flags: Flags, node: string, wanted: string[]): Promise<number> {
  const names = wanted.length > 0 ? wanted : (await plugin.request('parameters/list', { node })).names;
  const { values } = await plugin.request('parameters/get', { node, names });
  const shown = (value: unknown): string => (value === null ? '(not set)' : stringifyExactJson(value));
  report(flags, { values }, (): string[][] => [
    ['NAME', 'VALUE'],
    ...names.map((name): string[] => [name, shown(values[name])]),
  ]);
  const unset = wanted.filter((name): boolean => values[name] === null);
  for (const name of unset) await hintIfUndeclared(plugin, node, name);
  return unset.length > 0 ? 1 : 0;
}

async function set(plugin: PluginClient, flags: Flags, node: string, [name = '', ...rest]: string[]): Promise<number> {
  const signal = stopSignal();
  const asked = rest.length > 1 ? parseParameterType(rest[0] ?? '') : undefined;
  const current = (await plugin.request('parameters/get', { node, names: [name] }, { signal })).values[name];
  const { value, type } = parameterValue(rest.at(-1) ?? '', current, asked);
  const { results } = await plugin.request(
    'parameters/set',
    { node, values: { [name]: value }, types: type && { [name]: type } },
    { signal },
  );
  report(flags, { results }, (): string[][] => [
    ['NAME', 'RESULT'],
    [name, results[name]?.reason ?? 'set'],
  ]);
  if (results[name]?.ok) return 0;
  await hintIfUndeclared(plugin, node, name);
  return 1;
}

async function nodesOf(plugin: PluginClient): Promise<string[]> {
  return (await plugin.request('graph/check')).nodes
    .filter((node): boolean => !isHidden(`/${node}`))
    .map((node): string => `/${node}`);
}

async function listAll(plugin: PluginClient, flags: Flags): Promise<number> {
  const lists = await Promise.all(
    (await nodesOf(plugin)).map(async (node): Promise<[string, string[]][]> => {
      const listed = await plugin
        .request('parameters/list', { node })
        .catch((error: unknown): void => printAside(messageOf(error)));
      return listed ? [[node, listed.names]] : [];
    }),
  );
  report(flags, { nodes: Object.fromEntries(lists.flat()) }, (): string[][] => [
    ['NODE', 'NAME'],
    ...lists.flat().flatMap(([node, names]): string[][] => names.map((name): string[] => [node, name])),
  ]);
  return 0;
}

/** The plugin speaks of the service that it has missed, and the user has named a node. */
async function explain(plugin: PluginClient, written: string, error: unknown): Promise<never> {
  const node = absoluteName(written);
  const nodes = error instanceof RpcError && error.code === ErrorCode.unavailable ? await nodesOf(plugin) : [node];
  if (nodes.includes(node)) throw error;
  throw new Error(
    `The node ${node} is unavailable. ${nodes.length > 0 ? suggest(node, nodes) : 'No node is visible.'}`,
  );
}

export const command = withCommonOptions({
  usage: 'param list [NODE] | get NODE [NAME...] | set NODE NAME [TYPE] VALUE',
  about: `
Lists, reads or sets another node's parameters. A value is YAML, such as 2.0, False or [a, b], or plain text for a string.
TYPE is for a parameter that has no fixed type: ${PARAMETER_TYPES.slice(0, 4).join(', ')}, or one of those with _array.`,
  example: 'param set /demo_robot max_speed 0.5',
  words: ['list, get or set', '[NODE]', '[NAME...]'],
  run(flags): Promise<number> {
    const [verb, node, ...rest] = flags.words;
    if (verb === 'list' && node === undefined)
      return withPlugin(flags, (plugin): Promise<number> => listAll(plugin, flags));
    const action =
      verb === 'get'
        ? get
        : verb === 'list' && rest.length === 0
          ? list
          : verb === 'set' && [2, 3].includes(rest.length)
            ? set
            : undefined;
    if (!action || node === undefined)
      throw new UsageError('Give "list [NODE]", "get NODE [NAME...]" or "set NODE NAME [TYPE] VALUE".');
    return withPlugin(flags, (plugin): Promise<number> =>
      action(plugin, flags, node, rest).catch((error: unknown): Promise<never> => explain(plugin, node, error)),
    );
  },
});

import { describeValue, isRecord, quote } from '../base/values.js';
import { parseYaml, resolvePlain } from '../host/settings/parseYaml.js';
import { namespaceOf } from '../host/settings/pluginSettings.js';
import { readTextFile } from '../host/settings/readTextFile.js';
import type { Overrides } from '../plugin/Plugin.js';
import { absoluteName, legalNodeName } from '../protocol/rosNames.js';
import { UsageError } from './flags.js';

export interface Parameter {
  /** The pattern of the nodes that it is for. */
  nodes: string;
  name: string;
  value: unknown;
}

export interface RosArguments {
  /** Each wanted one that was given, in order. */
  parameters: Parameter[];
  /** `__node` and `__ns` are among them. With `node`, a rule is only for a node of that name. */
  remappings: { node: string | undefined; from: string; to: string }[];
  /** The patterns of nodes, in the order in which they were first given, with any parameter. */
  patterns: Set<string>;
  ignored: string[];
}

type Wanted = 'all' | 'config and use_sim_time';

export const ALL_NODES = '/**';
/** The options that rcl has besides parameters and remappings. */
const ROS_SWITCH = /^--(enable|disable)-(rosout|stdout|external-lib)-logs$/;
const ROS_OPTIONS_WITH_VALUE = ['--log-level', '--log-config-file', '--log-file-name', '-e', '--enclave'];

/** `ros2 launch` passes parameters in a file, nested under the node's namespace and name. */
function parametersIn(section: unknown, nodes = ''): Parameter[] {
  return Object.entries(isRecord(section) ? section : {}).flatMap(([key, inner]): Parameter[] =>
    key === 'ros__parameters'
      ? Object.entries(isRecord(inner) ? inner : {}).map(([name, value]): Parameter => ({ nodes, name, value }))
      : parametersIn(inner, `${nodes}/${key.replace(/^\//, '')}`),
  );
}

/** Throws where ROS would, so that a slip in a file leaves out no guard. */
function checkSections(section: unknown, path = ''): void {
  if (!isRecord(section) || (path === '' && Object.keys(section).length === 0))
    throw new Error(
      path === ''
        ? 'it holds no parameters. Put them under a node\'s name and "ros__parameters", or leave the file out'
        : `${path} is not under "ros__parameters". Check that key's spelling, and the indentation`,
    );
  for (const [key, inner] of Object.entries(section))
    if (key !== 'ros__parameters' || !(isRecord(inner) || inner === null))
      checkSections(inner, path ? `${path}.${key}` : key);
}

/** As in ROS, `*` stands for one part of a name, and `**` for any number. */
export function isFor(nodes: string, fullName: string): boolean {
  const parts = nodes.split('/').filter(Boolean);
  const patterns = parts.map((part): string =>
    part === '**' ? '(/\\w+)*' : part === '*' ? '/\\w+' : `/${part.replace(/\W/g, '\\$&')}`,
  );
  return new RegExp(`^${patterns.join('')}$`).test(fullName);
}

/** Returns whether the parameter is one of ours. */
function setParameter(parsed: RosArguments, { nodes: written, name, value }: Parameter, wanted: Wanted): boolean {
  const nodes = absoluteName(written);
  parsed.patterns.add(nodes);
  const isWanted =
    wanted === 'all' || (name === 'config' && typeof value === 'string') || (name === 'use_sim_time' && value !== null);
  if (isWanted) parsed.parameters.push({ nodes, name, value });
  return isWanted;
}

/** Only our own node's value is checked, since a file may be for many. */
export function readSimTime(value: unknown): boolean | undefined {
  if (value === undefined) return undefined;
  const text = typeof value === 'string' || typeof value === 'boolean' ? String(value).toLowerCase() : '';
  if (text !== 'true' && text !== 'false')
    throw new UsageError(`use_sim_time must be true or false, not ${describeValue(value)}.`);
  return text === 'true';
}

/**
 * A parameter's value for one node. As in ROS, what is given for one pattern is gathered where that pattern first
 * stands, and then the last one that fits the node holds.
 */
export function parameterFor(
  { parameters, patterns }: RosArguments,
  name: string,
  [node = '', ...aliases]: string[],
  warnings: string[],
): unknown {
  const given = parameters.filter((parameter): boolean => parameter.name === name);
  const own = [...patterns]
    .filter((nodes): boolean => [node, ...aliases].some((each): boolean => isFor(nodes, each)))
    .flatMap((nodes): Parameter[] => given.filter((parameter): boolean => parameter.nodes === nodes));
  if (own.length === 0 && given.length > 0)
    warnings.push(`${name} is ignored, because it is given only for other nodes. This one is ${node}.`);
  return own.at(-1)?.value;
}

/** The rules for a node of this name. Of several for one name, ROS takes the first. */
export function remappingsFor({ remappings }: RosArguments, name: string): Map<string, string> {
  const own = remappings.filter(({ node = name }): boolean => node === name).reverse();
  return new Map(own.map(({ from, to }): [string, string] => [from === '__name' ? '__node' : from, to]));
}

/** The one setting that `--ros-args` can give a plugin, with a warning about whatever else it holds. */
export function settingsFromRosArguments(args: string[]): Overrides {
  const parsed = parseRosArguments(args);
  return (settings, warnings): ReturnType<Overrides> => {
    const node = absoluteName(legalNodeName(settings.name), namespaceOf(settings, process.env));
    const config = parameterFor(parsed, 'config', [node], []);
    const unused = [
      ...parsed.ignored,
      ...parsed.remappings.map(({ from, to }): string => `${from}:=${to}`),
      ...(typeof config === 'string' ? [`config:=${config}`] : []),
    ];
    warnings.push(...ignoredWarnings(unused));
    const isUsed = readSimTime(parameterFor(parsed, 'use_sim_time', [node], warnings));
    return isUsed === undefined ? {} : { use_sim_time: isUsed };
  };
}

export function ignoredWarnings(ignored: string[]): string[] {
  return ignored.length > 0 ? [`These ROS arguments are ignored: ${ignored.join(' ')}`] : [];
}

/** ROS reads the value of `-p` as YAML. */
function unquoted(value: string): unknown {
  if (/^['"]/.test(value)) return parseYaml(value).value;
  const plain = resolvePlain(value);
  return typeof plain === 'boolean' ? plain : value;
}

/** Reads what follows `--ros-args`. */
export function parseRosArguments(args: string[], wanted: Wanted = 'config and use_sim_time'): RosArguments {
  const parsed: RosArguments = { parameters: [], remappings: [], patterns: new Set(), ignored: [] };
  for (let at = 0; at < args.length; at++) {
    const option = args[at] ?? '';
    if (['-p', '--param', '-r', '--remap'].includes(option)) {
      const [, node, name, value] = /^(?:([\w/*]+):(?!=))?([^:]+):=(.*)$/s.exec(args[++at] ?? '') ?? [];
      if (name === undefined || value === undefined)
        throw new UsageError(`${option} needs NAME:=VALUE, not ${quote(args[at] ?? '')}.`);
      if (option === '-r' || option === '--remap') parsed.remappings.push({ node, from: name, to: value });
      else if (!setParameter(parsed, { nodes: node ?? ALL_NODES, name, value: unquoted(value) }, wanted))
        parsed.ignored.push(`${name}:=${value}`);
    } else if (option === '--params-file') {
      const file = readTextFile(args[++at] ?? '', (text): unknown => {
        const { value } = parseYaml(text, { mergesRepeats: true });
        if (wanted === 'all') checkSections(value);
        return value;
      });
      const areSet = parametersIn(file).map((each): boolean => setParameter(parsed, each, wanted));
      if (!areSet.includes(true)) parsed.ignored.push(`${option} ${args[at] ?? ''}`);
    } else if (ROS_OPTIONS_WITH_VALUE.includes(option)) parsed.ignored.push(`${option} ${args[++at] ?? ''}`);
    else if (option !== '--ros-args' && option !== '--') {
      // It may be a guard, and its value a secret.
      if (wanted === 'all' && !ROS_SWITCH.test(option))
        throw new UsageError(
          `${quote(option.replace(/:?=.*/s, ''))} is not a ROS argument. Put a flag before --ros-args, and -p before a parameter.`,
        );
      parsed.ignored.push(option);
    }
  }
  return parsed;
}

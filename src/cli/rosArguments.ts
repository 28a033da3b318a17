import { describeValue, isRecord, quote } from '../protocol/values.js';
import { parseYaml } from '../settings/parseYaml.js';
import { readTextFile } from '../settings/readTextFile.js';
import { UsageError } from './flags.js';

export interface RosArguments {
  config?: string;
  useSimTime?: boolean;
  /** `__node` and `__ns` are among them. */
  remappings: Map<string, string>;
  ignored: string[];
}

/** `ros2 launch` passes parameters in a file, nested under the node's name. */
function parameterIn(value: unknown, name: string): unknown {
  if (!isRecord(value)) return undefined;
  const own = isRecord(value.ros__parameters) ? value.ros__parameters[name] : undefined;
  return (
    own ??
    Object.values(value)
      .map((inner): unknown => parameterIn(inner, name))
      .find((found): boolean => found !== undefined)
  );
}

/** Returns whether the parameter is one of ours. */
function setParameter(parsed: RosArguments, name: string, value: unknown): boolean {
  if (name === 'config' && typeof value === 'string') parsed.config = value;
  else if (name === 'use_sim_time' && value !== undefined) {
    const text = typeof value === 'string' || typeof value === 'boolean' ? String(value).toLowerCase() : '';
    if (text !== 'true' && text !== 'false')
      throw new UsageError(`use_sim_time must be true or false, not ${describeValue(value)}.`);
    parsed.useSimTime = text === 'true';
  } else return false;
  return true;
}

/** The one setting that `--ros-args` can give a plugin, and the warning about whatever else it holds. */
export function settingsFromRosArguments(args: string[]): { settings: { use_sim_time?: boolean }; warnings: string[] } {
  const { useSimTime, config, remappings, ignored } = parseRosArguments(args);
  const unused = [
    ...ignored,
    ...[...remappings].map((pair): string => pair.join(':=')),
    ...(config === undefined ? [] : [`config:=${config}`]),
  ];
  return { settings: useSimTime === undefined ? {} : { use_sim_time: useSimTime }, warnings: ignoredWarnings(unused) };
}

export function ignoredWarnings(ignored: string[]): string[] {
  return ignored.length > 0 ? [`These ROS arguments are ignored: ${ignored.join(' ')}`] : [];
}

/** Reads what follows `--ros-args`. */
export function parseRosArguments(args: string[]): RosArguments {
  const parsed: RosArguments = { remappings: new Map(), ignored: [] };
  for (let at = 0; at < args.length; at++) {
    const option = args[at] ?? '';
    if (['-p', '--param', '-r', '--remap'].includes(option)) {
      const [, name, value] = /^(?:\w+:(?!=))?([^:]+):=(.*)$/s.exec(args[++at] ?? '') ?? [];
      if (name === undefined || value === undefined)
        throw new UsageError(`${option} needs NAME:=VALUE, not ${quote(args[at] ?? '')}.`);
      if (option === '-r' || option === '--remap') parsed.remappings.set(name, value);
      else if (!setParameter(parsed, name, value)) parsed.ignored.push(`${name}:=${value}`);
    } else if (option === '--params-file') {
      const file = readTextFile(args[++at] ?? '', (text): unknown => parseYaml(text).value);
      const areSet = ['config', 'use_sim_time'].map((name): boolean =>
        setParameter(parsed, name, parameterIn(file, name)),
      );
      if (!areSet.includes(true)) parsed.ignored.push(`${option} ${args[at] ?? ''}`);
    } else if (option !== '--ros-args' && option !== '--') parsed.ignored.push(option);
  }
  return parsed;
}

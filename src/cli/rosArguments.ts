import { isRecord, quote } from '../protocol/values.js';
import { parseYaml } from '../settings/parseYaml.js';
import { readTextFile } from '../settings/readTextFile.js';
import { UsageError } from './flags.js';

export interface RosArguments {
  config?: string;
  /** `__node` and `__ns` are among them. */
  remappings: Map<string, string>;
  ignored: string[];
}

/** `ros2 launch` passes parameters in a file, nested under the node's name. */
function configIn(value: unknown): string | undefined {
  if (!isRecord(value)) return undefined;
  const own = isRecord(value.ros__parameters) ? value.ros__parameters.config : undefined;
  return typeof own === 'string' ? own : Object.values(value).map(configIn).find(Boolean);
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
      else if (name === 'config') parsed.config = value;
      else parsed.ignored.push(`${name}:=${value}`);
    } else if (option === '--params-file')
      parsed.config =
        readTextFile(args[++at] ?? '', (text): string | undefined => configIn(parseYaml(text).value)) ?? parsed.config;
    else if (option !== '--ros-args' && option !== '--') parsed.ignored.push(option);
  }
  return parsed;
}

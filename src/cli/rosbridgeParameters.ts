// rosbridge's parameters from `--ros-args`. No slip in them may start the server without a guard.

import { isNearMiss } from '../base/suggest.js';
import { isRecord } from '../base/values.js';
import { PATTERN_KEYS } from '../host/settings/guardKeys.js';
import { ROSBRIDGE_GUARDS } from '../host/settings/rosbridgeSettings.js';
import { invalidParams } from '../protocol/errors.js';
import { ALL_NODES, isFor, type Parameter, parameterFor, type RosArguments } from './rosArguments.js';

const GUARDS = [...ROSBRIDGE_GUARDS, ...PATTERN_KEYS, 'ssl', 'certfile', 'keyfile'];
/** rosbridge's package and programs, which people take for the names of its nodes. */
const OTHER_NAMES = ['rosbridge', 'rosbridge_server', 'rosapi_node'];

function isGuard(name: string): boolean {
  return GUARDS.some((guard): boolean => guard.toLowerCase() === name.toLowerCase());
}

/** A launch file passes all its defaults, and they must not lift a guard that is given elsewhere. */
function isDefault({ name, value }: Parameter): boolean {
  const isFalse = value === false || (typeof value === 'string' && value.trim().toLowerCase() === 'false');
  return name !== 'token' && (value === null || value === '' || (name === 'read_only' && isFalse));
}

/** Whether a section was meant for this node: its name is misspelt, or lacks the namespace. A longer name is another's. */
function isMeantFor(nodes: string, node: string): boolean {
  const [written = '', own = ''] = [nodes, node].map((name): string => name.slice(name.lastIndexOf('/') + 1));
  return nodes === `/${own}` || OTHER_NAMES.includes(written) || (isNearMiss(written, own) && !written.startsWith(own));
}

/** A file for many nodes may give another its own `token`. That gets a warning, unless it looks meant for ours. */
function checkOthers({ parameters, patterns }: RosArguments, ours: string[], warnings: string[]): void {
  const isOurs = (nodes: string): boolean => ours.some((node): boolean => isFor(nodes, node));
  const hasSection = [...patterns].some((nodes): boolean => nodes !== ALL_NODES && isOurs(nodes));
  const given = new Set(parameters.flatMap(({ nodes, name }): string | [] => (isOurs(nodes) ? name : [])));
  for (const { nodes, name } of parameters.filter((each): boolean => !given.has(each.name))) {
    const isMeant = ours.some((node): boolean => isMeantFor(nodes, node));
    if (!(isMeant ? GUARDS.some((guard): boolean => isNearMiss(name, guard)) : isGuard(name))) continue;
    const problem = `is given only for other nodes, so it guards nothing. This one is ${ours[0] ?? ''}.`;
    if (isMeant || !hasSection)
      throw invalidParams(
        name,
        `${problem} Correct the name ${nodes}, or if that is another node, give this one a section too.`,
      );
    warnings.push(`${name} ${problem}`);
  }
}

function checkValue(name: string, value: unknown): void {
  if (name === 'token' && typeof value !== 'string' && value !== null)
    throw invalidParams(name, 'is no text to YAML, which would change it. Put it in quotes.');
  for (const [key, inner] of Object.entries(isRecord(value) ? value : {})) {
    if (isGuard(key))
      throw invalidParams(key, `is inside ${name}, so it guards nothing. Put it right under "ros__parameters".`);
    checkValue(key, inner);
  }
}

/** rosapi is a second node in rosbridge, with a section of its own. */
export function rosbridgeParameters(
  all: RosArguments,
  node: string,
  rosapi: string,
  warnings: string[],
): [string, unknown][] {
  const parsed = { ...all, parameters: all.parameters.filter((each): boolean => !isDefault(each)) };
  const remapped = parsed.remappings.find(({ from }): boolean => isGuard(from));
  if (remapped) throw invalidParams(remapped.from, 'is a parameter. Give it with -p, not -r.');
  checkOthers(parsed, [node, rosapi], warnings);
  return [...new Set(parsed.parameters.map(({ name }): string => name))].flatMap((name): [string, unknown][] => {
    const value = (name.startsWith('params_') ? [rosapi, node] : [node, rosapi])
      .map((each): unknown => parameterFor(parsed, name, [each], []))
      .find((each): boolean => each !== undefined);
    if (value === undefined) return [];
    checkValue(name, value);
    return [[name, value ?? '']];
  });
}

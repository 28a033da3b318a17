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

/** They add up, so one section's could widen what the other's allow. */
const TOPIC_GLOBS = ['topics_glob', 'topics_pub_glob', 'topics_sub_glob'];

function isRosapis(name: string): boolean {
  return name.startsWith('params_');
}

function isGuard(name: string): boolean {
  return GUARDS.some((guard): boolean => guard.toLowerCase() === name.toLowerCase());
}

/** A launch file passes all its defaults, and they must not lift a guard that is given elsewhere. */
function isDefault({ name, value }: Parameter): boolean {
  const isFalse = value === false || (typeof value === 'string' && value.trim().toLowerCase() === 'false');
  return name !== 'token' && (value === null || value === '' || (name === 'read_only' && isFalse));
}

/** Whether a section was meant for this node: its name is misspelt, or lacks the namespace. */
function isMeantFor(nodes: string, node: string): boolean {
  const [written = '', own = ''] = [nodes, node].map((name): string => name.slice(name.lastIndexOf('/') + 1));
  // Such as `bridge_public` beside `bridge`, or `bridge_a` beside `bridge_b`.
  const isSibling = written.startsWith(own.replace(/(_\w|_?\d+)$/, ''));
  return nodes === `/${own}` || OTHER_NAMES.includes(written) || (isNearMiss(written, own) && !isSibling);
}

/** A file for many nodes may give another its own `token`. That gets a warning, unless it looks meant for ours. */
function checkOthers({ parameters, patterns }: RosArguments, node: string, rosapi: string, warnings: string[]): void {
  const hasSection = [...patterns].some((nodes): boolean => nodes !== ALL_NODES && isFor(nodes, node));
  const isGiven = (name: string): boolean =>
    parameters.some((each): boolean => each.name === name && isFor(each.nodes, isRosapis(name) ? rosapi : node));
  for (const { nodes, name } of parameters) {
    if (isFor(nodes, node) || isFor(nodes, rosapi) || isGiven(name)) continue;
    const isMeant = isMeantFor(nodes, node) || isMeantFor(nodes, rosapi);
    if (!(isMeant ? GUARDS.some((guard): boolean => isNearMiss(name, guard)) : isGuard(name))) continue;
    const problem = `is given only for other nodes, so it guards nothing. This one is ${node}.`;
    const remedy = isMeant ? 'give that a file of its own' : 'give this one a section too';
    if (isMeant || !hasSection)
      throw invalidParams(name, `${problem} Correct the name ${nodes}, or if that is another node, ${remedy}.`);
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
  checkOthers(parsed, node, rosapi, warnings);
  const valueOf = (name: string, section: string): unknown => parameterFor(parsed, name, [section], []);
  const hasTopicGlobs = TOPIC_GLOBS.some((name): boolean => valueOf(name, node) !== undefined);
  return [...new Set(parsed.parameters.map(({ name }): string => name))].flatMap((name): [string, unknown][] => {
    const own = valueOf(name, node);
    const choices = [own, valueOf(name, rosapi)].filter((each): boolean => each !== undefined);
    const value = choices.at(isRosapis(name) ? -1 : 0);
    if (value === undefined) return [];
    if (own === undefined && hasTopicGlobs && TOPIC_GLOBS.includes(name)) {
      warnings.push(`${name} of ${rosapi} is ignored, because ${node} has topic globs of its own.`);
      return [];
    }
    checkValue(name, value);
    return [[name, value ?? '']];
  });
}

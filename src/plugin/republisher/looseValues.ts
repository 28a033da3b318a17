import { describeValue, isRecord } from '../../base/values.js';
import { LIMITS } from '../../protocol/limits.js';
import type { Qos } from '../../protocol/params.js';
import { str } from '../pythonEmulation/render.js';
import { isTruthy } from '../pythonEmulation/sequences.js';
import type { WrittenEntry } from './configSchemas.js';
import { MappingError } from './mappings.js';
import { toPython } from '../pythonEmulation/toPython.js';

const DEFAULT_DEPTH = 10;
/** ROS's presets, as far as they differ from the default for a reader. */
const QOS_BY_PRESET = new Map<string, Partial<Qos>>([
  ['default', {}],
  ['system_default', {}],
  ['services_default', {}],
  ['best_available', {}],
  ['reliable', {}],
  ['best_effort', { reliability: 'best_effort' }],
  ['sensor_data', { reliability: 'best_effort', depth: 5 }],
  ['parameters', { depth: 1000 }],
  ['parameter_events', { depth: 1000 }],
]);

function wordOf(value: unknown): string {
  return str(toPython(value)).trim().toLowerCase();
}

/** As Python judges it, except that a "no" in quotes still means no. */
export function isYes(value: unknown): boolean {
  return !/^(false|no|off|0)$/.test(wordOf(value)) && isTruthy(toPython(value));
}

/** The original applies a filter only if there is something in it. */
export function filterText(value: unknown): string | undefined {
  if (typeof value === 'string') return value.trim() || undefined;
  if (!isTruthy(toPython(value))) return undefined;
  const hint = isRecord(value) ? 'Put the lambda in quotes, or YAML takes its colon for a key' : 'Give a lambda';
  throw new MappingError('filter', `it is ${describeValue(value)}. ${hint}`);
}

/** Negotiation gives the stronger policy wherever the publishers allow it, so asking for it never costs a match. */
export function qosOf(written: WrittenEntry, warn: (key: string, text: string) => void): Partial<Qos> {
  const read = (key: 'qos_reliability' | 'qos_durability', names: string[]): string | undefined => {
    const word = wordOf(written[key] ?? 0);
    const name = names[Number(word)] ?? names.find((each): boolean => each === word);
    if (name === undefined) warn(key, `is ignored. Give 0, 1 or 2, or one of ${names.join(', ')}.`);
    return name;
  };
  const word = wordOf(written.qos ?? DEFAULT_DEPTH).replace(/^qos_profile_/, '');
  const depth = Math.min(Number(word), LIMITS.depth);
  const asked = Number.isInteger(depth) && depth > 0 ? { depth } : QOS_BY_PRESET.get(word);
  if (!asked) warn('qos', `is ignored. Give a depth, or one of ${[...QOS_BY_PRESET.keys()].join(', ')}.`);
  const reliability = read('qos_reliability', ['system_default', 'reliable', 'best_effort']);
  const durability = read('qos_durability', ['system_default', 'transient_local', 'volatile']);
  return {
    depth: DEFAULT_DEPTH,
    ...asked,
    ...(reliability === 'best_effort' && { reliability }),
    ...((durability === 'transient_local' || (durability === 'volatile' && !isYes(written.latched))) && { durability }),
  };
}

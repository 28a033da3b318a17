import { isNearMiss } from '../../base/suggest.js';
import { isList, isRecord } from '../../base/values.js';
import { invalidParams } from '../../protocol/errors.js';

export const PATTERN_KEYS = [
  'blacklistServices',
  'blacklistTopics',
  'allowPublish',
  'allowCall',
  'allowOffer',
] as const;

export const GUARD_VARIABLES = ['ROS_LOCALHOST_ONLY', 'ROS_AUTOMATIC_DISCOVERY_RANGE'];

/** Guard keys that no other program uses. They are an error even in a part of the file that other programs read. */
const SHARED_GUARDS = [...PATTERN_KEYS, ...GUARD_VARIABLES];

const PLUGIN_PLACE = 'in the "settings" of the plugin component';
const PLACES_BY_GUARD = new Map([
  ...PATTERN_KEYS.map((key): [string, string] => [key, PLUGIN_PLACE]),
  ['allowRemoteControl', 'in the "settings" of the mqtt component'],
  ['requireToken', 'in the "settings" of the mqtt or viewer component'],
  ['readOnly', 'in the "settings" of the viewer component. For a plugin, set allowPublish and allowCall to []'],
  ...GUARD_VARIABLES.map((key): [string, string] => [key, `in envVariables, ${PLUGIN_PLACE}`]),
]);
const SOUNDS_LIKE_GUARD =
  /^(allow|deny|forbid|block)|(allow(ed)?|deny|denied)$|(black|white|block|allow|deny)[_-]?list/i;

/**
 * Throws if an unknown key was probably meant to forbid something, since ignoring it would leave that allowed.
 * `ownGuards` are further keys that matter so here. Without them the object is shared with others, whose keys may sound alike.
 */
export function refuseStrayGuard(key: string, path: string, known: string[], ownGuards: string[] | undefined): void {
  const guards = ownGuards ? [...ownGuards, ...PLACES_BY_GUARD.keys()] : SHARED_GUARDS;
  const meant = guards.find((guard): boolean => isNearMiss(key, guard));
  if (meant === undefined && !(ownGuards && SOUNDS_LIKE_GUARD.test(key))) return;
  const place = meant === undefined || known.includes(meant) ? undefined : PLACES_BY_GUARD.get(meant);
  const choices = meant !== undefined && known.includes(meant) ? [meant] : known;
  const remedy = place
    ? `"${meant ?? ''}" belongs ${place}.`
    : choices.length === 0
      ? 'See the guards in docs/settings.md, or remove it.'
      : `Write ${choices.length > 1 ? 'one of ' : ''}"${choices.join('", "')}", or remove it.`;
  throw invalidParams(path, `is not known here, and looks like a guard, so it is not ignored. ${remedy}`);
}

/** Throws if there is a guard inside a value that is ignored, or read by something else. `depth` limits the search. */
export function refuseGuardsInside(value: unknown, path: string, depth = Infinity): void {
  if (depth === 0 || !(isRecord(value) || isList(value))) return;
  for (const [key, inner] of Object.entries(value)) {
    const guards = depth === Infinity ? [...PLACES_BY_GUARD.keys(), 'whitelist', 'blacklist'] : SHARED_GUARDS;
    if (guards.some((guard): boolean => guard.toLowerCase() === key.toLowerCase()))
      refuseStrayGuard(key, `${path}.${key}`, [], []);
    refuseGuardsInside(inner, `${path}.${key}`, depth - 1);
  }
}

/** The same for each key of an object that nothing else checks. */
export function refuseStrayGuards(object: object, known: string[], ownGuards: string[]): void {
  for (const key of Object.keys(object)) if (!known.includes(key)) refuseStrayGuard(key, key, known, ownGuards);
}

import { distance } from 'fastest-levenshtein';
import { shorten } from './values.js';

const MAX_LISTED = 24;

/** Whether a key looks like a try at another: it differs in case, separators, a few letters, or an ending. */
export function isNearMiss(key: string, meant: string): boolean {
  const [typed = '', right = ''] = [shorten(key), meant].map((text): string =>
    text.toLowerCase().replace(/[^a-z\d]/g, ''),
  );
  return typed.startsWith(right) || distance(typed, right) <= Math.max(1, Math.round(right.length / 4));
}

function sorted(text: string): string {
  return Array.from(text).sort().join('');
}

/** How many slips of the hand lie between two names, or infinity if too many for one to be a try at the other. */
function slips(typed: string, known: string): number {
  // Two letters that have changed places are one slip.
  const apart = distance(typed, known) - Number(typed !== known && sorted(typed) === sorted(known));
  const [letters = '', meant = ''] = [typed, known].map((text): string => text.replace(/^\W+/, ''));
  const length = Math.max(letters.length, meant.length);
  if (apart < length && apart <= Math.max(1, Math.min(4, Math.floor(length / 3)))) return apart;
  const [short, long] = letters.length < meant.length ? [letters, meant] : [meant, letters];
  // One is cut short, or lacks its namespace.
  const isPart =
    (short.length >= 3 && 2 * short.length >= long.length && long.startsWith(short)) || long.endsWith(`/${short}`);
  return isPart ? apart : Infinity;
}

export function nearest(name: string, known: readonly string[]): string | undefined {
  const typed = shorten(name).toLowerCase();
  let [found, least]: [string | undefined, number] = [undefined, Infinity];
  for (const candidate of known) {
    const apart = slips(typed, candidate.toLowerCase());
    if (apart < least) [found, least] = [candidate, apart];
  }
  return found;
}

/** A sentence that follows "unknown …": the nearest known name, or the choices when none is near. */
export function suggest(name: string, known: readonly string[]): string {
  const meant = nearest(name, known);
  if (meant !== undefined) return `Did you mean "${meant}"?`;
  if (known.length === 0) return 'None is expected here.';
  return `Choose from: ${known.slice(0, MAX_LISTED).join(', ')}${known.length > MAX_LISTED ? ', …' : '.'}`;
}

import { spend, spendOnSearch } from '../budget.js';
import { integerOf, type PyValue, textOf, Tuple } from '../values.js';

/** What Python takes for white space, which is not quite what `\s` matches. */
export const SPACE = String.raw`[\t-\r\x1c-\x20\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]`;
const IS_SPACE = new RegExp(SPACE);
const SPACES = new RegExp(`${SPACE}+`, 'g');
const LINE_END = new RegExp(String.raw`(\r\n|[\n-\r\x1c-\x1e\x85\u2028\u2029])`);

function reversed(text: string): string {
  spend(text.length);
  return Array.from(text).reverse().join('');
}

export function strip(text: string, unwanted: PyValue, sides: 'left' | 'right' | 'both'): string {
  spend(text.length);
  const [characters, set] = [Array.from(text), unwanted === null ? undefined : new Set(textOf(unwanted))];
  const isKept = (character: string): boolean => !(set ? set.has(character) : IS_SPACE.test(character));
  const first = characters.findIndex(isKept);
  if (first < 0) return '';
  return characters
    .slice(sides === 'right' ? 0 : first, sides === 'left' ? undefined : characters.findLastIndex(isKept) + 1)
    .join('');
}

export function split(text: string, separator: PyValue, most: PyValue): string[] {
  if (separator === '') throw new Error('the separator is empty');
  spend(text.length);
  const limit = most === null || integerOf(most) < 0 ? Infinity : Number(integerOf(most));
  if (separator !== null) {
    spendOnSearch(text, textOf(separator));
    const parts = text.split(textOf(separator));
    return parts.length > limit + 1 ? [...parts.slice(0, limit), parts.slice(limit).join(textOf(separator))] : parts;
  }
  const parts: string[] = [];
  let start = 0;
  for (const { index, 0: gap } of text.matchAll(SPACES)) {
    if (index > 0 && parts.length === limit) break;
    if (index > 0) parts.push(text.slice(start, index));
    start = index + gap.length;
  }
  return start < text.length ? [...parts, text.slice(start)] : parts;
}

export function splitFromRight(text: string, separator: PyValue, most: PyValue): string[] {
  return split(reversed(text), separator === null ? null : reversed(textOf(separator)), most)
    .map(reversed)
    .reverse();
}

export function splitLines(text: string, keepsEnds: boolean): string[] {
  spend(text.length);
  const pieces = text.split(LINE_END);
  return pieces.flatMap((piece, index): string | [] => {
    if (index % 2 === 1 || (index === pieces.length - 1 && piece === '')) return [];
    return keepsEnds ? piece + (pieces[index + 1] ?? '') : piece;
  });
}

export function partition(text: string, separator: string, isFromRight: boolean): Tuple {
  if (separator === '') throw new Error('the separator is empty');
  spendOnSearch(text, separator);
  const at = isFromRight ? text.lastIndexOf(separator) : text.indexOf(separator);
  if (at < 0) return new Tuple(isFromRight ? ['', '', text] : [text, '', '']);
  return new Tuple([text.slice(0, at), separator, text.slice(at + separator.length)]);
}

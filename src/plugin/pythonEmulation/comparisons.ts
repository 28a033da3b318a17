import { spend, spendOnSearch, spendOnText } from './budget.js';
import { itemsOf, iterate, listed } from './sequences.js';
import {
  bytesOf,
  Dict,
  numberOf,
  PyFunction,
  PyMessage,
  PySet,
  type PyValue,
  Range,
  textOf,
  Tuple,
  unsupported,
} from './values.js';

function sequencesOf(a: PyValue, b: PyValue): [PyValue[], PyValue[]] | undefined {
  if (a instanceof Tuple && b instanceof Tuple) return [a.items, b.items];
  return Array.isArray(a) && Array.isArray(b) ? [a, b] : undefined;
}

export function isSet(value: PyValue): value is PySet {
  return value instanceof PySet && value.name !== 'dict_values';
}

export function isSubset(a: PySet, b: PySet): boolean {
  return itemsOf(a).every((item): boolean => contains(b, item));
}

export function equals(a: PyValue, b: PyValue): boolean {
  spend(1);
  const [left, right] = [numberOf(a), numberOf(b)];
  if (left !== undefined && right !== undefined) return left <= right && left >= right;
  if (typeof a === 'string') return typeof b === 'string' && a.length === b.length && textOf(a) === b;
  const [first, second] =
    sequencesOf(a, b) ?? (a instanceof Range && b instanceof Range ? [itemsOf(a), itemsOf(b)] : []);
  if (first && second)
    return first.length === second.length && first.every((item, index): boolean => equals(item, second[index] ?? null));
  if (a instanceof PyMessage && b instanceof PyMessage) return a.type === b.type && equals(a.entries(), b.entries());
  if (a instanceof Dict && b instanceof Dict)
    return (
      a.size === b.size &&
      a.entries().every(([key, value]): boolean => b.get(key) !== undefined && equals(value, b.get(key) ?? null))
    );
  if (isSet(a) && isSet(b)) return a.members.size === b.members.size && isSubset(a, b);
  return bytesOf(a) && bytesOf(b) ? order(a, b) === 0 : isSame(a, b);
}

function isSame(a: PyValue, b: PyValue): boolean {
  const areTypes = a instanceof PyFunction && b instanceof PyFunction && a.isType && b.isType;
  return areTypes ? a.name === b.name : Object.is(a, b);
}

/** Negative, zero or positive, or NaN if they are unordered, as a NaN is, or two sets that overlap. */
export function order(a: PyValue, b: PyValue): number {
  const [left, right] = [numberOf(a), numberOf(b)];
  if (left !== undefined && right !== undefined) return left < right ? -1 : left > right ? 1 : left <= right ? 0 : NaN;
  // UTF-8 sorts as code points do.
  const [one, other] =
    typeof a === 'string' && typeof b === 'string' ? [Buffer.from(a), Buffer.from(b)] : [bytesOf(a), bytesOf(b)];
  if (one && other) {
    spendOnText(one.length + other.length);
    return Buffer.compare(one, other);
  }
  if (isSet(a) && isSet(b)) return isSubset(a, b) || isSubset(b, a) ? a.members.size - b.members.size : NaN;
  const [first, second] = sequencesOf(a, b) ?? unsupported('ordering', a, b);
  const at = first.findIndex((item, index): boolean => index < second.length && !equals(item, second[index] ?? null));
  return at < 0 ? first.length - second.length : order(first[at] ?? null, second[at] ?? null);
}

export function contains(container: PyValue, item: PyValue): boolean {
  if (typeof container === 'string') {
    spendOnSearch(container, textOf(item));
    return container.includes(textOf(item));
  }
  if (container instanceof Dict) return container.get(item) !== undefined;
  if (isSet(container) && container.name !== 'dict_items') {
    const key = item instanceof PySet && item.name === 'set' ? new PySet(item.members, 'frozenset') : item;
    return container.members.get(key) !== undefined;
  }
  const [bytes, number] = [bytesOf(container), numberOf(item)];
  if (container instanceof Range && typeof number === 'bigint') {
    const { start, step, length } = container;
    return (number - start) % step === 0n && (number - start) / step >= 0 && (number - start) / step < length;
  }
  if (bytes) {
    spendOnSearch(bytes, bytesOf(item) ?? [item]);
    const isCode = typeof number === 'bigint' && number >= 0 && number < 256;
    return bytes.includes(bytesOf(item) ?? (isCode ? Number(number) : unsupported('"in"', item, container)));
  }
  for (const each of listed(container) ?? iterate(container)) if (equals(each, item)) return true;
  return false;
}

export const COMPARISONS = new Map<string, (a: PyValue, b: PyValue) => boolean>([
  ['==', equals],
  ['!=', (a, b): boolean => !equals(a, b)],
  ['<', (a, b): boolean => order(a, b) < 0],
  ['<=', (a, b): boolean => order(a, b) <= 0],
  ['>', (a, b): boolean => order(a, b) > 0],
  ['>=', (a, b): boolean => order(a, b) >= 0],
  ['in', (a, b): boolean => contains(b, a)],
  ['not in', (a, b): boolean => !contains(b, a)],
  ['is', isSame],
  ['is not', (a, b): boolean => !isSame(a, b)],
]);

import { arithmetic } from './arithmetic.js';
import { spend, spendOnText } from './budget.js';
import { contains, isSet } from './comparisons.js';
import { formatWithPercent } from './library/templates.js';
import { isTruthy, itemsOf, listed, setOf } from './sequences.js';
import {
  Byte,
  bytesOf,
  Dict,
  integerOf,
  numberOf,
  PyFunction,
  PySet,
  type PyValue,
  Tuple,
  typeName,
  unsupported,
} from './values.js';

function concatenate(a: PyValue, b: PyValue): PyValue {
  if (typeof a === 'string' && typeof b === 'string') {
    spendOnText(a.length + b.length);
    return a + b;
  }
  const [left, right] = [bytesOf(a), bytesOf(b)];
  if (left && right) {
    spendOnText(left.length + right.length);
    return Buffer.concat([left, right]);
  }
  if (!listed(a) || typeName(a) !== typeName(b)) unsupported('"+"', a, b);
  const items = itemsOf(a).concat(itemsOf(b));
  return a instanceof Tuple ? new Tuple(items) : items;
}

function repeat(sequence: PyValue, times: PyValue): PyValue {
  const count = Math.max(0, Number(integerOf(times)));
  if (typeof sequence === 'string' || Buffer.isBuffer(sequence)) {
    spendOnText(sequence.length * count);
    return typeof sequence === 'string' ? sequence.repeat(count) : Buffer.alloc(sequence.length * count, sequence);
  }
  const once = listed(sequence) ?? unsupported('"*"', sequence, times);
  spend(once.length * count);
  const items = Array.from({ length: once.length * count }, (_item, at): PyValue => once[at % once.length] ?? null);
  return sequence instanceof Tuple ? new Tuple(items) : items;
}

export function combineSets(operator: string, a: PySet, b: PySet): PySet {
  const having = (from: PySet, other: PySet, isShared: boolean): PyValue[] =>
    itemsOf(from).filter((item): boolean => contains(other, item) === isShared);
  const name = a.name === 'frozenset' ? a.name : 'set';
  if (operator === '|') return setOf([...itemsOf(a), ...itemsOf(b)], name);
  if (operator === '&') return setOf(having(a, b, true), name);
  if (operator === '-') return setOf(having(a, b, false), name);
  if (operator === '^') return setOf([...having(a, b, false), ...having(b, a, false)], name);
  return unsupported(`"${operator}"`, a, b);
}

export function binary(operator: string, a: PyValue, b: PyValue): PyValue {
  const [left, right] = [numberOf(a), numberOf(b)];
  if (left !== undefined && right !== undefined && !(operator === '+' && a instanceof Byte && b instanceof Byte)) {
    const result = arithmetic(operator, left, right);
    return typeof a === 'boolean' && typeof b === 'boolean' && '&|^'.includes(operator) ? result === 1n : result;
  }
  if (operator === '+') return concatenate(a, b);
  if (operator === '*') return right === undefined ? repeat(b, a) : repeat(a, b);
  if (operator === '%' && typeof a === 'string') return formatWithPercent(a, b);
  if (operator === '|' && a instanceof Dict && b instanceof Dict) return new Dict([...a.entries(), ...b.entries()]);
  // Such as `int | str`, which serves only `isinstance`.
  if (operator === '|' && b instanceof PyFunction && b.isType) return new Tuple([a, b]);
  // The keys of a dict combine with anything that can be looped over.
  const hasView = [a, b].some((side): boolean => isSet(side) && side.name.startsWith('dict'));
  if (hasView) return combineSets(operator, setOf(itemsOf(a)), setOf(itemsOf(b)));
  return isSet(a) && isSet(b) ? combineSets(operator, a, b) : unsupported(`"${operator}"`, a, b);
}

export function unary(operator: string, value: PyValue): PyValue {
  if (operator === 'not') return !isTruthy(value);
  if (operator === '~') return ~integerOf(value);
  const number = numberOf(value) ?? unsupported(`"${operator}"`, value);
  return operator === '-' ? -number : number;
}

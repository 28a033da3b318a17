import { checkedInteger } from './arithmetic.js';
import { spend, spendOnText } from './budget.js';
import {
  bytesOf,
  Dict,
  type Entry,
  integerOf,
  PyIterator,
  PySet,
  type PyValue,
  Range,
  Tuple,
  typeName,
  unsupported,
} from './values.js';

/** Python counts code points. Most texts have no surrogates, and serve as they are. */
export function charactersOf(text: string): string | string[] {
  spendOnText(text.length);
  if (!/[\ud800-\udfff]/.test(text)) return text;
  spend(text.length);
  return Array.from(text);
}

export function sliceText(text: string, start: number, end?: number): string {
  const part = charactersOf(text).slice(start, end);
  return typeof part === 'string' ? part : part.join('');
}

/** Of a list or tuple. */
export function listed(value: PyValue): PyValue[] | undefined {
  return value instanceof Tuple ? value.items : Array.isArray(value) ? value : undefined;
}

/** For a `for` loop, or for all of the items at once, as many as the budget allows. */
export function iterate(value: PyValue): Generator<PyValue> {
  const bytes = bytesOf(value);
  let items: Iterator<PyValue> | undefined;
  if (value instanceof PyIterator) ({ items } = value);
  else if (value instanceof Range) items = count(value);
  else if (value instanceof Dict) items = value.keys().values();
  else if (value instanceof PySet)
    items = value.members
      .entries()
      .map(([, member]): PyValue => member)
      .values();
  else items = (typeof value === 'string' ? value : (bytes ?? listed(value)))?.[Symbol.iterator]();
  return charged(items ?? unsupported('looping', value), bytes !== undefined);
}

/** A loop that ends early leaves the source open, as in Python. */
function* charged(items: Iterator<PyValue>, areBytes: boolean): Generator<PyValue> {
  for (let next = items.next(); next.done !== true; next = items.next()) {
    spend(1);
    yield areBytes ? BigInt(Number(next.value)) : next.value;
  }
}

function* count({ start, step, length }: Range): Generator<bigint> {
  for (let index = 0n; index < length; index++) yield checkedInteger(start + index * step);
}

export function itemsOf(value: PyValue): PyValue[] {
  const items = listed(value);
  if (!items) return [...iterate(value)];
  spend(items.length);
  return items;
}

export function setOf(items: PyValue[], name: PySet['name'] = 'set'): PySet {
  // Of equal members, the first stays.
  const firsts = new Dict(items.map((item): Entry => [item, null])).keys();
  return new PySet(new Dict(firsts.map((item): Entry => [item, item])), name);
}

export function lengthOf(value: PyValue): number | undefined {
  if (typeof value === 'string') return charactersOf(value).length;
  if (value instanceof Range) return Number(value.length);
  if (value instanceof Dict || value instanceof PySet) return (value instanceof Dict ? value : value.members).size;
  return (listed(value) ?? bytesOf(value))?.length;
}

export function isTruthy(value: PyValue): boolean {
  if (typeof value === 'number') return value !== 0;
  return typeof value === 'object' && value !== null ? lengthOf(value) !== 0 : Boolean(value);
}

export function subscript(container: PyValue, key: PyValue): PyValue {
  let found: PyValue | undefined;
  if (container instanceof Dict) found = container.get(key);
  else if (container instanceof Range) {
    const index = integerOf(key) + (integerOf(key) < 0 ? container.length : 0n);
    if (index >= 0 && index < container.length) found = checkedInteger(container.start + index * container.step);
  } else {
    const bytes = bytesOf(container);
    const items = typeof container === 'string' ? charactersOf(container) : (bytes ?? listed(container));
    found = (items ?? unsupported('"[]"', container)).at(Number(integerOf(key)));
    if (bytes && typeof found === 'number') found = BigInt(found);
  }
  if (found === undefined) throw new Error(`there is no such item in this ${typeName(container)}`);
  return found;
}

function sliceIndices(length: number, [start = null, stop = null, stride = null]: PyValue[]): Range {
  const [size, step] = [BigInt(length), stride === null ? 1n : integerOf(stride)];
  if (step === 0n) throw new Error("a slice's step cannot be zero");
  const [lowest, highest] = step > 0 ? [0n, size] : [-1n, size - 1n];
  const place = (bound: PyValue, absent: bigint): bigint => {
    if (bound === null) return absent;
    const index = integerOf(bound) + (integerOf(bound) < 0 ? size : 0n);
    return index < lowest ? lowest : index > highest ? highest : index;
  };
  return new Range(place(start, step > 0 ? lowest : highest), place(stop, step > 0 ? highest : lowest), step);
}

export function slice(container: PyValue, bounds: PyValue[]): PyValue {
  const indices = sliceIndices(lengthOf(container) ?? unsupported('a slice', container), bounds);
  if (container instanceof Range) {
    const { start, step } = container;
    return new Range(
      checkedInteger(start + indices.start * step),
      checkedInteger(start + indices.stop * step),
      checkedInteger(step * indices.step),
    );
  }
  const [first, step, length] = [Number(indices.start), Number(indices.step), Number(indices.length)];
  const pick = <Item>(items: ArrayLike<Item>, absent: Item): Item[] => {
    spend(length);
    return Array.from({ length }, (_item, index): Item => items[first + (index && index * step)] ?? absent);
  };
  if (typeof container === 'string')
    return step === 1 ? sliceText(container, first, first + length) : pick(charactersOf(container), '').join('');
  const bytes = bytesOf(container);
  if (bytes) return Buffer.from(pick(bytes, 0));
  const items = pick(listed(container) ?? unsupported('a slice', container), null);
  return container instanceof Tuple ? new Tuple(items) : items;
}

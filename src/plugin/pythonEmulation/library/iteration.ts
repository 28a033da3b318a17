// The built-in functions that go through something.
import { checkedInteger } from '../arithmetic.js';
import { spend } from '../budget.js';
import { order } from '../comparisons.js';
import { binary } from '../operators.js';
import { isTruthy, itemsOf, iterate, lengthOf } from '../sequences.js';
import { integerOf, type PyFunction, PyIterator, PySet, type PyValue, Tuple, unsupported } from '../values.js';
import { bind, invoke, taking } from './signatures.js';

function* mapped(items: Iterable<PyValue>, map: (item: PyValue) => PyValue | undefined): Generator<PyValue> {
  for (const item of items) {
    const result = map(item);
    if (result !== undefined) yield result;
  }
}

function* zipped(sources: Iterator<PyValue>[], isStrict = false): Generator<PyValue> {
  while (sources.length > 0) {
    const row: PyValue[] = [];
    for (const source of sources) {
      const next = source.next();
      if (next.done === true) {
        if (isStrict && (row.length > 0 || sources.some((other): boolean => other.next().done !== true)))
          throw new Error('the arguments of zip differ in length');
        return;
      }
      row.push(next.value);
    }
    yield new Tuple(row);
  }
}

function keyOf(item: PyValue, key: PyValue): PyValue {
  return key === null ? item : invoke(key, [item]);
}

function extreme(sign: 1 | -1): PyFunction['call'] {
  return (positional, keywords): PyValue => {
    const [key = null, absent] = bind(['key', 'default'], [], keywords);
    let best: { item: PyValue; rank: PyValue } | undefined;
    for (const item of iterate(positional.length === 1 ? (positional[0] ?? null) : positional)) {
      const rank = keyOf(item, key);
      if (!best || sign * order(rank, best.rank) > 0) best = { item, rank };
    }
    const found = best ? best.item : absent;
    if (found === undefined) throw new Error('an empty sequence has no least or greatest item');
    return found;
  };
}

function sorted(items: PyValue, key: PyValue, isReversed: PyValue): PyValue[] {
  const sign = isTruthy(isReversed) ? -1 : 1;
  const ranked = itemsOf(items).map((item): { item: PyValue; rank: PyValue } => ({ item, rank: keyOf(item, key) }));
  ranked.sort((a, b): number => {
    spend(1);
    return sign * order(a.rank, b.rank) < 0 ? -1 : 1;
  });
  return ranked.map(({ item }): PyValue => item);
}

function findTruth(wanted: boolean): PyFunction['call'] {
  return taking('iterable', (items): boolean => {
    for (const item of iterate(items)) if (isTruthy(item) === wanted) return wanted;
    return !wanted;
  });
}

export const ITERATING: Record<string, PyFunction['call']> = {
  any: findTruth(true),
  all: findTruth(false),
  min: extreme(-1),
  max: extreme(1),
  sorted: taking('iterable key? reverse?', sorted),
  sum: taking('iterable start?', (items, start): PyValue => {
    let sum: PyValue = typeof start === 'string' || Buffer.isBuffer(start) ? unsupported('sum', start) : (start ?? 0n);
    for (const item of iterate(items)) sum = binary('+', sum, item);
    return sum;
  }),
  iter: taking('iterable', (items): PyValue => new PyIterator('iterator', iterate(items))),
  next: (positional, keywords): PyValue => {
    const [source = null, absent] = bind(['iterator', 'default'], positional, keywords);
    const next = source instanceof PyIterator ? source.items.next() : unsupported('next', source);
    const found = next.done === true ? absent : next.value;
    if (found === undefined) throw new Error('there is no next item');
    return found;
  },
  reversed: taking('sequence', (items): PyValue => {
    if (lengthOf(items) === undefined || (items instanceof PySet && !items.name.startsWith('dict')))
      unsupported('reversed', items);
    return new PyIterator('reversed', itemsOf(items).toReversed().values());
  }),
  enumerate: taking('iterable start?', (items, start): PyValue => {
    let index = integerOf(start ?? 0n);
    return new PyIterator(
      'enumerate',
      mapped(iterate(items), (item): Tuple => new Tuple([checkedInteger(index++), item])),
    );
  }),
  zip: (sources, keywords): PyValue =>
    new PyIterator('zip', zipped(sources.map(iterate), isTruthy(bind(['strict'], [], keywords)[0] ?? null))),
  map: ([map = null, ...sources]): PyValue =>
    new PyIterator(
      'map',
      mapped(zipped(sources.map(iterate)), (row): PyValue => invoke(map, itemsOf(row))),
    ),
  filter: taking(
    'function iterable',
    (test, items): PyValue =>
      new PyIterator(
        'filter',
        mapped(iterate(items), (item): PyValue | undefined => (isTruthy(keyOf(item, test)) ? item : undefined)),
      ),
  ),
};

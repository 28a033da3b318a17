import { checkedInteger } from '../arithmetic.js';
import { spendOnText } from '../budget.js';
import { contains, equals, isSet, isSubset } from '../comparisons.js';
import { combineSets } from '../operators.js';
import { isTruthy, itemsOf, listed, setOf, slice, subscript } from '../sequences.js';
import {
  Byte,
  bytesOf,
  Dict,
  type Entry,
  integerOf,
  type Keywords,
  PyFunction,
  PyMessage,
  PyModule,
  PySet,
  type PyValue,
  Range,
  textOf,
  Tuple,
  typeName,
  unsupported,
} from '../values.js';
import { decode, toBytes } from './conversions.js';
import { invoke, type Method, method, taking } from './signatures.js';
import { TEXT_METHODS } from './textMethods.js';

type Methods<Self> = ReadonlyMap<string, Method<Self>>;

function methods<Self>(table: Record<string, Method<Self>>): Methods<Self> {
  return new Map(Object.entries(table));
}

/** Bytes use the methods of text. Those that are not printable ASCII become private characters, which have no case and are no space. */
function asText(value: PyValue): PyValue {
  if (typeof value === 'string') unsupported('a method of bytes', value);
  const bytes = bytesOf(value);
  if (!bytes)
    return value instanceof Tuple
      ? new Tuple(itemsOf(value).map(asText))
      : listed(value)
        ? itemsOf(value).map(asText)
        : value;
  spendOnText(8 * bytes.length);
  return bytes
    .toString('latin1')
    .replace(/[^ -~\s]|\xa0/g, (high): string => String.fromCharCode(0xe000 + high.charCodeAt(0)));
}

function asBytes(value: PyValue): PyValue {
  // latin1 keeps the low byte of each character.
  if (typeof value === 'string') return Buffer.from(value, 'latin1');
  return value instanceof Tuple
    ? new Tuple(value.items.map(asBytes))
    : Array.isArray(value)
      ? value.map(asBytes)
      : value;
}

const BYTES_METHODS = methods<Buffer>({
  ...Object.fromEntries(
    [...TEXT_METHODS]
      .filter(([name]): boolean => !/^(encode|format|translate)/.test(name))
      .map(([name, call]): [string, Method<Buffer>] => [
        name,
        (self, [first, ...more], keywords): PyValue => {
          const sought =
            typeof first === 'bigint' && /find|index|count/.test(name) ? toBytes([first], null, null) : first;
          return asBytes(
            call(textOf(asText(self)), sought === undefined ? [] : [sought, ...more].map(asText), keywords),
          );
        },
      ]),
  ),
  decode: method('encoding? errors?', decode),
  hex: method('sep?', (self, separator): string => {
    spendOnText(8 * self.length);
    return self.toString('hex').replace(/..(?!$)/g, (pair): string => pair + textOf(separator ?? '').slice(0, 1));
  }),
});

const SEQUENCE_METHODS = methods<PyValue>({
  count: method('value', (self, sought): bigint =>
    BigInt(itemsOf(self).filter((item): boolean => equals(item, sought)).length),
  ),
  index: method('value start? stop?', (self, sought, start, stop): bigint => {
    const indices = itemsOf(slice(new Range(0n, BigInt(itemsOf(self).length), 1n), [start, stop]));
    const found = indices.find((index): boolean => equals(subscript(self, index), sought));
    if (found === undefined) throw new Error('the item was not found');
    return integerOf(found);
  }),
});

const LIST_METHODS = methods<PyValue>({
  ...Object.fromEntries(SEQUENCE_METHODS),
  copy: method('', (self): PyValue => slice(self, [])),
  // rclpy gives an array of numbers as one that has this.
  tolist: method('', (self): PyValue => slice(self, [])),
  // It gives the item and leaves the list, so it is allowed only on a list that nothing else sees.
  pop: method('index?', (self, index): PyValue => subscript(self, index ?? -1n)),
});

/** Values and items need not be hashable, so they stand under their places. */
function view(name: PySet['name'], members: PyValue[]): PySet {
  return new PySet(new Dict(members.map((member, place): Entry => [place, member])), name);
}

const DICT_METHODS = methods<Dict>({
  // As with a list's, the dict stays as it is.
  pop: (self, [key = null, absent]): PyValue =>
    absent === undefined || contains(self, key) ? subscript(self, key) : absent,
  get: method('key default?', (self, key, absent): PyValue =>
    self.get(key) === undefined ? absent : (self.get(key) ?? null),
  ),
  keys: method('', (self): PySet => setOf(self.keys(), 'dict_keys')),
  values: method('', (self): PySet =>
    view(
      'dict_values',
      self.entries().map(([, value]): PyValue => value),
    ),
  ),
  items: method('', (self): PySet =>
    view(
      'dict_items',
      self.entries().map((entry): Tuple => new Tuple(entry)),
    ),
  ),
  copy: method('', (self): Dict => new Dict(self.entries())),
});

function combining(operator: string): Method<PySet> {
  return (self, others): PySet =>
    others.reduce<PySet>((all, other): PySet => combineSets(operator, all, setOf(itemsOf(other))), self);
}

const SET_METHODS = methods<PySet>({
  union: combining('|'),
  intersection: combining('&'),
  difference: combining('-'),
  symmetric_difference: combining('^'),
  issubset: method('other', (self, other): boolean => isSubset(self, setOf(itemsOf(other)))),
  issuperset: method('other', (self, other): boolean => isSubset(setOf(itemsOf(other)), self)),
  isdisjoint: method('other', (self, other): boolean => !itemsOf(other).some((item): boolean => contains(self, item))),
  copy: method('', (self): PySet => new PySet(self.members, self.name)),
});

function bitsOf(value: bigint): string {
  return textOf(value.toString(2).replace(/^[-0]/, ''));
}

const INTEGER_METHODS = methods<bigint>({
  bit_length: method('', (self): bigint => BigInt(bitsOf(self).length)),
  bit_count: method('', (self): bigint => BigInt(bitsOf(self).replaceAll('0', '').length)),
  is_integer: method('', (): boolean => true),
  to_bytes: method('length? byteorder? signed?', (self, length, order, isSigned): Buffer => {
    const size = Number(integerOf(length ?? 1n));
    spendOnText(8 * size);
    if ((isTruthy(isSigned) ? BigInt.asIntN(8 * size, self) : BigInt.asUintN(8 * size, self)) !== self)
      throw new Error('the integer does not fit into these bytes');
    const bytes = Buffer.from(
      BigInt.asUintN(8 * size, self)
        .toString(16)
        .padStart(2 * size, '0'),
      'hex',
    );
    return order === 'little' ? bytes.reverse() : bytes;
  }),
});

const FLOAT_METHODS = methods<number>({ is_integer: method('', (self): boolean => Number.isInteger(self)) });

function codeOf(character: PyValue): PyValue {
  return typeof character === 'string' ? BigInt(character.codePointAt(0) ?? 0) : character;
}

/** What belongs to a type, and not to one of its values. */
const STATIC_METHODS = new Map(
  Object.entries({
    'int.from_bytes': taking('bytes byteorder? signed?', (source, order, isSigned): bigint => {
      const bytes = Buffer.from(itemsOf(source).map((item): number => Number(integerOf(item))));
      const value = BigInt(`0x0${(order === 'little' ? bytes.reverse() : bytes).toString('hex')}`);
      return checkedInteger(isTruthy(isSigned) ? BigInt.asIntN(8 * bytes.length, value) : value);
    }),
    'bytes.fromhex': taking('string', (text): Buffer => {
      const digits = textOf(text).replace(/\s/g, '');
      if (digits.length % 2 === 1 || /[^\da-f]/i.test(digits)) throw new Error('the text is not hexadecimal');
      return Buffer.from(digits, 'hex');
    }),
    'dict.fromkeys': taking(
      'iterable value?',
      (keys, value): Dict => new Dict(itemsOf(keys).map((key): Entry => [key, value])),
    ),
    'str.maketrans': taking('x y? z?', (from, to, deleted): Dict => {
      if (from instanceof Dict) return new Dict(from.entries().map(([key, value]): Entry => [codeOf(key), value]));
      const [keys, values] = [itemsOf(textOf(from)), itemsOf(textOf(to))];
      if (keys.length !== values.length) throw new Error('the two texts of maketrans must be equally long');
      const pairs = keys.map((key, index): Entry => [codeOf(key), codeOf(values[index] ?? null)]);
      return new Dict([...pairs, ...itemsOf(deleted ?? '').map((key): Entry => [codeOf(key), null])]);
    }),
  }),
);

export const METHOD_NAMES_BY_TYPE = new Map(
  Object.entries({
    str: TEXT_METHODS,
    bytes: BYTES_METHODS,
    list: LIST_METHODS,
    tuple: SEQUENCE_METHODS,
    dict: DICT_METHODS,
    set: SET_METHODS,
    int: INTEGER_METHODS,
    float: FLOAT_METHODS,
  }).map(([type, table]): [string, string[]] => [type, [...table.keys()]]),
);

function boundMethod(value: PyValue, name: string): PyFunction | undefined {
  const bound = <Self>(table: Methods<Self>, self: Self): PyFunction | undefined => {
    const call = table.get(name);
    return call && new PyFunction(name, (positional, keywords): PyValue => call(self, positional, keywords));
  };
  if (typeof value === 'string') return bound(TEXT_METHODS, value);
  if (typeof value === 'number') return bound(FLOAT_METHODS, value);
  if (typeof value === 'bigint' || typeof value === 'boolean') return bound(INTEGER_METHODS, BigInt(value));
  if (value instanceof Byte) return bound(BYTES_METHODS, Buffer.of(value.code));
  if (Buffer.isBuffer(value)) return bound(BYTES_METHODS, value);
  if (Array.isArray(value)) return bound(LIST_METHODS, value);
  if (value instanceof Tuple || value instanceof Range) return bound(SEQUENCE_METHODS, value);
  if (value instanceof Dict) return bound(DICT_METHODS, value);
  return isSet(value) && (name === 'isdisjoint' || !value.name.startsWith('dict'))
    ? bound(SET_METHODS, value)
    : undefined;
}

/** Such as `str.lower`, or `int.from_bytes`. */
function methodOfType(type: string, name: string): PyFunction | undefined {
  const unbound = ([self = null, ...more]: PyValue[], keywords: Keywords): PyValue =>
    typeName(self) === type
      ? invoke(boundMethod(self, name) ?? null, more, keywords)
      : unsupported(`${type}.${name}`, self);
  const call =
    STATIC_METHODS.get(`${type}.${name}`) ?? (METHOD_NAMES_BY_TYPE.get(type)?.includes(name) ? unbound : undefined);
  return call && new PyFunction(name, call);
}

export function attributeOf(value: PyValue, name: string): PyValue | undefined {
  if (value instanceof PyMessage) return value.attribute(name);
  if (value instanceof PyModule) return value.members.get(name);
  if (value instanceof PyFunction && name === '__name__') return value.name.replace(/.*\./, '');
  return value instanceof PyFunction && value.isType ? methodOfType(value.name, name) : boundMethod(value, name);
}

import { quote } from '../../../base/values.js';
import { checkedInteger, magnitude, MAX_INTEGER_BITS } from '../arithmetic.js';
import { divideToEven, roundFloat } from '../decimals.js';
import { binary } from '../operators.js';
import { ascii, repr, str } from '../render.js';
import { isTruthy, itemsOf, lengthOf, setOf } from '../sequences.js';
import {
  bytesOf,
  Dict,
  integerOf,
  numberOf,
  PyFunction,
  PyIterator,
  PySet,
  type PyValue,
  Range,
  textOf,
  Tuple,
  typeName,
  unsupported,
} from '../values.js';
import { decode, entriesOf, toBytes, toFloat, toInteger } from './conversions.js';
import { format } from './format.js';
import { ITERATING } from './iteration.js';
import { attributeOf } from './methods.js';
import { MODULES } from './modules.js';
import { bind, functions, taking } from './signatures.js';

/** For a type, which makes its empty value when it is called with nothing. */
function orEmpty(empty: PyValue, call: PyFunction['call']): PyFunction['call'] {
  return (positional, keywords): PyValue =>
    call(positional.length + keywords.size === 0 ? [empty] : positional, keywords);
}

function round(value: PyValue, digits: PyValue): PyValue {
  if (typeof value === 'number')
    return digits === null ? toInteger(roundFloat(value, 0), null) : roundFloat(value, Number(integerOf(digits)));
  const [number, places] = [integerOf(value), integerOf(digits ?? 0n)];
  if (places >= 0) return number;
  const unit = checkedInteger(10n ** (-places > MAX_INTEGER_BITS ? BigInt(MAX_INTEGER_BITS) : -places));
  return (number < 0 ? -unit : unit) * divideToEven(magnitude(number), unit);
}

function power(base: PyValue, exponent: PyValue, modulus: PyValue): PyValue {
  if (modulus === null) return binary('**', base, exponent);
  if (integerOf(exponent) < 0) throw new Error('pow with a modulus needs an exponent of 0 or more');
  let result = binary('%', 1n, integerOf(modulus));
  for (const bit of itemsOf(integerOf(exponent).toString(2)))
    result = binary('%', binary('*', binary('*', result, result), bit === '1' ? integerOf(base) : 1n), modulus);
  return result;
}

function isInstance(value: PyValue, types: PyValue): boolean {
  if (types instanceof Tuple) return itemsOf(types).some((type): boolean => isInstance(value, type));
  if (!(types instanceof PyFunction && types.isType)) return unsupported('isinstance', types);
  return [typeName(value), 'object', typeof value === 'boolean' && 'int'].includes(types.name);
}

function hasAttribute(value: PyValue, name: string): boolean {
  const isSized = lengthOf(value) !== undefined;
  if (name === '__len__' || name === '__contains__') return isSized;
  if (name === '__iter__') return isSized || value instanceof PyIterator;
  return name === '__getitem__' ? isSized && !(value instanceof PySet) : attributeOf(value, name) !== undefined;
}

function range(first: PyValue, second: PyValue, step: PyValue): Range {
  if (step !== null && integerOf(step) === 0n) throw new Error("a range's step cannot be zero");
  const [start, stop] = second === null ? [0n, first] : [first, second];
  return new Range(integerOf(start), integerOf(stop), integerOf(step ?? 1n));
}

function inRadix(type: string): PyFunction['call'] {
  return taking('x', (value): string => format(integerOf(value), `#${type}`));
}

const TYPES = functions(
  {
    bool: taking('x?', isTruthy),
    int: orEmpty(0n, taking('x base?', toInteger)),
    float: orEmpty(0, taking('x', toFloat)),
    str: orEmpty(
      '',
      taking('object encoding? errors?', (value, encoding, errors): string =>
        (encoding ?? errors) === null
          ? str(value)
          : decode(bytesOf(value) ?? unsupported('decoding', value), encoding, errors),
      ),
    ),
    bytes: orEmpty(0n, taking('source encoding? errors?', toBytes)),
    bytearray: orEmpty(0n, taking('source encoding? errors?', toBytes)),
    list: orEmpty(
      [],
      taking('iterable', (items): PyValue => [...itemsOf(items)]),
    ),
    tuple: orEmpty(
      [],
      taking('iterable', (items): PyValue => new Tuple(itemsOf(items))),
    ),
    set: orEmpty(
      [],
      taking('iterable', (items): PyValue => setOf(itemsOf(items))),
    ),
    frozenset: orEmpty(
      [],
      taking('iterable', (items): PyValue => setOf(itemsOf(items), 'frozenset')),
    ),
    dict: ([source = []], keywords): PyValue => new Dict([...entriesOf(source), ...keywords]),
    range: taking('start stop? step?', range),
    object: (): never => unsupported('object()', null),
    type: taking(
      'object',
      (value): PyValue =>
        BUILTINS.get(typeName(value)) ??
        new PyFunction(typeName(value), (): never => unsupported('making one', value), true),
    ),
  },
  true,
);

/** Every name that a filter sees besides its own. None of them reaches outside. */
export const BUILTINS: ReadonlyMap<string, PyValue> = new Map([
  ...TYPES,
  ...MODULES.map((module): [string, PyValue] => [module.name, module]),
  ...functions({
    ...ITERATING,
    __import__: taking(
      'name',
      (name): PyValue => MODULES.find((module): boolean => module.name === name) ?? unsupported('importing this', name),
    ),
    len: taking('object', (value): bigint => BigInt(lengthOf(value) ?? unsupported('len', value))),
    abs: taking('x', (value): PyValue => {
      const number = numberOf(value) ?? unsupported('abs', value);
      return typeof number === 'bigint' ? magnitude(number) : Math.abs(number);
    }),
    round: taking('number ndigits?', round),
    pow: taking('base exp mod?', power),
    divmod: taking('a b', (a, b): Tuple => new Tuple([binary('//', a, b), binary('%', a, b)])),
    ord: taking('c', (value): bigint => {
      const code = typeof value === 'string' ? value.codePointAt(0) : bytesOf(value)?.[0];
      return BigInt(
        (lengthOf(value) === 1 ? code : undefined) ?? unsupported('ord of anything but one character', value),
      );
    }),
    chr: taking('i', (code): string => String.fromCodePoint(Number(integerOf(code)))),
    bin: inRadix('b'),
    oct: inRadix('o'),
    hex: inRadix('x'),
    repr: taking('object', repr),
    ascii: taking('object', ascii),
    format: taking('value format_spec?', (value, spec): string => format(value, textOf(spec ?? ''))),
    isinstance: taking('object classinfo', isInstance),
    callable: taking('object', (value): boolean => value instanceof PyFunction),
    hasattr: taking('object name', (value, name): boolean => hasAttribute(value, textOf(name))),
    getattr: (positional, keywords): PyValue => {
      const [value = null, name = null, absent] = bind(['object', 'name', 'default'], positional, keywords);
      const found = attributeOf(value, textOf(name)) ?? absent;
      if (found === undefined) throw new Error(`a ${typeName(value)} has no attribute ${quote(textOf(name))}`);
      return found;
    },
  }),
]);

import { type Node, type ParseError, parseTree } from 'jsonc-parser';
import { checkedInteger, divideIntegers, magnitude } from '../arithmetic.js';
import { spend } from '../budget.js';
import { fractionOf } from '../decimals.js';
import { binary } from '../operators.js';
import { dumps } from '../render.js';
import { isTruthy, itemsOf } from '../sequences.js';
import {
  bytesOf,
  Dict,
  type Entry,
  floatOf,
  integerOf,
  type PyFunction,
  PyModule,
  type PyValue,
  textOf,
  Tuple,
} from '../values.js';
import { decode, toInteger } from './conversions.js';
import { functions, taking } from './signatures.js';

/** Where JavaScript gives NaN or an infinity for ordinary numbers, Python raises. */
function real(compute: (...values: number[]) => number, signature = 'x'): PyFunction['call'] {
  const check = taking(signature, (): null => null);
  return (positional, keywords): number => {
    check(positional, keywords);
    const values = positional.map(floatOf);
    const result = compute(...values);
    if (Number.isNaN(result) ? !values.some(Number.isNaN) : !Number.isFinite(result) && values.every(Number.isFinite))
      throw new Error('a function of math has no value there');
    return result;
  };
}

function whole(round: (value: number) => number): PyFunction['call'] {
  return taking('x', (value): bigint => (typeof value === 'number' ? toInteger(round(value), null) : integerOf(value)));
}

function isClose(first: PyValue, second: PyValue, relative: PyValue, absolute: PyValue): boolean {
  const [a, b] = [floatOf(first), floatOf(second)];
  const tolerance = Math.max(floatOf(relative ?? 1e-9) * Math.max(Math.abs(a), Math.abs(b)), floatOf(absolute ?? 0));
  return a === b || (Number.isFinite(a - b) && Math.abs(a - b) <= tolerance);
}

function gcd(a: bigint, b: bigint): bigint {
  spend(1);
  return b === 0n ? magnitude(a) : gcd(b, checkedInteger(a % b));
}

/** What is left after the nearest multiple. A tie goes to the even one. */
function remainder(value: number, divisor: number): number {
  const size = Math.abs(divisor);
  const [rest, isOdd] = [Math.abs(value) % size, Math.abs(value) % (2 * size) >= size];
  return Math.sign(value) * (rest > size - rest || (rest === size - rest && isOdd) ? rest - size : rest);
}

function exactSum(values: number[]): number {
  if (!values.every(Number.isFinite)) return values.reduce((sum, value): number => sum + value);
  const fractions = values.map(fractionOf);
  const common = fractions.reduce((most, [, divisor]): bigint => (divisor > most ? divisor : most), 1n);
  const parts = fractions.map(
    ([whole, divisor], at): bigint => BigInt(Math.sign(values[at] ?? 0)) * whole * (common / divisor),
  );
  return divideIntegers(
    parts.reduce((sum, part): bigint => sum + part, 0n),
    common,
  );
}

function wholeRoot(value: bigint): bigint {
  if (value < 0) throw new Error('a negative number has no root');
  let root = value;
  for (let next = (root + 1n) / 2n; next < root; next = checkedInteger((root + value / root) / 2n)) root = next;
  return root;
}

const SAME_NAMES = [
  'sqrt',
  'exp',
  'log2',
  'log10',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
  'log1p',
  'expm1',
  'cbrt',
] as const;

const MATH = functions({
  ...Object.fromEntries(
    SAME_NAMES.map((name): [string, PyFunction['call']] => [name, real((x): number => Math[name](x))]),
  ),
  fabs: real(Math.abs),
  degrees: taking('x', (angle): number => floatOf(angle) * (180 / Math.PI)),
  radians: real((angle): number => angle * (Math.PI / 180)),
  atan2: real(Math.atan2, 'y x'),
  pow: taking('x y', (base, exponent): PyValue => binary('**', floatOf(base), floatOf(exponent))),
  remainder: real(remainder, 'x y'),
  modf: taking('x', (value): Tuple => new Tuple([floatOf(value) % 1, Math.trunc(floatOf(value))])),
  fsum: taking('iterable', (items): number => exactSum(itemsOf(items).map(floatOf))),
  isqrt: taking('n', (value): bigint => wholeRoot(integerOf(value))),
  fmod: real((a, b): number => a % b, 'x y'),
  log: real((value, base = Math.E): number => Math.log(value) / Math.log(base), 'x base?'),
  copysign: real((value, sign): number => Math.abs(value) * (sign < 0 || Object.is(sign, -0) ? -1 : 1), 'x y'),
  hypot: (values): number => Math.hypot(...values.map(floatOf)),
  dist: taking('p q', (from, to): number => {
    const [a, b] = [itemsOf(from).map(floatOf), itemsOf(to).map(floatOf)];
    if (a.length !== b.length) throw new Error('the points of dist must have equally many coordinates');
    return Math.hypot(...a.map((value, axis): number => value - (b[axis] ?? 0)));
  }),
  prod: taking('iterable start?', (items, start): PyValue =>
    itemsOf(items).reduce<PyValue>((product, item): PyValue => binary('*', product, item), start ?? 1n),
  ),
  gcd: (values): bigint => values.map(integerOf).reduce(gcd, 0n),
  floor: whole(Math.floor),
  ceil: whole(Math.ceil),
  trunc: whole(Math.trunc),
  isnan: taking('x', (value): boolean => Number.isNaN(floatOf(value))),
  isinf: taking('x', (value): boolean => Math.abs(floatOf(value)) === Infinity),
  isfinite: taking('x', (value): boolean => Number.isFinite(floatOf(value))),
  isclose: taking('a b rel_tol? abs_tol?', isClose),
});

function loads(source: PyValue): PyValue {
  const bytes = bytesOf(source);
  const text = bytes ? decode(bytes, null, null) : textOf(source);
  spend(2 * text.length);
  // Python also writes and reads these three. As numbers of the same length, they leave every offset as it is.
  const strict = text.replace(/"(?:[^"\\]|\\.)*"?|NaN|Infinity/g, (token): string =>
    token.startsWith('"') ? token : '0.'.padEnd(token.length, '0'),
  );
  const errors: ParseError[] = [];
  const tree = parseTree(strict, errors, { disallowComments: true });
  if (!tree || errors.length > 0) throw new Error('the text is not JSON');
  const convert = ({ type, children = [], offset, length, value }: Node): PyValue => {
    const written = text.slice(offset, offset + length);
    if (type === 'array') return children.map(convert);
    if (type === 'object')
      return new Dict(
        children.map(({ children: pair = [] }): Entry => {
          const [key = null, member = null] = pair.map(convert);
          return [key, member];
        }),
      );
    if (type === 'number') return /^-?\d+$/.test(written) ? toInteger(written, null) : Number(written);
    return type === 'string' ? String(value) : type === 'null' ? null : written === 'true';
  };
  return convert(tree);
}

export const MODULES = [
  new PyModule(
    'math',
    new Map([...MATH, ...Object.entries({ pi: Math.PI, e: Math.E, tau: 2 * Math.PI, inf: Infinity, nan: NaN })]),
  ),
  new PyModule(
    'json',
    new Map(
      functions({
        loads: taking('s', loads),
        dumps: taking('obj sort_keys? separators?', (value, isSorted, separators): string => {
          const [comma, colon] = itemsOf(separators ?? []).map(textOf);
          return dumps(value, 'python', { isSorted: isTruthy(isSorted), comma, colon });
        }),
      }),
    ),
  ),
];

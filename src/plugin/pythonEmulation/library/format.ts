import { quote } from '../../../base/values.js';
import { spendOnText } from '../budget.js';
import { fixed, scientific } from '../decimals.js';
import { ascii, floatRepr, repr, str } from '../render.js';
import { charactersOf, sliceText } from '../sequences.js';
import { floatOf, numberOf, type PyValue, textOf, unsupported } from '../values.js';

const SPEC = /^(?:([^])?([<>=^]))?([-+ ])?(#)?(0)?(\d+)?([,_])?(?:\.(\d+))?([bcdeEfFgGnosxX%])?$/u;
const RADIXES: Record<string, number | undefined> = { b: 2, o: 8, x: 16, X: 16, d: 10, n: 10, '': 10 };

/** Python's format specification, in its parts. */
export interface Spec {
  fill: string;
  align: string | undefined;
  sign: string | undefined;
  isAlternate: boolean;
  width: number;
  grouping: string | undefined;
  precision: number | undefined;
  type: string;
}

export function pad(text: string, width: number, fill: string, align: string): string {
  const room = Math.max(0, width - charactersOf(text).length);
  spendOnText(room);
  const before = align === '<' ? 0 : align === '^' ? Math.floor(room / 2) : room;
  return fill.repeat(before) + text + fill.repeat(room - before);
}

function floatDigits(value: number, { type, precision, isAlternate }: Spec): string {
  const kind = type.toLowerCase();
  if (!Number.isFinite(value)) return floatRepr(Math.abs(value));
  const withPoint = (digits: string): string => (isAlternate && !digits.includes('.') ? `${digits}.` : digits);
  if (kind === '' && precision === undefined) return floatRepr(Math.abs(value)).replace(/^[\d.]+/, withPoint);
  if (kind === 'f' || kind === '%') return withPoint(fixed(value, precision ?? 6));
  const places = kind === 'e' ? (precision ?? 6) : Math.max(1, precision ?? 6) - 1;
  const { mantissa, exponent } = scientific(value, places);
  const trimmed = (digits: string): string =>
    kind === 'e' || isAlternate || !digits.includes('.') ? withPoint(digits) : digits.replace(/\.?0*$/, '');
  if (kind === 'e' || exponent < -4 || exponent > (kind === '' ? places - 1 : places))
    return `${trimmed(mantissa)}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
  const digits = trimmed(fixed(value, places - exponent));
  return kind === '' && !digits.includes('.') ? `${digits}.0` : digits;
}

function grouped(digits: string, separator: string, size: number, leastWidth: number): string {
  spendOnText(size * leastWidth);
  const padded = digits.padStart(leastWidth - Math.floor((leastWidth - 1) / (size + 1)), '0');
  const groups: string[] = [];
  for (let end = padded.length; end > 0; end -= size) groups.push(padded.slice(Math.max(0, end - size), end));
  return groups.reverse().join(separator);
}

/** For an integer, `precision` is its least number of digits, as the % operator has it. */
export function formatNumber(number: bigint | number, spec: Spec): string {
  const { type, fill, align = '>', grouping, width } = spec;
  const radix = typeof number === 'bigint' ? RADIXES[type] : undefined;
  if (radix === undefined && /[bcdosx]/i.test(type)) unsupported(`the format "${type}"`, number);
  const value = radix === undefined ? floatOf(number) * (type === '%' ? 100 : 1) : number;
  const sign = value < 0 || Object.is(value, -0) ? '-' : spec.sign === '-' ? '' : (spec.sign ?? '');
  const hasLetters = radix !== undefined && radix !== 10;
  const prefix = sign + (hasLetters && spec.isAlternate ? `0${type}` : '');
  let digits =
    typeof value === 'bigint'
      ? pad((value < 0 ? -value : value).toString(radix), spec.precision ?? 0, '0', '>')
      : floatDigits(value, spec) + (type === '%' ? '%' : '');
  if (/[A-Z]/.test(type)) digits = digits.toUpperCase();
  const room = width - prefix.length;
  if (grouping)
    digits = digits.replace(hasLetters ? /^\w+/ : /^\d+/, (whole): string =>
      grouped(
        whole,
        grouping,
        hasLetters ? 4 : 3,
        fill === '0' && align === '=' ? room - digits.length + whole.length : 0,
      ),
    );
  return align === '=' ? prefix + pad(digits, room, fill, '>') : pad(prefix + digits, width, fill, align);
}

export function format(value: PyValue, written: string): string {
  if (written === '') return textOf(str(value));
  const [whole, fill, align, sign, alternate, zero, width = 0, grouping, precision, type = ''] =
    SPEC.exec(written) ?? [];
  const refuse = (): never => unsupported(`the format ${quote(written)}`, value);
  if (whole === undefined) refuse();
  const spec: Spec = {
    fill: fill ?? zero ?? ' ',
    align,
    sign,
    isAlternate: alternate !== undefined,
    width: Number(width),
    grouping,
    precision: precision === undefined ? undefined : Number(precision),
    type,
  };
  if (typeof value === 'string') {
    if ((sign ?? alternate ?? grouping) !== undefined || align === '=' || !/^s?$/.test(type)) refuse();
    return pad(sliceText(value, 0, spec.precision), spec.width, spec.fill, align ?? '<');
  }
  const number = numberOf(value) ?? refuse();
  const isInteger = typeof number === 'bigint' && (type === 'c' || type in RADIXES);
  if ((isInteger && precision !== undefined) || (grouping && /[cn]/.test(type))) refuse();
  if (grouping === ',' && /[box]/i.test(type)) refuse();
  if (isInteger && type === 'c') return pad(String.fromCodePoint(Number(number)), spec.width, spec.fill, align ?? '>');
  return formatNumber(number, { ...spec, align: align ?? (zero ? '=' : '>') });
}

/** Applies `!s`, `!r` or `!a`, if there is one. */
export function convert(value: PyValue, conversion: string): PyValue {
  return conversion === '' ? value : (conversion === 's' ? str : conversion === 'r' ? repr : ascii)(value);
}

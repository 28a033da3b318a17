import { isAscii, isUtf8 } from 'node:buffer';
import { isDecimal, quote } from '../../../base/values.js';
import { checkedInteger, MAX_INTEGER_BITS } from '../arithmetic.js';
import { spend, spendOnText } from '../budget.js';
import { itemsOf } from '../sequences.js';
import { Byte, bytesOf, Dict, type Entry, floatOf, integerOf, type PyValue, textOf, unsupported } from '../values.js';
import { strip } from './splitting.js';

const RADIXES_BY_PREFIX: Record<string, number | undefined> = { '0x': 16, '0o': 8, '0b': 2 };
const UNFIT_BY_ENCODING = { utf8: /\p{Surrogate}/gu, ascii: /\P{ASCII}/gu, latin1: /[^\0-\xff]/gu };

/** The text that `int` and `float` are to read, if they were given one. */
function numeral(value: PyValue): string | undefined {
  const text = Buffer.isBuffer(value) ? value.toString('latin1') : value;
  return typeof text === 'string' ? strip(text, null, 'both').toLowerCase() : undefined;
}

export function toInteger(value: PyValue, base: PyValue): bigint {
  const text = numeral(value);
  if (text === undefined) {
    if (base !== null) unsupported('int with a base', value);
    if (typeof value === 'number' && !Number.isFinite(value)) throw new Error('an integer cannot be infinite or NaN');
    return typeof value === 'number' ? BigInt(Math.trunc(value)) : integerOf(value);
  }
  const asked = Number(integerOf(base ?? 10n));
  const unsigned = text.replace(/^[+-]/, '');
  const prefixed = RADIXES_BY_PREFIX[unsigned.slice(0, 2)];
  const radix = asked === 0 ? (prefixed ?? 10) : asked;
  const written = prefixed === radix ? unsigned.slice(2).replace(/^_/, '') : unsigned;
  if (written.length > MAX_INTEGER_BITS) throw new Error(`an integer would have more than ${MAX_INTEGER_BITS} digits`);
  const digits = Array.from(written.replace(/(?<=[^_])_(?=[^_])/g, ''), (digit): number => parseInt(digit, radix));
  if (digits.length === 0 || digits.some(Number.isNaN)) throw new Error(`${quote(text)} is not an integer`);
  const magnitude = digits.reduce((sum, digit): bigint => checkedInteger(sum * BigInt(radix) + BigInt(digit)), 0n);
  return text.startsWith('-') ? -magnitude : magnitude;
}

export function toFloat(value: PyValue): number {
  const text = numeral(value)?.replace(/(?<=\d)_(?=\d)/g, '');
  if (text === undefined) return floatOf(value);
  if (/^[+-]?nan$/.test(text)) return NaN;
  if (/^[+-]?inf(inity)?$/.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (!isDecimal(text)) throw new Error(`${quote(text)} is not a number`);
  return Number(text);
}

function encodingOf(name: PyValue): keyof typeof UNFIT_BY_ENCODING {
  const plain = textOf(name ?? 'utf8')
    .toLowerCase()
    .replace(/[-_]/g, '');
  if (plain === 'utf8' || plain === 'ascii') return plain;
  if (plain === 'latin1' || plain === 'iso88591') return 'latin1';
  throw new Error(`the encoding ${quote(plain)} is not supported; use utf-8, ascii or latin-1`);
}

function substitute(errors: PyValue, replacement: string): string {
  if (errors === 'ignore' || errors === 'replace') return errors === 'ignore' ? '' : replacement;
  throw new Error('the text does not fit the encoding');
}

export function encode(text: string, name: PyValue, errors: PyValue): Buffer {
  const encoding = encodingOf(name);
  const fit = textOf(text).replace(UNFIT_BY_ENCODING[encoding], (): string => substitute(errors, '?'));
  return Buffer.from(fit, encoding);
}

export function decode(bytes: Buffer, name: PyValue, errors: PyValue): string {
  spendOnText(bytes.length);
  const encoding = encodingOf(name);
  const text = bytes.toString(encoding === 'utf8' ? encoding : 'latin1');
  if (encoding === 'latin1' || (encoding === 'utf8' ? isUtf8 : isAscii)(bytes)) return text;
  return text.replace(encoding === 'utf8' ? /\ufffd/g : UNFIT_BY_ENCODING.ascii, substitute(errors, '\ufffd'));
}

export function toBytes(source: PyValue, encoding: PyValue, errors: PyValue): Buffer {
  if (typeof source === 'string' || encoding !== null) return encode(textOf(source), textOf(encoding), errors);
  if (typeof source === 'bigint' || typeof source === 'boolean') {
    spendOnText(Number(source));
    return Buffer.alloc(Number(source));
  }
  if (source instanceof Byte || Buffer.isBuffer(source)) return bytesOf(source) ?? Buffer.alloc(0);
  const codes = itemsOf(source).map((item): number => Number(integerOf(item)));
  if (codes.some((code): boolean => code < 0 || code > 255)) throw new Error('a byte must be from 0 to 255');
  return Buffer.from(codes);
}

export function entriesOf(source: PyValue): Entry[] {
  if (source instanceof Dict) return source.entries();
  return itemsOf(source).map((pair): Entry => {
    const [key, value, ...more] = itemsOf(pair);
    if (key === undefined || value === undefined || more.length > 0) throw new Error('a dict is made of pairs');
    spend(1);
    return [key, value];
  });
}

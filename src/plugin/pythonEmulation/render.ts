import { checkedInteger } from './arithmetic.js';
import { spend, spendOnText } from './budget.js';
import { order } from './comparisons.js';
import { itemsOf, listed } from './sequences.js';
import {
  Byte,
  Dict,
  PyFunction,
  PyMessage,
  PySet,
  type PyValue,
  Range,
  Tuple,
  typeName,
  unsupported,
} from './values.js';

const SHORT_ESCAPES: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\' };

function hex(code: number, digits: number): string {
  return code.toString(16).padStart(digits, '0');
}

/** `repr` of a float: the shortest digits, with an exponent below 1e-4 and from 1e16. */
export function floatRepr(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const magnitude = Math.abs(value);
  if (magnitude < 1e-4 || magnitude >= 1e16) return value.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

function escape(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  spend(1);
  return (
    SHORT_ESCAPES[character] ??
    (code < 0x100 ? `\\x${hex(code, 2)}` : code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`)
  );
}

function quoted(text: string, unprintable: RegExp): string {
  spendOnText(text.length);
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  return mark + text.replace(unprintable, escape).replaceAll(mark, `\\${mark}`) + mark;
}

export function repr(value: PyValue): string {
  spend(1);
  if (value === null) return 'None';
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'bigint') return checkedInteger(value).toString();
  if (typeof value === 'number') return floatRepr(value);
  if (typeof value === 'string') return quoted(value, /(?! )[\p{C}\p{Z}\\]/gu);
  if (value instanceof Byte) return repr(Buffer.of(value.code));
  if (Buffer.isBuffer(value)) return `b${quoted(value.toString('latin1'), /[^ -~]|\\/g)}`;
  if (Array.isArray(value)) return `[${value.map(repr).join(', ')}]`;
  if (value instanceof Tuple) return `(${value.items.map(repr).join(', ')}${value.items.length === 1 ? ',' : ''})`;
  if (value instanceof Dict)
    return `{${value
      .entries()
      .map(([key, item]): string => `${repr(key)}: ${repr(item)}`)
      .join(', ')}}`;
  if (value instanceof PySet) {
    const list = repr(itemsOf(value));
    if (value.name.startsWith('dict')) return `${value.name}(${list})`;
    const braced = value.members.size === 0 ? '' : `{${list.slice(1, -1)}}`;
    return value.name === 'set' && braced !== '' ? braced : `${value.name}(${braced})`;
  }
  if (value instanceof Range)
    return `range(${value.start}, ${value.stop}${value.step === 1n ? '' : `, ${value.step}`})`;
  if (value instanceof PyFunction && value.isType) return `<class '${value.name}'>`;
  if (!(value instanceof PyMessage)) return `<${typeName(value)}>`;
  const members = value.entries().map(([name, item]): string => `${name}=${repr(item)}`);
  return `${typeName(value)}(${members.join(', ')})`;
}

export function ascii(value: PyValue): string {
  return repr(value).replace(/\P{ASCII}/gu, escape);
}

export function str(value: PyValue): string {
  return typeof value === 'string' ? value : repr(value);
}

interface Layout {
  isSorted?: boolean;
  comma?: string | undefined;
  colon?: string | undefined;
}

/** `python` is `json.dumps` to the byte. `strict` has `null` for NaN and the infinities, and a number for a `byte`. */
export function dumps(value: PyValue, dialect: 'python' | 'strict', layout: Layout = {}): string {
  const { comma = ', ', colon = ': ' } = layout;
  const inner = (item: PyValue): string => dumps(item, dialect, layout);
  spendOnText(comma.length + colon.length);
  spend(typeof value === 'string' ? 1 + value.length : 1);
  if (typeof value === 'bigint') return repr(value);
  if (value === null || typeof value === 'boolean') return String(value);
  if (typeof value === 'number')
    return Number.isFinite(value) ? floatRepr(value) : dialect === 'strict' ? 'null' : String(value);
  if (typeof value === 'string')
    return JSON.stringify(value).replace(/[^ -~]/g, (unit): string => `\\u${hex(unit.charCodeAt(0), 4)}`);
  if (value instanceof Byte) return dialect === 'strict' ? String(value.code) : inner(String.fromCharCode(value.code));
  if (Buffer.isBuffer(value)) return inner(value.toString('latin1'));
  const items = listed(value);
  if (items) return `[${items.map(inner).join(comma)}]`;
  const entries = value instanceof PyMessage || value instanceof Dict ? value.entries() : unsupported('JSON', value);
  const member = ([key, item]: [PyValue, PyValue]): string =>
    typeof key === 'object' && key !== null
      ? unsupported('a key of JSON', key)
      : `${inner(typeof key === 'string' ? key : inner(key))}${colon}${inner(item)}`;
  if (layout.isSorted) entries.sort(([a], [b]): number => order(a, b));
  return `{${entries.map(member).join(comma)}}`;
}

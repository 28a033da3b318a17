import { quote } from '../../../base/values.js';
import { spend } from '../budget.js';
import { sliceText, subscript } from '../sequences.js';
import { floatOf, integerOf, type Keywords, numberOf, PyMessage, type PyValue, textOf, Tuple } from '../values.js';
import { convert, format, formatNumber, pad } from './format.js';

const PERCENT_FIELD = /%(?:\(([^()]*)\))?([-+ #0]*)(\d*)(?:\.(\d*))?([^]?)/g;
const BRACE_FIELD = /\{\{|\}\}|\{([^{}!:]*)(?:!([sra]))?(?::((?:[^{}]|\{[^{}]*\})*))?\}|[{}]/g;

/** `"%5.1f" % values` */
export function formatWithPercent(template: string, values: PyValue): string {
  const left = values instanceof Tuple ? values.items.toReversed() : [values];
  spend(left.length + template.length);
  const fill = (field: string, key?: string, flags = '', width = '', places?: string, type = ''): string => {
    if (field === '%%') return '%';
    const value = key === undefined ? left.pop() : subscript(values, key);
    if (value === undefined || !/[srac]|[diuoxXeEfFgG]/.test(type))
      throw new Error(`the format ${quote(field)} is not known, or has no value`);
    const [precision, align] = [places === undefined ? undefined : Number(places), flags.includes('-') ? '<' : '>'];
    if (type === 'c')
      return pad(
        typeof value === 'string' ? value : String.fromCodePoint(Number(integerOf(value))),
        Number(width),
        ' ',
        align,
      );
    if (/[sra]/.test(type))
      return pad(sliceText(textOf(convert(value, type)), 0, precision), Number(width), ' ', align);
    const isWhole = /[diu]/.test(type);
    const whole = isWhole && typeof numberOf(value) === 'number' ? BigInt(Math.trunc(floatOf(value))) : value;
    const hasZeros = flags.includes('0') && align === '>';
    return formatNumber(isWhole || /[oxX]/.test(type) ? integerOf(whole) : floatOf(value), {
      fill: hasZeros ? '0' : ' ',
      align: hasZeros ? '=' : align,
      sign: flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : undefined,
      isAlternate: flags.includes('#'),
      width: Number(width),
      grouping: undefined,
      precision,
      type: isWhole ? 'd' : type,
    });
  };
  const text = template.replace(PERCENT_FIELD, fill);
  // What can be subscripted may be there only for named fields.
  const isScalar = typeof values !== 'object' || values === null;
  if (left.length > 0 && (isScalar || values instanceof Tuple)) throw new Error('the format has too few fields');
  return text;
}

/** `"{} {name:5}".format(*positional, **keywords)` */
export function formatWithBraces(template: string, positional: PyValue[], keywords: Keywords): string {
  let next = 0;
  const lookUp = (path: string): PyValue => {
    const [first = '', ...steps] = path
      .split(/(?=[.[])/)
      .flatMap((step, index): string[] => (index === 0 && /^[.[]/.test(step) ? ['', step] : [step]));
    let value =
      first === '' ? positional[next++] : /^\d+$/.test(first) ? positional[Number(first)] : keywords.get(first);
    for (const step of steps) {
      const key = step.slice(1, -1);
      if (step.startsWith('.')) value = value instanceof PyMessage ? value.attribute(step.slice(1)) : undefined;
      else if (value !== undefined) value = subscript(value, /^\d+$/.test(key) ? BigInt(key) : key);
    }
    if (value === undefined) throw new Error(`the field ${quote(`{${path}}`)} has no value`);
    return value;
  };
  const fill = (text: string): string => {
    spend(text.length);
    return text.replace(BRACE_FIELD, (field, path?: string, conversion: string = '', spec: string = ''): string => {
      if (field.length === 1) throw new Error(`the format has a "${field}" by itself`);
      return path === undefined ? field.charAt(0) : format(convert(lookUp(path), conversion), fill(spec));
    });
  };
  return fill(template);
}

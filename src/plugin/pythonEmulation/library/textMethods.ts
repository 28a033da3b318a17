import { spend, spendOnSearch, spendOnText } from '../budget.js';
import { charactersOf, isTruthy, itemsOf, sliceText } from '../sequences.js';
import { Dict, integerOf, type PyValue, textOf, Tuple, unsupported } from '../values.js';
import { encode } from './conversions.js';
import { pad } from './format.js';
import { type Method, method } from './signatures.js';
import { partition, SPACE, split, splitFromRight, splitLines, strip } from './splitting.js';
import { formatWithBraces } from './templates.js';

type TextMethod = Method<string>;

function plain(body: (text: string) => PyValue): TextMethod {
  return method('', (text): PyValue => {
    spendOnText(4 * text.length);
    return body(text);
  });
}

function matching(pattern: RegExp): TextMethod {
  return plain((text): boolean => pattern.test(text));
}

/** For a method with `start` and `end`. It is given the part between them, or nothing if they cross. */
function windowed(body: (part: string | undefined, sought: PyValue, offset: number) => PyValue): TextMethod {
  return method('sub start? end?', (text, sought, start, end): PyValue => {
    const { length } = charactersOf(text);
    const place = (bound: PyValue, absent: number): number =>
      bound === null ? absent : Math.max(0, Number(integerOf(bound)) + (integerOf(bound) < 0 ? length : 0));
    const [from, to] = [place(start, 0), Math.min(length, place(end, length))];
    return body(from > to ? undefined : sliceText(text, from, to), sought, from);
  });
}

function finding(search: 'indexOf' | 'lastIndexOf', mustFind: boolean): TextMethod {
  return windowed((part, sought, offset): bigint => {
    const wanted = textOf(sought);
    spendOnSearch(part ?? '', wanted);
    const at = part?.[search](wanted) ?? -1;
    if (at < 0 && mustFind) throw new Error('the text was not found');
    return BigInt(at < 0 ? -1 : offset + charactersOf(part?.slice(0, at) ?? '').length);
  });
}

function affixed(test: 'startsWith' | 'endsWith'): TextMethod {
  return windowed((part, affixes): boolean =>
    (affixes instanceof Tuple ? itemsOf(affixes) : [affixes]).some((affix): boolean => {
      const wanted = textOf(affix);
      return part?.[test](wanted) ?? false;
    }),
  );
}

function padding(alignOf: (width: number, length: number) => string): TextMethod {
  return method('width fillchar?', (text, wanted, fill): string => {
    const [width, { length }, character] = [Number(integerOf(wanted)), charactersOf(text), textOf(fill ?? ' ')];
    if (charactersOf(character).length !== 1) throw new Error('the fill must be one character');
    const align = alignOf(width, length);
    return pad(
      align === '^' && width > length && width % 2 > length % 2 ? character + text : text,
      width,
      character,
      align,
    );
  });
}

/** The pieces between the places where a text is found. The empty one is found around every character. */
function piecesAround(text: string, sought: string): string[] {
  spendOnSearch(text, sought);
  spend(text.length / (sought.length || 1));
  return sought === '' ? ['', ...Array.from(text), ''] : text.split(sought);
}

function replace(text: string, old: PyValue, next: PyValue, most: PyValue): string {
  const [pieces, replacement] = [piecesAround(text, textOf(old)), textOf(next)];
  const count = most === null || integerOf(most) < 0 ? pieces.length : Number(integerOf(most)) + 1;
  spendOnText(Math.min(count, pieces.length) * replacement.length);
  return [pieces.slice(0, count).join(replacement), ...pieces.slice(count)].join(textOf(old));
}

function capitalise(text: string): string {
  const [first = '', ...more] = sliceText(text, 0, 1).toUpperCase();
  return first + (more.join('') + sliceText(text, 1)).toLowerCase();
}

function expandTabs(text: string, size: PyValue): string {
  const width = Math.max(0, Number(integerOf(size ?? 8n)));
  spend(text.length);
  return text.replace(/[^\t\r\n]*[\t\r\n]?/g, (run): string =>
    run.endsWith('\t')
      ? pad(run.slice(0, -1), width && width * Math.ceil(charactersOf(run).length / width), ' ', '<')
      : run,
  );
}

function translate(text: string, table: PyValue): string {
  if (!(table instanceof Dict)) return unsupported('translate', table);
  return Array.from(text, (character): string => {
    const found = table.get(BigInt(character.codePointAt(0) ?? 0));
    if (found === undefined || found === null) return found === null ? '' : character;
    return typeof found === 'string' ? textOf(found) : String.fromCodePoint(Number(integerOf(found)));
  }).join('');
}

export const TEXT_METHODS = new Map<string, TextMethod>(
  Object.entries<TextMethod>({
    lower: plain((text): string => text.toLowerCase()),
    upper: plain((text): string => text.toUpperCase()),
    casefold: plain((text): string => text.toUpperCase().toLowerCase().replaceAll('ς', 'σ')),
    capitalize: plain(capitalise),
    title: plain((text): string => text.replace(/\p{Cased}+/gu, capitalise)),
    swapcase: plain((text): string =>
      text.replace(/(\p{Uppercase}+)|\p{Lowercase}+/gu, (run, upper?: string): string =>
        upper ? run.toLowerCase() : run.toUpperCase(),
      ),
    ),
    isalnum: matching(/^[\p{L}\p{N}]+$/u),
    isalpha: matching(/^\p{L}+$/u),
    isascii: matching(/^\p{ASCII}*$/u),
    isdecimal: matching(/^\p{Nd}+$/u),
    isdigit: matching(/^[\p{Nd}²³¹⁰⁴-⁹₀-₉]+$/u),
    isnumeric: matching(/^\p{N}+$/u),
    isidentifier: matching(/^[\p{XID_Start}_]\p{XID_Continue}*$/u),
    isprintable: plain((text): boolean => !/(?! )[\p{C}\p{Z}]/u.test(text)),
    isspace: matching(new RegExp(`^${SPACE}+$`)),
    islower: plain((text): boolean => /\p{Lowercase}/u.test(text) && !/[\p{Uppercase}\p{Lt}]/u.test(text)),
    isupper: plain((text): boolean => /\p{Uppercase}/u.test(text) && !/[\p{Lowercase}\p{Lt}]/u.test(text)),
    istitle: plain(
      (text): boolean => /\p{Cased}/u.test(text) && !/(?<!\p{Cased})\p{Lowercase}|\p{Cased}\p{Uppercase}/u.test(text),
    ),
    find: finding('indexOf', false),
    rfind: finding('lastIndexOf', false),
    index: finding('indexOf', true),
    rindex: finding('lastIndexOf', true),
    count: windowed((part, sought): bigint => {
      const pieces = piecesAround(part ?? '', textOf(sought));
      return BigInt(part === undefined ? 0 : pieces.length - 1);
    }),
    startswith: affixed('startsWith'),
    endswith: affixed('endsWith'),
    removeprefix: method('prefix', (text, prefix): string =>
      text.startsWith(textOf(prefix)) ? text.slice(textOf(prefix).length) : text,
    ),
    removesuffix: method('suffix', (text, suffix): string =>
      text.endsWith(textOf(suffix)) ? text.slice(0, text.length - textOf(suffix).length) : text,
    ),
    strip: method('chars?', (text, unwanted): string => strip(text, unwanted, 'both')),
    lstrip: method('chars?', (text, unwanted): string => strip(text, unwanted, 'left')),
    rstrip: method('chars?', (text, unwanted): string => strip(text, unwanted, 'right')),
    split: method('sep? maxsplit?', split),
    rsplit: method('sep? maxsplit?', splitFromRight),
    splitlines: method('keepends?', (text, keepsEnds): string[] => splitLines(text, isTruthy(keepsEnds))),
    partition: method('sep', (text, separator): Tuple => partition(textOf(text), textOf(separator), false)),
    rpartition: method('sep', (text, separator): Tuple => partition(textOf(text), textOf(separator), true)),
    replace: method('old new count?', replace),
    join: method('iterable', (separator, items): string => {
      const texts = itemsOf(items).map(textOf);
      spendOnText(texts.length * separator.length);
      return texts.join(separator);
    }),
    ljust: padding((): string => '<'),
    rjust: padding((): string => '>'),
    center: padding((): string => '^'),
    zfill: method('width', (text, width): string => {
      const sign = /^[+-]?/.exec(text)?.[0] ?? '';
      return sign + pad(text.slice(sign.length), Number(integerOf(width)) - sign.length, '0', '>');
    }),
    expandtabs: method('tabsize?', expandTabs),
    translate: method('table', translate),
    encode: method('encoding? errors?', encode),
    format: formatWithBraces,
    format_map: method('mapping', (text, values): string => {
      const entries = values instanceof Dict ? values.entries() : unsupported('format_map', values);
      return formatWithBraces(
        text,
        [],
        new Map(entries.map(([key, value]): [string, PyValue] => [textOf(key), value])),
      );
    }),
  }),
);

import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument, type Scalar } from 'yaml';
import { isRecord, quote } from '../../base/values.js';
import { LIMITS } from '../../protocol/limits.js';

export interface ParsedYaml {
  /** An integer is a bigint, so that `1` and `1.0` stay apart. */
  value: unknown;
  /** The line where a mapping or list starts, or where one of its keys or items is. */
  lineOf(container: unknown, key?: string | number): number;
}

export interface YamlOptions {
  /** Reads a value that has no quotes. */
  readPlain?: (text: string) => unknown;
  /** As in a ROS parameter file, a key may come again, and adds to what it had. */
  mergesRepeats?: boolean;
}

function merged(former: unknown, later: unknown): unknown {
  if (!isRecord(former) || !isRecord(later)) return later;
  const added = Object.entries(later).map(([key, value]): [string, unknown] => [key, merged(former[key], value)]);
  return { ...former, ...Object.fromEntries(added) };
}

/** Counted after aliases are expanded, which is what stops an alias bomb. */
const MAX_VALUES = 200_000;
const MAX_TEXT = 4 * LIMITS.fileBytes;

function sexagesimal(digits: string): number {
  return digits.split(':').reduce((total, part): number => total * 60 + Number(part), 0);
}

/** YAML 1.1 as PyYAML reads it, which these files were written for: `y` and `1e3` are strings, `010` is 8. */
export function resolvePlain(text: string): unknown {
  if (/^(|~|null|Null|NULL)$/.test(text)) return null;
  if (/^(yes|Yes|YES|true|True|TRUE|on|On|ON)$/.test(text)) return true;
  if (/^(no|No|NO|false|False|FALSE|off|Off|OFF)$/.test(text)) return false;
  if (/^\.(nan|NaN|NAN)$/.test(text)) return NaN;
  const [sign, unsigned] = [text.startsWith('-') ? -1 : 1, text.replace(/^[+-]/, '')];
  const digits = unsigned.replaceAll('_', '');
  if (/^(0|[1-9][\d_]*|0b_*[01][01_]*|0x_*[\da-fA-F][\da-fA-F_]*)$/.test(unsigned))
    return BigInt(sign) * BigInt(digits);
  if (/^0[0-7_]+$/.test(unsigned)) return BigInt(sign) * BigInt(`0o${digits}`);
  if (/^[1-9][\d_]{0,9}(:[0-5]?\d){1,3}$/.test(unsigned)) return BigInt(sign * sexagesimal(digits));
  if (/^\.(inf|Inf|INF)$/.test(unsigned)) return sign * Infinity;
  const isFloat =
    /^\d[\d_]*(\.[\d_]*([eE][+-]\d+)?|(:[0-5]?\d)+\.[\d_]*)$/.test(unsigned) || /^\.\d[\d_]*([eE][+-]\d+)?$/.test(text);
  return isFloat ? sign * sexagesimal(digits) : text;
}

function scalarValue({ value, type, tag, source = '' }: Scalar, readPlain: typeof resolvePlain): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value);
  const text = typeof value === 'string' ? value : source;
  if (tag === 'tag:yaml.org,2002:float') return Number(resolvePlain(text));
  return tag === 'tag:yaml.org,2002:str' || (type !== 'PLAIN' && tag === undefined)
    ? text
    : (tag === undefined ? readPlain : resolvePlain)(text);
}

function hintFor(text: string, line: number): string {
  if (text.includes('\u00a0')) return '. The file has non-breaking spaces; replace them with plain ones';
  if (/^\s*```/.test(text)) return '. Remove the lines with ``` around it';
  const isLambda = /: +\(?lambda\b/.test(text.split(/\r\n?|\n/)[line - 1] ?? '');
  return isLambda ? `. Put the lambda in quotes, as in 'lambda x: x > 0', or YAML takes its colon for a key` : '';
}

/** Parses one YAML document, with anchors and merge keys. Errors give the line. */
export function parseYaml(text: string, { readPlain = resolvePlain, mergesRepeats }: YamlOptions = {}): ParsedYaml {
  const lineCounter = new LineCounter();
  // The library's own check of keys takes quadratic time.
  const document = parseDocument(text.replace(/\r\n?/g, '\n'), {
    schema: 'failsafe',
    uniqueKeys: false,
    prettyErrors: false,
    lineCounter,
  });
  const [error] = document.errors;
  if (error) {
    const { line } = lineCounter.linePos(error.pos[0]);
    const cause = error.code === 'MULTIPLE_DOCS' ? 'a second document starts here. Remove its "---"' : error.message;
    throw new Error(`line ${line}: ${cause}${hintFor(text, line)}`);
  }
  const linesByContainer = new Map<unknown, Map<string | number | undefined, number>>();
  const nodesByAnchor = new Map<string, unknown>();
  const nodesByAlias = new Map<unknown, unknown>();
  const lineAt = (node: unknown): number =>
    isAlias(node) || isMap(node) || isSeq(node) || isScalar(node) ? lineCounter.linePos(node.range?.[0] ?? 0).line : 1;
  const used = { values: 0, text: 0 };

  function convert(node: unknown, depth: number, isAliased: boolean): unknown {
    if (isScalar(node)) used.text += String(node.value).length;
    if (++used.values > MAX_VALUES || used.text > MAX_TEXT || depth > LIMITS.nesting)
      throw new Error(
        `line ${lineAt(node)}: it is too large or too deep once its aliases are expanded. Use fewer aliases`,
      );
    if (isAlias(node)) {
      if (!nodesByAlias.has(node)) nodesByAlias.set(node, nodesByAnchor.get(node.source));
      if (!nodesByAlias.get(node))
        throw new Error(`line ${lineAt(node)}: there is no anchor &${node.source} before this alias`);
      return convert(nodesByAlias.get(node), depth + 1, true);
    }
    if (!isScalar(node) && !isMap(node) && !isSeq(node)) return null;
    if (node.anchor !== undefined && !isAliased) nodesByAnchor.set(node.anchor, node);
    if (isScalar(node)) return scalarValue(node, readPlain);
    const lines = new Map<string | number | undefined, number>([[undefined, lineAt(node)]]);
    const child = (item: unknown): unknown => convert(item, depth + 1, isAliased);
    let container: unknown;
    if (isSeq(node)) {
      node.items.forEach((item, index): unknown => lines.set(index, lineAt(item)));
      container = node.items.map(child);
    } else {
      const bases: unknown[] = [];
      const own = new Map<string, unknown>();
      for (const { key, value } of node.items) {
        const name = isScalar(key) ? String(key.value) : '';
        if (lines.has(name) && name !== '<<' && !mergesRepeats)
          throw new Error(`line ${lineAt(key)}: ${quote(name)} is given twice. Keep one`);
        lines.set(name, lineAt(key));
        const member = child(value);
        if (name === '<<') bases.push(member);
        else own.set(name, merged(own.get(name), member));
      }
      // Of several merged mappings the first wins, and the mapping's own keys win over all.
      const inherited = bases
        .flat()
        .reverse()
        .filter(isRecord)
        .flatMap((base): [string, unknown][] => Object.entries(base));
      container = Object.fromEntries([...inherited, ...own]);
    }
    linesByContainer.set(container, lines);
    return container;
  }

  return {
    value: convert(document.contents, 0, false),
    lineOf: (container, key): number =>
      linesByContainer.get(container)?.get(key) ?? linesByContainer.get(container)?.get(undefined) ?? 1,
  };
}

import { suggest } from '../base/suggest.js';
import { quote } from '../base/values.js';
import { invalidParams } from './errors.js';
import { LIMITS } from './limits.js';

/** What a subscription's URI asks for. */
export interface Query {
  intervalMs: number;
  fields: string[] | undefined;
  depth: number | undefined;
  format: 'jpeg' | 'video' | 'size' | 'cdr' | undefined;
  width: number | undefined;
  quality: number | undefined;
  wantsEcho: boolean;
  warnings: string[];
}

const PARAMETERS = ['int', 'fields', 'depth', 'format', 'width', 'quality', 'echo'];
const MAX_WIDTH = 65_500;
const MS_BY_UNIT: Record<string, number> = { ns: 1e-6, us: 1e-3, µs: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** Reads `100ms`, `1.5s`, `1m30s`, or a bare number of milliseconds. */
export function parseDuration(text: string): number | undefined {
  if (/^(\d+(\.\d*)?|\.\d+)$/.test(text)) return Number(text);
  let total = 0;
  let length = 0;
  for (const [part, amount, unit = ''] of text.matchAll(/(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|ms|s|m|h)/gy)) {
    total += Number(amount) * (MS_BY_UNIT[unit] ?? NaN);
    length += part.length;
  }
  return length > 0 && length === text.length ? total : undefined;
}

function interval(text: string | null): number {
  if (text === null) return 0;
  const ms = parseDuration(text);
  if (ms === undefined || ms > LIMITS.milliseconds)
    throw invalidParams(
      'uri',
      `int must be an interval such as 100ms, 1.5s or 1m30s, under 24 days, not ${quote(text)}.`,
    );
  return ms;
}

function wholeNumber(values: URLSearchParams, name: string, most: number): number | undefined {
  const text = values.get(name);
  if (text === null) return undefined;
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > most)
    throw invalidParams('uri', `${name} must be a whole number from 1 to ${most}, not ${quote(text)}.`);
  return Number(text);
}

function fieldList(text: string | null): string[] | undefined {
  if (text === null) return undefined;
  const fields = [...new Set(text.split(',').map((field): string => field.trim()))];
  if (fields.length > LIMITS.fieldPaths)
    throw invalidParams('uri', `fields lists more than ${LIMITS.fieldPaths} paths.`);
  return fields;
}

function format(text: string | null): Query['format'] {
  if (text === null || text === 'jpeg' || text === 'video' || text === 'size' || text === 'cdr')
    return text ?? undefined;
  throw invalidParams('uri', `format must be jpeg, video, size or cdr, not ${quote(text)}.`);
}

function wantsEcho(text: string | null): boolean {
  if (text === null || text === 'true' || text === 'false') return text !== 'false';
  throw invalidParams('uri', `echo must be true or false, not ${quote(text)}.`);
}

/** Adds a parameter to a URI that does not have it yet. */
export function withDefault(uri: string, name: string, value: string): string {
  const [, query] = /\?(.*)/s.exec(uri) ?? [];
  return new URLSearchParams(query).has(name) ? uri : `${uri}${query === undefined ? '?' : '&'}${name}=${value}`;
}

export function isSampled(uri: string): boolean {
  const [, query] = /\?(.*)/s.exec(uri) ?? [];
  return Boolean(parseDuration(new URLSearchParams(query).get('int') ?? ''));
}

export function parseQuery(query = ''): Query {
  const values = new URLSearchParams(query);
  const warnings: string[] = [];
  for (const name of new Set(values.keys())) {
    if (!PARAMETERS.includes(name))
      warnings.push(`The URI parameter ${quote(name)} is ignored. ${suggest(name, PARAMETERS)}`);
    else if (values.getAll(name).length > 1) throw invalidParams('uri', `${name} is given twice. Keep one.`);
  }
  return {
    intervalMs: interval(values.get('int')),
    fields: fieldList(values.get('fields')),
    depth: wholeNumber(values, 'depth', LIMITS.depth),
    format: format(values.get('format')),
    width: wholeNumber(values, 'width', MAX_WIDTH),
    quality: wholeNumber(values, 'quality', 100),
    wantsEcho: wantsEcho(values.get('echo')),
    warnings,
  };
}

import type { SchemaObject } from 'ajv';
import { SchemaCheck } from '../protocol/SchemaCheck.js';
import { suggest } from '../protocol/suggest.js';
import { isDecimal, isList, isRecord, quote } from '../protocol/values.js';

function unquote(value: string, type: unknown): unknown {
  const text = value.trim();
  if (type === 'boolean' && /^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  return (type === 'number' || type === 'integer') && isDecimal(text) ? Number(text) : value;
}

function tidy(value: unknown, schema: unknown, path: string, warnings: string[]): unknown {
  if (!isRecord(schema)) return value;
  // YAML gives an integer as a bigint, and takes an unquoted name such as 12 for one.
  if (typeof value === 'bigint' && schema.type !== undefined)
    return schema.type === 'string' ? value.toString() : Number(value);
  if (typeof value === 'string') return unquote(value, schema.type);
  if (isList(value))
    return value.map((item, index): unknown => tidy(item, schema.items, `${path}[${index}]`, warnings));
  if (!isRecord(value)) return value;
  const { properties, additionalProperties } = schema;
  if (!isRecord(properties) && additionalProperties === undefined) return value;
  const known = isRecord(properties) ? properties : {};
  const entries = Object.entries(value).flatMap(([key, member]): [string, unknown][] => {
    const memberPath = path === '' ? key : `${path}.${key}`;
    const memberSchema = Object.hasOwn(known, key) ? known[key] : additionalProperties;
    if (memberSchema !== undefined && memberSchema !== false)
      return [[key, tidy(member, memberSchema, memberPath, warnings)]];
    warnings.push(`The key ${quote(memberPath)} is not known, and is ignored. ${suggest(key, Object.keys(known))}`);
    return [];
  });
  return Object.fromEntries(entries);
}

/** For formats in which `null`, or a key with no value, counts as absent. */
export function withoutNulls(value: unknown): unknown {
  if (isList(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  const present = Object.entries(value).filter(([, member]): boolean => member !== null);
  return Object.fromEntries(present.map(([key, member]): [string, unknown] => [key, withoutNulls(member)]));
}

/** Checks what people write by hand: a number or boolean may be in quotes, and an unknown key is only a warning. */
export class LenientCheck<Value> {
  readonly #schema: SchemaObject;
  readonly #check: SchemaCheck<Value>;

  constructor(schema: SchemaObject) {
    this.#schema = schema;
    this.#check = new SchemaCheck(schema);
  }

  check(value: unknown, warnings: string[], root = ''): Value {
    return this.#check.check(tidy(value, this.#schema, root, warnings), root);
  }
}

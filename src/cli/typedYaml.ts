import { isDecimal, isList, isRecord, quote } from '../base/values.js';
import { parseYaml, resolvePlain } from '../host/settings/parseYaml.js';
import { parseExactNumber } from '../protocol/exactJson.js';
import { UsageError } from './flags.js';

/** A scalar without quotes. Whether `007` or `no` is text depends on the field that it is for. */
export class Unquoted {
  constructor(readonly text: string) {}

  /** As `ros2` reads it, except that `1e3` is a number, as in JSON. An integer is a bigint. */
  get value(): unknown {
    const value = resolvePlain(this.text);
    return typeof value === 'string' && isDecimal(value) ? Number(value) : value;
  }
}

export function parseTypedYaml(text: string): unknown {
  return parseYaml(text, { readPlain: (plain): Unquoted => new Unquoted(plain) }).value;
}

function scalarFor(scalar: Unquoted, type: unknown): unknown {
  const { text, value } = scalar;
  if (type === 'string') return text;
  if (type === 'boolean' && (value === 0n || value === 1n)) return value === 1n;
  // The plugin refuses a number that is not exactly what its field can hold.
  return typeof value === 'number' && isDecimal(text) ? parseExactNumber(text) : value;
}

/** Makes JSON of what `parseTypedYaml` gave. `schema` is the JSON Schema of its type, if that is known. */
export function toJson(value: unknown, schema: unknown): unknown {
  const { type, items, properties, title } = isRecord(schema) ? schema : {};
  if (title === 'std_msgs/Header' && (value instanceof Unquoted ? value.text : value) === 'auto')
    return { stamp: 'now' };
  if (value instanceof Unquoted) return scalarFor(value, type);
  // That is how ros2 is given a byte.
  if (Buffer.isBuffer(value) && value.length === 1 && type === 'integer') return value[0];
  if (isList(value)) return value.map((item): unknown => toJson(item, items));
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]): [string, unknown] => {
      const json = toJson(member, isRecord(properties) ? properties[key] : undefined);
      // It would be sent as the default, and may be a shell variable that is not set.
      if (json === null && !(member instanceof Unquoted && member.text !== ''))
        throw new UsageError(`${quote(key)} has no value. Give it one, or leave it out.`);
      return [key, json];
    }),
  );
}

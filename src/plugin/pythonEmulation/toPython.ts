import { isList, isRecord } from '../../base/values.js';
import { Dict, type PyValue } from './values.js';

/** From plain data in which an integer is a bigint, as YAML and parameters give it. */
export function toPython(value: unknown): PyValue {
  if (Buffer.isBuffer(value)) return value;
  if (isList(value)) return value.map(toPython);
  if (isRecord(value))
    return new Dict(Object.entries(value).map(([key, item]): [string, PyValue] => [key, toPython(item)]));
  return typeof value === 'string' ||
    typeof value === 'boolean' ||
    typeof value === 'bigint' ||
    typeof value === 'number'
    ? value
    : null;
}

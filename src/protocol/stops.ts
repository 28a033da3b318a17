import { isList, isRecord } from './values.js';

function isZero(value: unknown): boolean {
  if (isList(value)) return value.every(isZero);
  return isRecord(value) ? Object.values(value).every(isZero) : !value;
}

/** Whether a payload gives nothing but zeros, `false` and empty text, apart from its header. */
export function isBlank(payload: Record<string, unknown>): boolean {
  for (const key in payload) if (key !== 'header' && !isZero(payload[key])) return false;
  return true;
}

/** Whether a request looks like a stop. Only the plugin can be sure, since on most topics zeros are a command like any other. */
export function mayBeStop(method: string, params: unknown): boolean {
  if (!isRecord(params)) return false;
  if (method === 'publish') return isRecord(params.payload) && isBlank(params.payload);
  if (method !== 'streams/control') return false;
  const { twist, joy, numeric, bitset } = params;
  const bits = isRecord(bitset)
    ? isList(bitset.bits) && isRecord(bitset.bits[0])
      ? bitset.bits[0].value
      : bitset.values
    : bitset;
  const input = twist ?? joy ?? numeric ?? bits;
  return params.cancel !== undefined || (input !== undefined && isZero(input));
}

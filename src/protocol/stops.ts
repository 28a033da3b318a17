import { isList, isRecord } from '../base/values.js';
import { ErrorCode, RpcError } from './errors.js';
import type { Terms } from './terms.js';

const ZERO_AS_TEXT = /^[+-]?(0+\.?0*|\.0+)(e[+-]?\d+)?$/i;

function isZero(value: unknown, mayBeText = true): boolean {
  if (isList(value)) return value.every((item): boolean => isZero(item, mayBeText));
  if (isRecord(value)) return Object.values(value).every((item): boolean => isZero(item, mayBeText));
  return !value || (mayBeText && typeof value === 'string' && ZERO_AS_TEXT.test(value));
}

/** Whether a payload gives nothing but zeros, `false` and empty text, apart from its header. `mayBeText` lets "0" count. */
export function isBlank(payload: Record<string, unknown>, mayBeText: boolean): boolean {
  for (const key in payload) if (key !== 'header' && !isZero(payload[key], mayBeText)) return false;
  return true;
}

/** Whether a request looks like a stop. Only the plugin can be sure, since on most topics zeros are a command like any other. */
export function mayBeStop(method: string, params: unknown): boolean {
  if (!isRecord(params)) return false;
  if (method === 'goals/cancel') return true;
  if (method === 'publish') return isRecord(params.payload) && isBlank(params.payload, true);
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

/**
 * For a request that is too late, but looks like a stop. It is sent with a `maxAge` of 0, so the plugin writes it only
 * if it really is a stop. Otherwise this throws `refusal`.
 */
export async function onlyIfStop(send: (terms: Terms) => Promise<unknown>, refusal: unknown): Promise<unknown> {
  try {
    return await send({ maxAge: 0 });
  } catch (error) {
    throw error instanceof RpcError && error.code === ErrorCode.timeout ? refusal : error;
  }
}

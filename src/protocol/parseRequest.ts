import { isAscii, isUtf8 } from 'node:buffer';
import { isList, isRecord, shorten } from '../base/values.js';
import { ErrorCode, messageOf, RpcError } from './errors.js';
import { parseRequestJson, RepeatedKeyError } from './exactJson.js';
import type { RequestId } from './params.js';
import { readTerms } from './terms.js';

export interface ParsedRequest {
  /** Absent in a notification. */
  id: RequestId | undefined;
  method: string;
  params: unknown;
  terms: ReturnType<typeof readTerms>;
  /** Why it must not run at all. */
  fault?: RpcError;
}

export interface RefusedLine {
  id: RequestId;
  error: RpcError;
}

/** The ids of the plugin's own requests start with this. A response to one is read as a notification of `RESPONSE`. */
export const OFFER_ID_START = 'offer-';
export const RESPONSE = '$/response';

const EXAMPLE = '{"jsonrpc":"2.0","id":1,"method":"topics/list"}';
const LEADING_ID =
  /^\s*\{(?:\s*"(?:jsonrpc|method)"\s*:\s*"[^"\\]*"\s*,)*\s*"id"\s*:\s*(?:(-?\d{1,15})|"([^"\\]*)")\s*,/;

/** The id of a request that is too large to parse, if it stands at the front, so that its sender need not wait. */
export function leadingId(head: string): RequestId {
  const [, digits, text] = LEADING_ID.exec(head) ?? [];
  return digits === undefined ? (text ?? null) : Number(digits);
}

export function isRequestId(value: unknown): value is RequestId {
  return value === null || typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value);
}

export function isOfferId(id: unknown): boolean {
  return typeof id === 'string' && id.startsWith(OFFER_ID_START);
}

function checkEnvelope(value: unknown): ParsedRequest | RefusedLine {
  const refuse = (id: RequestId, problem: string): RefusedLine => ({
    id,
    error: new RpcError(ErrorCode.invalidRequest, `${problem} A request looks like ${EXAMPLE}`),
  });
  if (isList(value)) return refuse(null, 'Batches are not supported: send one request a line.');
  if (!isRecord(value)) return refuse(null, 'A request must be an object.');
  const { id, method, params } = value;
  if (id !== undefined && !isRequestId(id)) return refuse(null, '"id" must be a number or a string.');
  if (value.jsonrpc !== '2.0') return refuse(id ?? null, '"jsonrpc" must be "2.0".');
  if (method === undefined && isOfferId(id))
    return { id: undefined, method: RESPONSE, terms: readTerms({}), params: value };
  if (typeof method !== 'string') return refuse(id ?? null, '"method" must be a string.');
  if (Object.hasOwn(value, '__proto__')) return refuse(id ?? null, 'Remove the "__proto__" key.');
  return { id, method, terms: readTerms(value), params: isList(params) && params.length === 0 ? {} : (params ?? {}) };
}

/** Reads one input line. A blank one gives nothing. */
export function parseRequest(line: Buffer): ParsedRequest | RefusedLine | undefined {
  const isPlain = isAscii(line);
  if (!isPlain && !isUtf8(line))
    return { id: null, error: new RpcError(ErrorCode.parse, 'The line is not valid UTF-8. Send UTF-8 text.') };
  // This also removes a byte-order mark and a carriage return.
  const text = line.toString(isPlain ? 'latin1' : 'utf8').trim();
  if (text === '') return undefined;
  try {
    return checkEnvelope(parseRequestJson(text));
  } catch (error) {
    if (error instanceof RepeatedKeyError)
      return {
        ...checkEnvelope(error.parsed),
        fault: new RepeatedKeyError(error.path.replace(/^params\.(payload\.)?/, ''), undefined),
      };
    if (error instanceof RpcError) return { id: leadingId(text.slice(0, 256)), error };
    const message = `The line is not JSON (${shorten(messageOf(error), 160).toWellFormed()}). Send one whole request a line, such as ${EXAMPLE}`;
    return { id: null, error: new RpcError(ErrorCode.parse, message) };
  }
}

import type { RpcError } from './errors.js';
import { stringifyExactJson } from './exactJson.js';
import type { RequestId } from './params.js';
import type { Terms } from './terms.js';

/** Every `message` notification starts with this. Its params follow, with the subscription's number first. */
export const MESSAGE_START = '{"jsonrpc":"2.0","method":"message","params":';
export const SUBSCRIPTION_AT = MESSAGE_START.length + '{"subscription":'.length;

/** A `message` line up to the comma after its subscription. */
export function messageHead(subscription: number): string {
  return `${MESSAGE_START}{"subscription":${subscription}`;
}

function line(members: object): string {
  return `${stringifyExactJson({ jsonrpc: '2.0', ...members })}\n`;
}

/** With no id it is a notification. */
export function requestLine(method: string, params: unknown, id?: RequestId, terms?: Terms): string {
  return line({ id, method, ...terms, params });
}

export function resultLine(id: RequestId, result: unknown): string {
  return line({ id, result: result ?? null });
}

export function errorLine(id: RequestId, { code, message, data }: RpcError): string {
  return line({ id, error: { code, message, data } });
}

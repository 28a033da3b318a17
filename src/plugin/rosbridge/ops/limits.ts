import { ErrorCode, RpcError } from '../../../protocol/errors.js';

/** For each client. docs/limits.md lists them. */
const MOST_BY_KIND = {
  subscriptions: 1024,
  advertisements: 256,
  'ids for one topic': 256,
  'open calls': 256,
  'fragmented messages': 16,
};

/** Throws if there is no room for one more. */
export function checkRoom(kind: keyof typeof MOST_BY_KIND, count: number): void {
  if (count >= MOST_BY_KIND[kind])
    throw new RpcError(
      ErrorCode.limitExceeded,
      `The client has ${MOST_BY_KIND[kind]} ${kind} already. End some first.`,
    );
}

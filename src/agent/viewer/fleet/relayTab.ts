import { at, isRecord } from '../../../base/values.js';
import { type LeaseTarget, RobotLease } from '../../../client/remote/RobotLease.js';
import { ErrorCode, RpcError, toRpcError } from '../../../protocol/errors.js';
import { parseOutputJson } from '../../../protocol/exactJson.js';
import { errorLine, MESSAGE_START, resultLine, SUBSCRIPTION_AT } from '../../../protocol/lines.js';
import { marksOf } from '../../../protocol/messageMarks.js';
import type { RequestId } from '../../../protocol/params.js';
import type { ParsedRequest } from '../../../protocol/parseRequest.js';
import { isSampled } from '../../../protocol/query.js';
import { isWriting } from '../../../protocol/writing.js';
import { READ_ONLY } from '../Site.js';
import type { Tab } from '../Tab.js';

const NEWLINE = Buffer.from('\n');

function whyRefused({ method, fault, terms }: ParsedRequest, isReadOnly: boolean): RpcError | undefined {
  if (method.startsWith('lease/')) return new RpcError(ErrorCode.forbidden, 'The viewer holds the lease.');
  if (!isWriting(method)) return fault;
  return isReadOnly
    ? new RpcError(ErrorCode.forbidden, `${method} writes to the robot. ${READ_ONLY}`)
    : (fault ?? terms.fault);
}

/**
 * Joins a tab to a robot through the broker, with a lease of its own. Tokens pass through as they are, so the robot
 * judges a command's age over the whole way. When the lease ends the tab is closed, and its page starts afresh.
 */
export function relayTab(tab: Tab, target: LeaseTarget, isReadOnly: boolean): void {
  const watchedById = new Map<RequestId, ParsedRequest>();
  const sampled = new Set<unknown>();
  let lease: RobotLease | undefined;

  const relayReply = (line: Buffer, id: RequestId): void => {
    const request = watchedById.get(id);
    watchedById.delete(id);
    const result = request && at(parseOutputJson(line.toString()), 'result');
    if (request?.method === 'initialize' && isRecord(result)) {
      tab.reply(resultLine(id, { ...result, readOnly: true }));
      return;
    }
    if (isRecord(result)) sampled.add(result.subscription);
    tab.reply(`${line.toString()}\n`);
  };

  const relayLine = (line: Buffer, id?: RequestId): void => {
    if (id !== undefined) relayReply(line, id);
    else if (line.toString('latin1', 0, MESSAGE_START.length) !== MESSAGE_START) tab.reply(`${line.toString()}\n`);
    else {
      const subscription = parseInt(line.toString('latin1', SUBSCRIPTION_AT, SUBSCRIPTION_AT + 16));
      const { series } = marksOf(line.subarray(MESSAGE_START.length, -1));
      tab.notify(String(subscription), Buffer.concat([line, NEWLINE]), {
        series,
        isSampled: sampled.has(subscription),
      });
    }
  };

  const open = (): RobotLease => {
    const opening = new RobotLease(target);
    opening.onLine = relayLine;
    opening.opened.then(
      (): void => void opening.ended.then((): void => tab.close()),
      (): void => void (lease = undefined),
    );
    return opening;
  };

  const send = async (request: ParsedRequest): Promise<void> => {
    const { id, method, params, terms } = request;
    const refusal = whyRefused(request, isReadOnly);
    if (refusal) throw refusal;
    const current = (lease ??= open());
    await current.opened;
    const isWatched =
      method === 'initialize' ? isReadOnly : method === 'subscribe' && isSampled(String(at(params, 'uri')));
    if (isWatched && id !== undefined) watchedById.set(id, request);
    if (method === 'unsubscribe') {
      sampled.delete(at(params, 'subscription'));
      tab.forget(String(at(params, 'subscription')));
    }
    current.send(method, params, id, { token: terms.token, expires: terms.expires, maxAge: terms.maxAge });
  };

  tab.on('close', (): void => lease?.end(new RpcError(ErrorCode.cancelled, 'The tab has been closed.')));
  tab.on('request', (request): void => {
    send(request).catch((error: unknown): void => {
      if (request.id !== undefined) tab.reply(errorLine(request.id, toRpcError(error)));
    });
  });
}

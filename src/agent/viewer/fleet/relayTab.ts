import { at, isRecord } from '../../../base/values.js';
import { type LeaseTarget, RobotLease } from '../../../client/remote/RobotLease.js';
import { ErrorCode, RpcError, toRpcError } from '../../../protocol/errors.js';
import { parseOutputJson } from '../../../protocol/exactJson.js';
import { errorLine, resultLine } from '../../../protocol/lines.js';
import type { RequestId } from '../../../protocol/params.js';
import type { ParsedRequest } from '../../../protocol/parseRequest.js';
import { mayBeStop } from '../../../protocol/stops.js';
import { isWriting } from '../../../protocol/writing.js';
import { READ_ONLY } from '../Site.js';
import type { Tab } from '../Tab.js';

const NEWLINE = Buffer.from('\n');

function whyRefused({ method, fault, terms }: ParsedRequest, isReadOnly: boolean): RpcError | undefined {
  if (method.startsWith('lease/')) return new RpcError(ErrorCode.forbidden, 'The viewer holds the lease.');
  // The robot refuses every offer itself, with the true reason.
  if (!isWriting(method) || method.startsWith('offers/')) return fault;
  return isReadOnly
    ? new RpcError(ErrorCode.forbidden, `${method} writes to the robot. ${READ_ONLY}`)
    : (fault ?? terms.fault);
}

/**
 * Joins a tab to a robot through the broker, with a lease of its own. Tokens pass through as they are, so the robot
 * judges a command's age over the whole way. When the lease ends the tab is closed, and its page starts afresh.
 */
export function relayTab(tab: Tab, target: LeaseTarget, isReadOnly: boolean): void {
  const initializing = new Set<RequestId>();
  let lease: RobotLease | undefined;

  const relayLine: RobotLease['onLine'] = (line, id, message): void => {
    const result = id !== undefined && initializing.delete(id) && at(parseOutputJson(line.toString()), 'result');
    if (message) tab.notify(String(message.subscription), Buffer.concat([line, NEWLINE]), message);
    else if (isRecord(result)) tab.reply(resultLine(id ?? null, { ...result, readOnly: true }));
    else tab.reply(`${line.toString()}\n`);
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
    if (method === 'initialize' && isReadOnly && id !== undefined) initializing.add(id);
    if (method === 'unsubscribe') tab.forget(String(at(params, 'subscription')));
    // The robot may be back before its state says so.
    if (target.presence()?.isConnected === false && mayBeStop(method, params)) current.sendIfStop(method, params);
    current.send(method, params, id, { token: terms.token, expires: terms.expires, maxAge: terms.maxAge });
  };

  tab.on('close', (): void => lease?.end(new RpcError(ErrorCode.cancelled, 'The tab has been closed.')));
  tab.on('request', (request): void => {
    send(request).catch((error: unknown): void => {
      if (request.id !== undefined) tab.reply(errorLine(request.id, toRpcError(error)));
    });
  });
}

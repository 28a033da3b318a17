import type { Logger } from '../host/logging/logger.js';
import { ErrorCode, RpcError } from '../protocol/errors.js';
import type { ParsedRequest } from '../protocol/parseRequest.js';
import { mayBeStop, onlyIfStop } from '../protocol/stops.js';
import { notRun, type Terms, whyExpired } from '../protocol/terms.js';
import { timeLeftOf } from './tokens.js';
import { WriteLog } from './WriteLog.js';

export interface WriteRules {
  /** Names the client in the log, and to other drivers. No two clients may share it. */
  sender: string;
  /** With it, whatever writes to the robot is refused with that remedy. */
  whyReadOnly: string | undefined;
  requireToken: boolean;
  maxCommandAge: number;
}

/** `timeLeftMs` is what remains of `maxCommandAge`. */
type Relay = (terms: Terms, timeLeftMs: number) => Promise<unknown>;

/** Decides which of a remote client's writes go on to the plugin, and on what terms, and records each. */
export class RemoteWrites {
  readonly record: WriteLog;
  readonly #rules: WriteRules;

  constructor(rules: WriteRules, log: Logger) {
    this.#rules = rules;
    this.record = new WriteLog(log, rules.sender);
  }

  /** `admit` throws if the way that the request came by has a reason to refuse it, or says how many ms that leaves it. */
  async run(request: ParsedRequest, admit: () => number, relay: Relay): Promise<unknown> {
    const { method, params } = request;
    try {
      const result = await this.#relay(request, admit, relay);
      this.record.answered(method, params, result);
      return result;
    } catch (error) {
      this.record.failed(method, params, error);
      throw error;
    }
  }

  async #relay(request: ParsedRequest, admit: () => number, relay: Relay): Promise<unknown> {
    const { method, params, fault } = request;
    const { sender, whyReadOnly } = this.#rules;
    // No setting allows these, so they come before the advice to change one.
    if (method.startsWith('offers/'))
      throw new RpcError(
        ErrorCode.methodNotFound,
        'Only a program that spawns the plugin can offer services and actions.',
      );
    if (method === 'duties/fulfil') throw new RpcError(ErrorCode.forbidden, `${method} is for the robot's own agent.`);
    if (whyReadOnly !== undefined)
      throw new RpcError(ErrorCode.forbidden, `${method} writes to the robot. ${whyReadOnly}`);
    if (fault) throw fault;
    const { expires, maxAge } = request.terms;
    let timeLeftMs: number;
    try {
      timeLeftMs = Math.min(this.#timeLeftOf(request), admit());
    } catch (refusal) {
      if (!mayBeStop(method, params)) throw refusal;
      return onlyIfStop((terms): Promise<unknown> => relay({ sender, ...terms }, 0), refusal);
    }
    if (method === 'call') this.record.started(method, params);
    return relay({ sender, expires, maxAge }, timeLeftMs);
  }

  #timeLeftOf({ terms }: ParsedRequest): number {
    const { requireToken, maxCommandAge } = this.#rules;
    const reason = terms.fault ?? whyExpired(terms);
    if (reason) throw reason;
    if (terms.token !== undefined) return timeLeftOf(terms.token, maxCommandAge);
    if (requireToken) throw notRun('requireToken is set, and it has no "token". Get one with token/get');
    return maxCommandAge;
  }
}

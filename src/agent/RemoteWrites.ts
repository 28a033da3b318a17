import type { Logger } from '../logging/logger.js';
import { ErrorCode, RpcError } from '../protocol/errors.js';
import { mayBeStop } from '../protocol/stops.js';
import { notRun, type Terms, whyExpired } from '../protocol/terms.js';
import type { ParsedRequest } from '../rpc/parseRequest.js';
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

/** Decides which of a remote client's writes go on to the plugin, and on what terms, and records each. */
export class RemoteWrites {
  readonly record: WriteLog;
  readonly #rules: WriteRules;

  constructor(rules: WriteRules, log: Logger) {
    this.#rules = rules;
    this.record = new WriteLog(log, rules.sender);
  }

  /** `admit` throws if the way that the request came by has a reason to refuse it. */
  async run(request: ParsedRequest, admit: () => void, relay: (terms: Terms) => Promise<unknown>): Promise<unknown> {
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

  async #relay(request: ParsedRequest, admit: () => void, relay: (terms: Terms) => Promise<unknown>): Promise<unknown> {
    const { method, params, fault } = request;
    const { sender, whyReadOnly } = this.#rules;
    if (whyReadOnly !== undefined)
      throw new RpcError(ErrorCode.forbidden, `${method} writes to the robot. ${whyReadOnly}`);
    if (fault) throw fault;
    let terms: Terms;
    try {
      terms = this.#termsOf(request);
      admit();
    } catch (refusal) {
      if (!mayBeStop(method, params)) throw refusal;
      // With no time left, the plugin writes it only if it really is a stop.
      return relay({ sender, maxAge: 0 }).catch((error: unknown): never => {
        throw error instanceof RpcError && error.code === ErrorCode.timeout ? refusal : error;
      });
    }
    if (method === 'call') this.record.started(method, params);
    return relay(terms);
  }

  #termsOf({ terms }: ParsedRequest): Terms {
    const { sender, requireToken, maxCommandAge } = this.#rules;
    const { expires, token, maxAge } = terms;
    const reason = terms.fault ?? whyExpired(terms);
    if (reason) throw reason;
    if (token !== undefined)
      return { sender, expires, maxAge: Math.min(maxAge ?? Infinity, timeLeftOf(token, maxCommandAge)) };
    if (requireToken) throw notRun('requireToken is set, and it has no "token". Get one with token/get');
    return { sender, expires, maxAge };
  }
}

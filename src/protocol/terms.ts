import { isNearMiss } from '../base/suggest.js';
import { quote } from '../base/values.js';
import { ErrorCode, RpcError } from './errors.js';

/** What a request may carry beside its params, about who sent it and how long it holds. docs/safety.md has each. */
export interface Terms {
  /** In epoch ms. */
  expires?: number | undefined;
  token?: string | undefined;
  /** When the agent got it, as `monotonicMs` gives it. */
  received?: number | undefined;
  /** In ms after its receipt. */
  maxAge?: number | undefined;
  sender?: string | undefined;
  /** Over MQTT: which of an application's sessions sends it, and the lease that it believes it holds. */
  session?: string | undefined;
  lease?: string | undefined;
}

const KEYS = ['expires', 'token', 'received', 'maxAge', 'sender', 'session', 'lease'];
const OTHER_KEYS = ['jsonrpc', 'id', 'method', 'params', 'command', 'args'];
const LIMITING_KEYS = ['token', 'maxAge'];
const LIMITING_PARAMS = ['deadman', 'timeout'];
const MEANS_EXPIRES = /expir|^(ttl|deadline|valid_?until|not_?after)$/i;

function meansExpires(key: string): boolean {
  return MEANS_EXPIRES.test(key) || isNearMiss(key, 'expires');
}

/** The same in every process of this computer, and no change of the date moves it. */
export function monotonicMs(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

export function notRun(why: string, code: number = ErrorCode.forbidden): RpcError {
  return new RpcError(code, `The command was not run, because ${why}.`);
}

/** If the terms cannot be understood, `fault` says why, and a command must not run as if it had none. */
export function readTerms(request: Record<string, unknown>): Terms & { fault?: RpcError | undefined } {
  let fault: RpcError | undefined;
  const refuse = (why: string): void => void (fault ??= notRun(why, ErrorCode.invalidRequest));
  const number = (key: string, what: string): number | undefined => {
    const value = request[key];
    if (value === undefined || typeof value === 'number') return value;
    refuse(`"${key}" must be ${what}`);
    return undefined;
  };
  const text = (key: string): string | undefined => {
    const value = request[key];
    if (value === undefined || typeof value === 'string') return value;
    refuse(`"${key}" must be a string`);
    return undefined;
  };
  for (const key in request) {
    if (OTHER_KEYS.includes(key) || KEYS.includes(key)) continue;
    if (LIMITING_PARAMS.some((each): boolean => isNearMiss(key, each))) refuse(`${quote(key)} belongs inside "params"`);
    const meant = meansExpires(key) ? 'expires' : LIMITING_KEYS.find((each): boolean => isNearMiss(key, each));
    if (meant !== undefined)
      refuse(`the key ${quote(key)} is not known. Write "${meant}" if you mean that, or leave it out`);
  }
  return {
    expires: number('expires', 'a time in epoch ms'),
    token: text('token'),
    received: number('received', 'a number of ms'),
    maxAge: number('maxAge', 'a number of ms'),
    sender: text('sender'),
    session: text('session'),
    lease: text('lease'),
    fault,
  };
}

/** Reads `expires` from a connector's command. Its other keys are the application's own, and are not checked. */
export function readExpiry(command: Record<string, unknown>): ReturnType<typeof readTerms> {
  return readTerms(Object.fromEntries(Object.entries(command).filter(([key]): boolean => meansExpires(key))));
}

export function whyExpired({ expires }: Terms): RpcError | undefined {
  if (expires === undefined || Date.now() < expires) return undefined;
  return notRun("it has expired. If it was sent just now, check both computers' clocks", ErrorCode.timeout);
}

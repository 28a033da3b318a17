import { ErrorCode } from '../protocol/errors.js';
import { monotonicMs, notRun } from '../protocol/terms.js';

/**
 * A token proves when a command was made, not who made it. The prefix only shows a token that another agent process has
 * issued.
 */
const PREFIX = `${crypto.randomUUID().slice(0, 8)}-`;

export function issueToken(): string {
  return PREFIX + String(Math.floor(monotonicMs()));
}

/** Returns how many ms a command with this token has left, and throws if it has none. */
export function timeLeftOf(token: string, maxAgeMs: number): number {
  // A command that was made before its token came has the wait after a "+".
  const [, issued, waited = 0] = /^(\d+)(?:\+(\d+))?$/.exec(token.slice(PREFIX.length)) ?? [];
  const age = token.startsWith(PREFIX) ? monotonicMs() - Number(issued) + Number(waited) : NaN;
  if (!(age >= 0)) throw notRun('its token is not from this agent, which may have restarted. Get one with token/get');
  if (age < maxAgeMs) return maxAgeMs - age;
  throw notRun(
    `its token is ${Math.round(age)} ms old, so the command may be as well. Get a fresh one with token/get, or on a slow link raise maxCommandAge`,
    ErrorCode.timeout,
  );
}

import { isList, isRecord, shorten } from '../base/values.js';
import { messageOf } from '../protocol/errors.js';
import { parseRequestJson, RepeatedKeyError, stringifyExactJson } from '../protocol/exactJson.js';
import { MIB } from '../protocol/limits.js';
import { leadingId } from '../protocol/parseRequest.js';
import { readExpiry, whyExpired } from '../protocol/terms.js';
import { CommandFailure } from './commandResults.js';
import { badArguments } from './commands.js';
import type { UsedCommandIds } from './UsedCommandIds.js';

export interface CommandRequest {
  id: string | number | null;
  /** For the log. */
  asked: string;
  name: string;
  args: unknown;
  /** Why it must not run. */
  refusal?: CommandFailure;
}

const MAX_LOGGED = 500;
const MAX_COMMAND_BYTES = MIB;

/** A `customCommand` carries its real name, and its arguments as `[key, value, key, value]`. */
function unwrap(name: unknown, args: unknown): [name: string, args: unknown] {
  if (name !== 'customCommand') return [String(name), args ?? {}];
  const [custom, pairs = []] = isList(args) ? args : [];
  if (typeof custom !== 'string' || !isList(pairs) || pairs.length % 2 !== 0)
    throw badArguments('A customCommand takes [name, [key, value, ...]].');
  const keys = pairs.filter((_item, index): boolean => index % 2 === 0).map(String);
  if (new Set(keys).size < keys.length) throw badArguments('A key is given twice. Keep one.');
  return [custom, Object.fromEntries(keys.map((key, index): [string, unknown] => [key, pairs[2 * index + 1]]))];
}

/** A command that is too long, or has a key twice, is still read as far as that goes, so that its refusal has its id. */
function parseCommand(payload: Buffer): { parsed: unknown; fault?: Error } {
  if (payload.length > MAX_COMMAND_BYTES)
    return {
      parsed: { id: leadingId(payload.toString('utf8', 0, 256)) },
      fault: new Error(`The command is longer than ${MAX_COMMAND_BYTES / MIB} MiB. Send less.`),
    };
  try {
    return { parsed: parseRequestJson(payload.toString()) };
  } catch (error) {
    if (error instanceof RepeatedKeyError) return { parsed: error.parsed, fault: error };
    throw error;
  }
}

/** Reads the command in an MQTT message. `check` throws if there is another reason to refuse it. */
export function readCommand(payload: Buffer, usedIds: UsedCommandIds, check: () => void): CommandRequest {
  const request: CommandRequest = { id: null, asked: '', name: '', args: {} };
  try {
    const { parsed, fault } = parseCommand(payload);
    const written = isRecord(parsed) ? parsed : {};
    if (typeof written.id === 'string' || typeof written.id === 'number') request.id = written.id;
    request.asked = shorten(stringifyExactJson([written.command, written.args]), MAX_LOGGED);
    check();
    const terms = readExpiry(written);
    const reason = fault ?? terms.fault ?? whyExpired(terms);
    if (reason) throw reason;
    usedIds.admit(request.id?.toString());
    [request.name, request.args] = unwrap(written.command, written.args);
  } catch (error) {
    request.refusal = error instanceof CommandFailure ? error : new CommandFailure('Refused', messageOf(error));
  }
  return request;
}

import { inspect } from 'node:util';
import { stringifyExactJson } from '../protocol/exactJson.js';

export interface CommandResult {
  /** `"0"` or 0 is success, and anything else a failure. */
  code?: string | number;
  details?: string;
  stdout?: string;
  stderr?: string;
}

/** Throw it from a command to fail with details for the operator. */
export class CommandFailure extends Error {
  constructor(
    readonly details: string,
    readonly stderr = '',
  ) {
    super(details);
  }
}

/** What `command_results` carries. */
export interface PublishedResult {
  id: string | number | null;
  code: string;
  status: 'finished' | 'aborted';
  execution_status_details: unknown;
  stdout: unknown;
  stderr: unknown;
}

export function failureOf(error: unknown): CommandResult {
  if (error instanceof CommandFailure) return { code: '1', details: error.details, stderr: error.stderr };
  const stderr = error instanceof Error ? error.message || error.constructor.name : textOf(error);
  return { code: '1', details: 'The command failed with an unexpected error', stderr };
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'bigint' ? String(value) : inspect(value);
}

/** A handler in JavaScript can return anything. What JSON cannot hold, such as a circular object, is described instead. */
function printable(value: unknown): unknown {
  try {
    return typeof value === 'string' ? value : JSON.parse(stringifyExactJson(value ?? ''));
  } catch {
    return inspect(value);
  }
}

export function toPublished(id: PublishedResult['id'], result: CommandResult): PublishedResult {
  if (result instanceof Error) return toPublished(id, failureOf(result));
  // A child process that a signal has ended has the code null, which is no success.
  const { details, stdout, stderr, code: given = '0' } = result;
  const code = textOf(given);
  return {
    id,
    code,
    status: code === '0' ? 'finished' : 'aborted',
    execution_status_details: printable(details),
    stdout: printable(stdout),
    stderr: printable(stderr),
  };
}

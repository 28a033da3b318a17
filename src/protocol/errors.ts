export const ErrorCode = {
  parse: -32700,
  invalidRequest: -32600,
  methodNotFound: -32601,
  invalidParams: -32602,
  internal: -32603,
  unknownType: -32010,
  unavailable: -32011,
  timeout: -32012,
  forbidden: -32013,
  limitExceeded: -32014,
  alreadyInitialised: -32015,
  held: -32016,
  disconnected: -32017,
  unconfirmed: -32018,
  cancelled: -32800,
} as const;

export interface ErrorData {
  /** The offending parameter, setting or message field. */
  path?: string;
}

/** A failure that the agent is told about. Its message says what to change. */
export class RpcError extends Error {
  override readonly name = 'RpcError';

  constructor(
    readonly code: number,
    message: string,
    readonly data?: ErrorData,
  ) {
    super(message);
  }
}

export function invalidParams(path: string, problem: string): RpcError {
  return new RpcError(ErrorCode.invalidParams, `${path}: ${problem}`, { path });
}

export function cancelled(): RpcError {
  return new RpcError(ErrorCode.cancelled, 'The request was cancelled.');
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  try {
    return String(error);
  } catch {
    // A user's handler can throw anything, such as an object with no prototype.
    return Object.prototype.toString.call(error);
  }
}

export function toRpcError(error: unknown): RpcError {
  return error instanceof RpcError ? error : new RpcError(ErrorCode.internal, messageOf(error));
}

import type { RawJson } from '../protocol/exactJson.js';
import { type RpcError, toRpcError } from '../protocol/errors.js';
import type { RequestId } from '../protocol/params.js';
import { FeedbackChannel } from './FeedbackChannel.js';
import { errorLine, resultLine } from './lines.js';
import type { Outbox } from './Outbox.js';
import type { ParsedRequest } from './parseRequest.js';

/** A request or notification from the agent, until it has been answered, which happens once. */
export class Request {
  readonly id: RequestId | undefined;
  readonly method: string;
  /** The length of its line. */
  readonly size: number;
  #params: unknown;
  readonly #outbox: Outbox;
  #onSettled: ((request: Request, error?: RpcError) => void) | undefined;
  #cancellation: AbortController | undefined;
  #feedback: FeedbackChannel | undefined;

  constructor(
    parsed: ParsedRequest,
    size: number,
    outbox: Outbox,
    onSettled: (request: Request, error?: RpcError) => void,
  ) {
    this.id = parsed.id;
    this.method = parsed.method;
    this.size = size;
    this.#params = parsed.params;
    this.#outbox = outbox;
    this.#onSettled = onSettled;
  }

  get params(): unknown {
    return this.#params;
  }

  /** Hands the params over, so that a request that waits does not hold its payload twice. */
  takeParams(): unknown {
    const params = this.#params;
    this.#params = undefined;
    return params;
  }

  /** Aborted by `$/cancelRequest`. */
  get signal(): AbortSignal {
    return (this.#cancellation ??= new AbortController()).signal;
  }

  cancel(): void {
    (this.#cancellation ??= new AbortController()).abort();
  }

  readonly sendFeedback = (payload: RawJson): void => {
    if (this.id === undefined || !this.#onSettled) return;
    (this.#feedback ??= new FeedbackChannel(this.#outbox, this.id)).send(payload);
  };

  readonly reply = (result: unknown): void => {
    this.#settle((id): string => resultLine(id, result));
  };

  readonly fail = (cause: unknown): void => {
    const error = toRpcError(cause);
    this.#settle((id): string => errorLine(id, error), error);
  };

  #settle(line: (id: RequestId) => string, error?: RpcError): void {
    const onSettled = this.#onSettled;
    if (!onSettled) return;
    this.#onSettled = undefined;
    this.#feedback?.finish();
    if (this.id !== undefined) this.#outbox.sendReply(line(this.id));
    onSettled(this, error);
  }
}

import {
  type CancellationToken,
  createMessageConnection,
  Disposable,
  ErrorCodes,
  type MessageConnection,
  NullLogger,
  ResponseError,
} from 'vscode-jsonrpc';
import { isRecord } from '../base/values.js';
import { ErrorCode, RpcError } from '../protocol/errors.js';
import { RawJson, stringifyExactJson } from '../protocol/exactJson.js';
import { LIMITS, MIB } from '../protocol/limits.js';
import { mayBeStop, onlyIfStop } from '../protocol/stops.js';
import type { Terms } from '../protocol/terms.js';
import type { RequestOptions, SubscriptionSink } from './requestOptions.js';
import type { LineMessageReader } from './transports/LineMessageReader.js';
import { type LineMessageWriter, RequestParts } from './transports/LineMessageWriter.js';

interface OpenRequest extends RequestOptions {
  /** Called before any later line is read, which a promise cannot offer. */
  onResult?: (result: unknown) => void;
}

/** Unlike the library's own token, it fires for each `abort` event, so a server that has refused to cancel can be asked again. */
function tokenOf(signal: AbortSignal | undefined): CancellationToken {
  return {
    isCancellationRequested: false,
    onCancellationRequested(listener): Disposable {
      signal?.addEventListener('abort', listener);
      return Disposable.create((): void => signal?.removeEventListener('abort', listener));
    },
  };
}

/**
 * The client's side of the protocol, untyped, over any transport, in Node and in a browser. `vscode-jsonrpc` pairs
 * requests with responses and cancels them. This adds subscriptions, feedback and the members beside `params`.
 */
export class Connection<Json> {
  /** Given each notification that no subscription or request has taken. */
  onNotification: ((method: string, params: Record<string, unknown>) => void) | undefined;
  /** Called when a request has been sent. */
  onRequest: (() => void) | undefined;
  /** The members that a request carries unless its options give others. */
  defaultTerms: ((method: string) => Terms) | undefined;
  readonly #rpc: MessageConnection;
  readonly #writer: LineMessageWriter;
  readonly #requestsById = new Map<unknown, OpenRequest>();
  readonly #sinksBySubscription = new Map<unknown, SubscriptionSink<Json>>();
  #closedBy: RpcError | undefined;

  constructor(reader: LineMessageReader<Json>, writer: LineMessageWriter, onFault: (text: string) => void) {
    this.#writer = writer;
    reader.handlers = {
      onMessage: (subscription, params): void => this.#sinksBySubscription.get(subscription)?.onMessage(params),
      onNotification: (method, params): void => this.#route(method, params),
      onResponse: ({ id, result, error }): void => {
        const request = this.#requestsById.get(id);
        this.#requestsById.delete(id);
        if (!error) request?.onResult?.(result);
        else if (!request) onFault(`The plugin refused a line: ${error.message}`);
      },
      onFault,
    };
    // With a limit on parallelism, the library takes each response at once. Without one it queues them, one for each
    // turn of the event loop, and discards those that still wait when the connection closes.
    this.#rpc = createMessageConnection(reader, writer, NullLogger, { maxParallelism: 1 });
    this.#rpc.listen();
    // The library counts from 0, which an executable in the plugin's place may take for no id. The writer refuses this.
    this.#rpc.sendRequest('use up the id 0').catch((): void => undefined);
    void reader.closed.then((error): void => {
      this.#closedBy = error;
      this.#requestsById.clear();
      this.#rpc.dispose();
    });
  }

  get hasPendingRequests(): boolean {
    return this.#requestsById.size > 0;
  }

  get isClosed(): boolean {
    return this.#closedBy !== undefined;
  }

  /** Writes the request before it returns, so requests keep their order. It rejects with an `RpcError`. */
  async request(method: string, params: unknown, options: OpenRequest = {}): Promise<unknown> {
    const { signal, ...rest } = options;
    const isStop = mayBeStop(method, params);
    if (signal?.aborted && isStop)
      return onlyIfStop(
        (terms): Promise<unknown> => this.request(method, params, { ...rest, terms: { ...rest.terms, ...terms } }),
        signal.reason,
      );
    signal?.throwIfAborted();
    const terms = { ...this.defaultTerms?.(method), ...options.terms };
    this.#checkRoom(isStop);
    const json = params === undefined ? undefined : new RawJson(stringifyExactJson(params));
    const parts = new RequestParts(json, terms, (id): unknown => this.#requestsById.set(id, options));
    try {
      const response = this.#rpc.sendRequest(method, parts, tokenOf(signal));
      this.onRequest?.();
      return await response;
    } catch (error) {
      throw error instanceof ResponseError ? this.#toRpcError(error) : error;
    }
  }

  /** Resolves with the function that unsubscribes. */
  async subscribe(uri: string, sink: SubscriptionSink<Json>): Promise<() => Promise<void>> {
    let subscription: unknown;
    const onResult = (result: unknown): void => {
      subscription = isRecord(result) ? result.subscription : undefined;
      this.#sinksBySubscription.set(subscription, sink);
    };
    await this.request('subscribe', { uri }, { onResult });
    return async (): Promise<void> => {
      // It fails only if the plugin has gone or is going, which ends the subscription too.
      if (this.#sinksBySubscription.delete(subscription))
        await this.request('unsubscribe', { subscription }).catch((): void => undefined);
    };
  }

  #checkRoom(isStop: boolean): void {
    if (this.#closedBy) throw this.#closedBy;
    if (this.#writer.unsentBytes > LIMITS.heldBytes * (isStop ? 2 : 1))
      throw new RpcError(
        ErrorCode.limitExceeded,
        `The plugin has yet to read ${LIMITS.heldBytes / MIB} MiB of requests. Wait for their replies.`,
      );
  }

  #toRpcError({ code, message, data }: ResponseError<unknown>): RpcError {
    if (this.#closedBy && code === ErrorCodes.PendingResponseRejected) return this.#closedBy;
    return new RpcError(
      code,
      message,
      isRecord(data) && typeof data.path === 'string' ? { path: data.path } : undefined,
    );
  }

  #route(method: string, params: Record<string, unknown>): void {
    const request = this.#requestsById.get(params.id);
    if (method === 'call/feedback') request?.onFeedback?.(params.payload);
    else if (method === 'subscription/problem')
      this.#sinksBySubscription.get(params.subscription)?.onProblem(String(params.problem));
    else if (method === 'call/problem' && request?.onProblem)
      request.onProblem(String(params.problem), String(params.uri));
    else this.onNotification?.(method, params);
  }
}

import { AbstractMessageReader, type DataCallback, Disposable, type ResponseMessage } from 'vscode-jsonrpc';
import { isRecord, shorten } from '../../base/values.js';
import type { RpcError } from '../../protocol/errors.js';
import { parseOutputJson } from '../../protocol/exactJson.js';

export interface Response {
  id: unknown;
  result?: unknown;
  error?: ResponseMessage['error'];
}

/** Each is called before the next line is read. */
export interface LineHandlers<Json> {
  onMessage(subscription: number, params: Json): void;
  /** Also a request from the plugin, whose `id` is then among the params. */
  onNotification(method: string, params: Record<string, unknown>): void;
  onResponse(response: Response): void;
  onFault(text: string): void;
}

/**
 * Reads the plugin's lines for `vscode-jsonrpc`, and gives it the responses. Notifications go straight to `handlers`.
 * The library would queue them, one for each turn of the event loop, so that replies and messages would overtake them.
 */
export abstract class LineMessageReader<Json> extends AbstractMessageReader {
  /** Resolves after the last line, with the error for the requests that are still open. */
  abstract readonly closed: Promise<RpcError>;
  handlers: LineHandlers<Json> | undefined;
  #onResponse: DataCallback | undefined;

  listen(onResponse: DataCallback): Disposable {
    this.#onResponse = onResponse;
    this.start();
    return Disposable.create((): void => void (this.#onResponse = undefined));
  }

  /** From now on, passes each `message` unparsed to `handlers.onMessage`, and every other line to `parse`. */
  protected abstract start(): void;

  protected parse(line: string): void {
    let parsed: unknown;
    try {
      parsed = parseOutputJson(line);
    } catch {
      this.handlers?.onFault(`The plugin printed a line that is not JSON: ${shorten(line)}`);
    }
    if (!isRecord(parsed)) return;
    const { id, method, params, result = null, error } = parsed;
    if (typeof method === 'string') {
      if (isRecord(params)) this.handlers?.onNotification(method, id === undefined ? params : { ...params, id });
    } else if (isRecord(error))
      this.#respond({ id, error: { code: Number(error.code), message: String(error.message), data: error.data } });
    else this.#respond({ id, result });
  }

  #respond(response: Response): void {
    this.handlers?.onResponse(response);
    if (typeof response.id === 'number') this.#onResponse?.({ jsonrpc: '2.0', ...response });
  }
}

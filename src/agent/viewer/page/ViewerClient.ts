import 'vscode-jsonrpc/browser';
import { isRecord } from '../../../base/values.js';
import { Connection } from '../../../client/Connection.js';
import type { RequestOptions } from '../../../client/requestOptions.js';
import { WebSocketReader } from '../../../client/transports/WebSocketReader.js';
import { WebSocketWriter } from '../../../client/transports/WebSocketWriter.js';
import { trusted } from '../../../client/trusted.js';
import { ErrorCode, messageOf, RpcError } from '../../../protocol/errors.js';
import { parseOutputJson } from '../../../protocol/exactJson.js';
import type { Method } from '../../../protocol/params.js';
import { withDefault } from '../../../protocol/query.js';
import type { Message, Results } from '../../../protocol/results.js';
import type { Terms } from '../../../protocol/terms.js';
import { openSocket } from './address.js';

interface Watcher {
  uri: string;
  onMessage(message: Message, size: number): void;
  /** An empty text means that the problem is over. */
  onProblem(problem: string): void;
  /** Present from when it is asked for. Resolves with the function that unsubscribes, unless it was refused. */
  subscription?: Promise<(() => Promise<void>) | undefined> | undefined;
}

const RETRY_MS = 1000;
const TOKEN_MS = 250;
const WRITING = ['publish', 'call'];

/** The page's way to the robot. It reconnects, sends tokens, and holds subscriptions only while the tab is visible. */
export class ViewerClient {
  /** Called when the link or a plugin has come or gone, or the topics have changed. */
  onChange: () => void = (): void => undefined;
  readonly #watchers = new Set<Watcher>();
  readonly #notifications = new EventTarget();
  #socket: WebSocket | undefined;
  #lastConnection: Connection<string> | undefined;
  /** The robot ages it on its own clock, and so refuses a command that was held up on the way. */
  #token = '';
  #isAskingForToken = false;
  /** Of the first request since the last token came. */
  #tokenAskedAt: number | undefined;
  #tokenMs = TOKEN_MS;

  constructor() {
    this.#connect();
    document.addEventListener('visibilitychange', (): void => this.#updateSubscriptions());
    // A subscription that was refused, or asked for while the plugin was down, is tried again.
    setInterval((): void => this.#updateSubscriptions(), 2 * RETRY_MS);
    const renew = (): void => {
      void this.#renewToken();
      setTimeout(renew, this.#tokenMs);
    };
    renew();
  }

  get isOpen(): boolean {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  /** How long the robot has owed an answer. Tokens are asked for several times a second, so they show it first. */
  get silentMs(): number {
    return performance.now() - (this.#tokenAskedAt ?? Infinity);
  }

  /** None from when the socket starts to close, which can take long on a dead link. */
  get #connection(): Connection<string> | undefined {
    return this.isOpen ? this.#lastConnection : undefined;
  }

  async request<Name extends Method>(
    method: Name,
    params: object = {},
    options?: RequestOptions,
  ): Promise<Results[Name]> {
    if (!this.#connection) throw new RpcError(ErrorCode.unavailable, 'The viewer is not connected.');
    return trusted(await this.#connection.request(method, params, options));
  }

  /** Subscribes until the signal is aborted. Echoes are left out. */
  watch(uri: string, signal: AbortSignal, onMessage: Watcher['onMessage'], onProblem: Watcher['onProblem']): void {
    if (signal.aborted) return;
    const watcher = { uri, onMessage, onProblem };
    this.#watchers.add(watcher);
    signal.addEventListener('abort', (): void => {
      this.#watchers.delete(watcher);
      this.#unsubscribe(watcher);
    });
    this.#updateSubscriptions();
  }

  /** Until the signal is aborted, tells of what concerns this tab's writes to a URI. */
  onNotification(
    method: 'driver/replaced' | 'call/problem',
    uri: string,
    signal: AbortSignal,
    listener: (params: Record<string, unknown>) => void,
  ): void {
    const receive = (event: Event): unknown =>
      event instanceof CustomEvent && isRecord(event.detail) && event.detail.uri === uri && listener(event.detail);
    this.#notifications.addEventListener(method, receive, { signal });
  }

  async #renewToken(): Promise<void> {
    if (document.hidden || this.#isAskingForToken || !this.#connection) return;
    this.#isAskingForToken = true;
    this.#tokenAskedAt ??= performance.now();
    const result = await this.#connection.request('token/get', {}).catch((): void => undefined);
    this.#isAskingForToken = false;
    if (!isRecord(result)) return;
    this.#tokenAskedAt = undefined;
    this.#token = String(result.token);
    this.#tokenMs = Math.min(TOKEN_MS, Number(result.maxCommandAge) / 4);
  }

  #updateSubscriptions(): void {
    for (const watcher of this.#watchers) {
      if (document.hidden) this.#unsubscribe(watcher);
      else if (!watcher.subscription && this.#connection) this.#subscribe(watcher, this.#connection);
    }
  }

  #subscribe(watcher: Watcher, connection: Connection<string>): void {
    let hasNewProblem = false;
    const isCurrent = (): boolean => watcher.subscription === subscription;
    const onProblem = (problem: string): void => {
      hasNewProblem = true;
      if (isCurrent()) watcher.onProblem(problem);
    };
    const onMessage = (params: string): void => {
      try {
        const message = trusted<Message>(parseOutputJson(params));
        if (isCurrent() && !message.echo) watcher.onMessage(message, params.length);
      } catch (cause) {
        onProblem(`A message cannot be shown: ${messageOf(cause)}.`);
      }
    };
    const subscription: Watcher['subscription'] = connection
      .subscribe(withDefault(watcher.uri, 'echo', 'false'), { onMessage, onProblem })
      .then(
        (unsubscribe): typeof unsubscribe => {
          // This clears an earlier refusal. A problem can come in the same frame as the reply, and so before this.
          if (!hasNewProblem) onProblem('');
          return unsubscribe;
        },
        (refusal: unknown): undefined => {
          onProblem(messageOf(refusal));
          if (isCurrent()) watcher.subscription = undefined;
        },
      );
    watcher.subscription = subscription;
  }

  #unsubscribe(watcher: Watcher): void {
    void watcher.subscription?.then((unsubscribe): unknown => unsubscribe?.());
    watcher.subscription = undefined;
  }

  #connect(): void {
    const socket = openSocket(`rpc${location.search}`);
    socket.onopen = (): void => {
      const connection = new Connection(new WebSocketReader(socket), new WebSocketWriter(socket), console.warn);
      connection.defaultTerms = (method): Terms => (WRITING.includes(method) ? { token: this.#token } : {});
      connection.onNotification = (method, params): void => {
        if (method !== 'driver/replaced' && method !== 'call/problem') this.onChange();
        else this.#notifications.dispatchEvent(new CustomEvent(method, { detail: params }));
      };
      [this.#socket, this.#lastConnection] = [socket, connection];
      void this.#renewToken();
      this.#updateSubscriptions();
      this.onChange();
    };
    socket.onclose = (): void => {
      for (const watcher of this.#watchers) watcher.subscription = undefined;
      this.onChange();
      setTimeout((): void => this.#connect(), RETRY_MS);
    };
  }
}

import type { RpcError } from '../protocol/errors.js';
import type { Results } from '../protocol/results.js';
import type { MessageSink, RequestOptions } from './requestOptions.js';

export type NotificationListener = (method: string, params: Record<string, unknown>) => void;

/** What `PluginClient` needs of a plugin, wherever that runs. Its members mean what those of the client do. */
export interface PluginHandle {
  readonly info: Results['initialize'];
  readonly exited: Promise<RpcError>;
  readonly pid: number | undefined;
  readonly hasExited: boolean;
  readonly wasKilled: boolean;
  readonly hasPendingRequests: boolean;
  /** `onRequest` is called when a request has been sent. */
  listen(onRequest: () => void, onNotification: NotificationListener): void;
  request(method: string, params: unknown, options?: RequestOptions): Promise<unknown>;
  subscribe(uri: string, sink: MessageSink): Promise<() => Promise<void>>;
  /** Sends the line that answers a request of the plugin. */
  respond(line: string): void;
  /** Asks it to hold its output back, if it can. */
  setReading(isReading: boolean): void;
  close(): Promise<void>;
  terminate(killAfterMs?: number): Promise<void>;
}

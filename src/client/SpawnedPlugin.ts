import { loaderVariables } from '../host/environment/findRos.js';
import { EXECUTABLE, PROGRAM } from '../host/environment/locations.js';
import { readPluginSettings, type WrittenSettings } from '../host/settings/pluginSettings.js';
import type { RpcError } from '../protocol/errors.js';
import type { Notifications, Results } from '../protocol/results.js';
import { monotonicMs, type Terms } from '../protocol/terms.js';
import type { Connection } from './Connection.js';
import type { NotificationListener, PluginHandle } from './PluginHandle.js';
import { PluginProcess } from './PluginProcess.js';
import type { MessageSink, RequestOptions } from './requestOptions.js';
import { trusted } from './trusted.js';

export interface SpawnOptions {
  /** Given each line of the plugin's log. By default they go to standard error. */
  onLog?: (line: string) => void;
  /** Gives up on a plugin that has not answered `initialize` yet. */
  signal?: AbortSignal | undefined;
  /** Told of each stop and cancel that the plugin comes to owe, for `duties/fulfil` in case it is killed. */
  onDuty?: ((duty: Notifications['duty/changed']) => void) | undefined;
}

const TERMINATE_AFTER_MS = 10_000;
/**
 * A plugin needs up to 4 s to repeat its stops and leave, if a reader has frozen. It waits up to 12 s for a server that
 * is slow to accept a goal, so that it can cancel it.
 */
const KILL_AFTER_MS = { usual: 6000, withGoals: 14_000 };

/** Spares the launcher a start of Node. If no ROS is found from here, the launcher looks, with the plugin's own cache folder. */
function loaderVariablesFor(env: NodeJS.ProcessEnv): Record<string, string> {
  const variables = loaderVariables(env);
  return 'LD_LIBRARY_PATH' in variables ? { ...variables, ROCOS_LOADER_IS_SET: '1' } : {};
}

/** A plugin in a child process. */
export class SpawnedPlugin implements PluginHandle {
  readonly exited: Promise<RpcError>;
  readonly #process: PluginProcess;
  readonly #connection: Connection<Buffer>;
  readonly #onDuty: SpawnOptions['onDuty'];
  readonly #owedGoals = new Set<string>();

  private constructor(
    child: PluginProcess,
    connection: Connection<Buffer>,
    readonly info: Results['initialize'],
    onDuty: SpawnOptions['onDuty'],
  ) {
    this.exited = child.exited;
    this.#process = child;
    this.#connection = connection;
    this.#onDuty = onDuty;
  }

  static async spawn(settings: WrittenSettings, options: SpawnOptions): Promise<SpawnedPlugin> {
    const { onLog = (line): void => console.error(line), signal } = options;
    const { plugin = PROGRAM, envVariables } = readPluginSettings(settings, []);
    signal?.throwIfAborted();
    const env = { ...process.env, ...envVariables };
    const child =
      plugin === PROGRAM
        ? new PluginProcess(EXECUTABLE, { ...env, ...loaderVariablesFor(env) }, onLog)
        : new PluginProcess(plugin, env, onLog);
    const giveUp = (): void => child.kill('SIGKILL');
    signal?.addEventListener('abort', giveUp);
    try {
      // Loaded only now, while the plugin is starting too.
      const connection = (await import('./transports/connectToProcess.js')).connectToProcess(child, onLog);
      const asked = monotonicMs();
      const info = trusted<Results['initialize']>(
        await connection.request('initialize', { settings, reportDuties: true }),
      );
      // With `received`, time in the pipe counts against a deadman or timeout. That needs the plugin's own clock, and
      // the executable may be a script that runs it on another computer.
      if (asked <= info.monotonicMs && info.monotonicMs <= monotonicMs())
        connection.defaultTerms = (): Terms => ({ received: monotonicMs() });
      return new SpawnedPlugin(child, connection, info, options.onDuty);
    } catch (error) {
      child.input.end();
      throw signal?.aborted ? signal.reason : error;
    } finally {
      signal?.removeEventListener('abort', giveUp);
    }
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  get hasExited(): boolean {
    return this.#connection.isClosed;
  }

  get wasKilled(): boolean {
    return this.#process.wasKilled;
  }

  get hasPendingRequests(): boolean {
    return this.#connection.hasPendingRequests;
  }

  listen(onRequest: () => void, onNotification: NotificationListener): void {
    this.#connection.onRequest = onRequest;
    this.#connection.onNotification = (method, params): void => {
      onNotification(method, params);
      if (method !== 'duty/changed') return;
      const duty = trusted<Notifications[typeof method]>(params);
      if (duty.goal) this.#owedGoals.add(duty.key);
      else this.#owedGoals.delete(duty.key);
      this.#onDuty?.(duty);
    };
  }

  request(method: string, params: unknown, options?: RequestOptions): Promise<unknown> {
    return this.#connection.request(method, params, options);
  }

  subscribe(uri: string, sink: MessageSink): Promise<() => Promise<void>> {
    return this.#connection.subscribe(uri, sink);
  }

  respond(line: string): void {
    if (this.#process.input.writable) this.#process.input.write(line);
  }

  setReading(isReading: boolean): void {
    this.#process.setReading(isReading);
  }

  async close(): Promise<void> {
    this.#process.input.end();
    const timer = setTimeout((): void => void this.terminate(), TERMINATE_AFTER_MS);
    await this.exited;
    clearTimeout(timer);
  }

  async terminate(killAfterMs = KILL_AFTER_MS[this.#owedGoals.size > 0 ? 'withGoals' : 'usual']): Promise<void> {
    this.#process.kill('SIGTERM');
    const timer = setTimeout((): void => this.#process.kill('SIGKILL'), killAfterMs);
    await this.exited;
    clearTimeout(timer);
  }
}

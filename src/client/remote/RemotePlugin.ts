import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRecord } from '../../base/values.js';
import type { BrokerSession } from '../../mqtt/BrokerSession.js';
import { cancelled, ErrorCode, invalidParams, messageOf, RpcError, toRpcError } from '../../protocol/errors.js';
import type { Results } from '../../protocol/results.js';
import { mayBeStop } from '../../protocol/stops.js';
import { isWriting } from '../../protocol/writing.js';
import type { NotificationListener, PluginHandle } from '../PluginHandle.js';
import type { MessageSink, RequestOptions } from '../requestOptions.js';
import { RestoredSubscription } from '../RestoredSubscription.js';
import { trusted } from '../trusted.js';
import { connectToBroker, leaveBroker } from './connectToBroker.js';
import { LeaseConnection } from './LeaseConnection.js';
import { unconfirmed } from './leaseErrors.js';
import { readApplication, type RemoteSettings } from './remoteSettings.js';
import { type LeaseTarget, type Presence, RobotLease } from './RobotLease.js';

export interface ConnectOptions {
  /** Given each warning about the settings and the link. By default they go to standard error. */
  onLog?: (line: string) => void;
  /** Gives up on a robot that has not answered yet. */
  signal?: AbortSignal | undefined;
}

const RETRY_MS = 3000;
/** How long a request that only reads waits for the robot to come back. */
const READ_PATIENCE_MS = 10_000;
const CLOSE_MS = 10_000;
const POLL_MS = 10;
const PLUGIN_POLL_MS = 100;
const ENDLESS = ['call', 'goals/follow'];

function hasCode(error: unknown, code: number): boolean {
  return error instanceof RpcError && error.code === code;
}

/** A plugin of a robot's agent, reached through a broker. It takes one lease after another, until it is closed. */
export class RemotePlugin implements PluginHandle {
  /** Set before `connect` resolves. */
  info!: Results['initialize'];
  readonly exited: Promise<RpcError>;
  readonly pid = undefined;
  readonly wasKilled = false;
  /** Nothing is gained by not reading: the broker would only drop what it cannot pass on. */
  readonly hasPendingRequests = true;
  readonly #target: LeaseTarget;
  #pluginName: string | undefined;
  readonly #onLog: (line: string) => void;
  readonly #sinksBySubscription = new Map<RestoredSubscription, MessageSink>();
  readonly #events = new EventEmitter<{ leased: []; connected: []; exited: [RpcError] }>().setMaxListeners(0);
  readonly #closing = new AbortController();
  #onNotification: NotificationListener | undefined;
  #presence: Presence | undefined;
  #lease: RobotLease | undefined;
  #current: LeaseConnection | undefined;
  #whyAway = new RpcError(ErrorCode.disconnected, 'The robot has not answered yet.');

  private constructor(
    target: Omit<LeaseTarget, 'presence'>,
    pluginName: string | undefined,
    onLog: (line: string) => void,
  ) {
    const { session, application, robotId } = target;
    this.#target = { ...target, presence: (): Presence | undefined => this.#presence };
    this.#pluginName = pluginName;
    this.#onLog = onLog;
    this.exited = new Promise((resolve): void => void this.#events.once('exited', resolve));
    const stateTopic = `${application.broker.topicPrefix}/${robotId}/state`;
    // The state only spares waiting for a robot that is offline, so it does not matter if it may not be read.
    session.subscribe(stateTopic, (): void => undefined);
    session.on('message', (topic, payload): void => {
      if (topic === stateTopic) this.#onState(payload);
    });
    session.on('end', (): void => this.#tellSubscriptions('The connection to the broker was lost.'));
    // The broker has kept nothing meanwhile, and only a new subscription gets the latched values again.
    session.on('subscribed', (): void => this.#restoreSubscriptions());
  }

  /** Without `needsPlugin` it resolves once the agent has answered, and `info` is not set. */
  static async connect(settings: RemoteSettings, options: ConnectOptions, needsPlugin = true): Promise<RemotePlugin> {
    const { onLog = (line): void => console.error(line), signal } = options;
    const warnings: string[] = [];
    const { robotId, pluginName, ...application } = readApplication(settings, '.', warnings);
    if (robotId === undefined) throw invalidParams('robotId', 'is missing.');
    warnings.forEach((warning): void => onLog(warning));
    const log = { info: (): void => undefined, warn: onLog, error: onLog };
    const session: BrokerSession = await connectToBroker(application, log, signal);
    const plugin = new RemotePlugin({ session, application, robotId }, pluginName, onLog);
    const giveUp = (): void => void plugin.terminate();
    signal?.addEventListener('abort', giveUp);
    try {
      await plugin.#takeLease();
      void plugin.#keepLeases();
      if (!needsPlugin) return plugin;
      plugin.info = trusted(await plugin.#awaitPlugin());
      plugin.#pluginName = plugin.info.name;
      return plugin;
    } catch (error) {
      await plugin.terminate();
      throw signal?.aborted ? signal.reason : error;
    } finally {
      signal?.removeEventListener('abort', giveUp);
    }
  }

  get hasExited(): boolean {
    return this.#closing.signal.aborted;
  }

  listen(_onRequest: () => void, onNotification: NotificationListener): void {
    this.#onNotification = onNotification;
  }

  request(method: string, written: unknown, options: RequestOptions = {}): Promise<unknown> {
    const plugin = this.#pluginName;
    const params = plugin === undefined ? written : { plugin, ...(isRecord(written) && written) };
    const send = (current: LeaseConnection): Promise<unknown> => current.request(method, params, options);
    // A write is never repeated, and never kept for later.
    if (isWriting(method))
      return this.#sendNow(send).catch((error: unknown): never => {
        // Whatever has kept it back, the robot may still hear a stop.
        const isStopSent =
          hasCode(error, ErrorCode.disconnected) &&
          mayBeStop(method, params) &&
          this.#lease?.sendIfStop(method, params);
        throw isStopSent ? unconfirmed(method, messageOf(error)) : error;
      });
    if (method !== 'goals/follow') return this.#sendPatiently(send, READ_PATIENCE_MS, options.signal);
    const follow = (): Promise<unknown> => this.#sendPatiently(send, Infinity, options.signal);
    // If that is because the plugin is restarting, the next one says what has become of the goal.
    return follow().catch(async (error: unknown): Promise<unknown> => {
      if (!hasCode(error, ErrorCode.unavailable)) throw error;
      await this.#awaitPlugin();
      return follow();
    });
  }

  async subscribe(uri: string, sink: MessageSink): Promise<() => Promise<void>> {
    const subscription = new RestoredSubscription(uri, sink);
    let attachedTo: LeaseConnection | undefined;
    await this.#sendPatiently(
      (current): Promise<void> => subscription.attach((attachedTo = current)),
      READ_PATIENCE_MS,
    );
    this.#sinksBySubscription.set(subscription, sink);
    if (this.#current !== attachedTo) subscription.restoreOn(this.#current);
    return (): Promise<void> => {
      if (this.#sinksBySubscription.delete(subscription)) subscription.restoreOn(undefined);
      return Promise.resolve();
    };
  }

  respond(): void {
    // A robot's agent refuses offers, so it never asks.
  }

  setReading(): void {
    // See `hasPendingRequests`.
  }

  /** Calls are not waited for, since a goal must not drive on. */
  async close(): Promise<void> {
    const isAwaited = (method: string): boolean => method !== 'token/get' && !ENDLESS.includes(method);
    const isBusy = (): boolean =>
      Boolean(this.#current?.isWaitingForToken || this.#current?.lease.isWaitingFor(isAwaited));
    for (const started = performance.now(); isBusy() && performance.now() - started < CLOSE_MS;) await sleep(POLL_MS);
    await this.terminate();
  }

  async terminate(): Promise<void> {
    if (!this.hasExited) {
      const reason = (this.#whyAway = new RpcError(ErrorCode.unavailable, 'The client has been closed.'));
      this.#closing.abort(reason);
      this.#lease?.end(reason);
      this.#current = undefined;
      this.#restoreSubscriptions();
      await leaveBroker(this.#target.session);
      this.#events.emit('exited', reason);
    }
    await this.exited;
  }

  /** Resolves with the result of `initialize`, and waits a while for a plugin that is restarting. */
  async #awaitPlugin(): Promise<unknown> {
    for (const started = performance.now(); ;) {
      try {
        return await this.request('initialize', {});
      } catch (error) {
        const isRestarting = hasCode(error, ErrorCode.unavailable) && !this.hasExited;
        if (!isRestarting || performance.now() - started > READ_PATIENCE_MS) throw error;
      }
      await sleep(PLUGIN_POLL_MS);
    }
  }

  #sendNow<Result>(send: (current: LeaseConnection) => Promise<Result>): Promise<Result> {
    return this.#current ? send(this.#current) : Promise.reject(this.#whyAway);
  }

  /** Sends again what a broken link or an ended lease has lost. */
  async #sendPatiently<Result>(
    send: (current: LeaseConnection) => Promise<Result>,
    patienceMs: number,
    signal?: AbortSignal,
  ): Promise<Result> {
    for (const started = performance.now(); ;) {
      try {
        return await this.#sendNow(send);
      } catch (error) {
        if (!hasCode(error, ErrorCode.disconnected) || performance.now() - started > patienceMs) throw error;
        if (signal?.aborted) throw cancelled();
      }
      await this.#pause('leased', 1000);
    }
  }

  async #pause(until: 'leased' | 'connected', ms: number): Promise<void> {
    const over = new AbortController();
    const end = (): void => over.abort();
    const timer = setTimeout(end, ms);
    this.#events.once('exited', end);
    await once(this.#events, until, { signal: over.signal }).catch((): void => undefined);
    this.#events.off('exited', end);
    clearTimeout(timer);
  }

  async #takeLease(): Promise<void> {
    this.#closing.signal.throwIfAborted();
    const lease = (this.#lease = new RobotLease(this.#target));
    const current = new LeaseConnection(lease, await lease.opened, this.#onLog);
    current.connection.onNotification = (method, params): void => {
      if (method === 'plugin/changed' && params.name === this.#pluginName && params.running === false)
        this.#tellSubscriptions("The robot's plugin has stopped.");
      this.#onNotification?.(method, params);
    };
    this.#current = current;
    this.#restoreSubscriptions();
    this.#events.emit('leased');
  }

  async #keepLeases(): Promise<void> {
    for (;;) {
      const reason = await this.#lease?.ended;
      if (this.hasExited) return;
      this.#whyAway = toRpcError(reason);
      if (this.#current) {
        this.#current = undefined;
        this.#restoreSubscriptions();
        this.#tellSubscriptions(this.#whyAway.message);
      } else await this.#pause('connected', RETRY_MS);
      await this.#takeLease().catch((): void => undefined);
    }
  }

  #onState(payload: Buffer): void {
    const isConnected = payload.includes('"connected":true');
    const isNews = isConnected !== this.#presence?.isConnected;
    this.#presence = { isConnected, since: performance.now() };
    if (!isNews) return;
    if (!isConnected) this.#tellSubscriptions('The robot is offline.');
    else if (!this.#events.emit('connected')) this.#lease?.renew();
  }

  #restoreSubscriptions(): void {
    for (const subscription of this.#sinksBySubscription.keys()) subscription.restoreOn(this.#current);
  }

  #tellSubscriptions(cause: string): void {
    for (const sink of this.#sinksBySubscription.values())
      sink.onProblem(`${cause} The subscription resumes by itself, and may miss messages until then.`);
  }
}

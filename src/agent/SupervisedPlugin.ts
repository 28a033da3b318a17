import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Backoff } from '../base/Backoff.js';
import { PLUGIN_EVENTS, PluginClient, type PluginEvents } from '../client/PluginClient.js';
import type { MessageSink, RequestOptions } from '../client/requestOptions.js';
import { RestoredSubscription } from '../client/RestoredSubscription.js';
import type { Logger } from '../host/logging/logger.js';
import { relayLogLine } from '../host/logging/relayLogLine.js';
import type { PluginSettings } from '../host/settings/pluginSettings.js';
import { ErrorCode, messageOf, RpcError } from '../protocol/errors.js';
import { mayBeStop } from '../protocol/stops.js';
import { OwedDuties } from './OwedDuties.js';

/** A plugin that has run for this long starts its backoff afresh. */
const STABLE_MS = 30_000;
const PING_MS = 2000;
/** Counted in pings, so that an agent that was itself suspended does not blame the plugin. */
const HUNG_AFTER_PINGS = 5;
const START_MS = 20_000;
/** The longest that a new plugin holds requests while it discovers the robot. */
const DISCOVERY_MS = 4000;
/** A plugin that does not answer will hardly end by itself, and the robot waits for its successor. */
const KILL_HUNG_AFTER_MS = 1000;

export interface SupervisionEvents extends PluginEvents {
  changed: [SupervisedPlugin];
  /** The plugin of this name has died, hung or not started, and will be started again. */
  failed: [name: string];
}

interface EventSender {
  on(name: keyof PluginEvents, listener: (news: never) => void): unknown;
}

export function forwardEvents(from: EventSender, to: EventEmitter<SupervisionEvents>): void {
  for (const name of PLUGIN_EVENTS) from.on(name, (news): boolean => to.emit(name, news));
}

/**
 * The plugin of one name, across restarts and edits of its settings. Subscriptions outlive each process.
 * A request never does: it fails with its process, so a publish or a call is not repeated.
 */
export class SupervisedPlugin extends EventEmitter<SupervisionEvents> {
  readonly #log: Logger;
  readonly #subscriptions = new Set<RestoredSubscription>();
  readonly #duties = new OwedDuties();
  #lastEnding: string | undefined;
  #wasKilled = false;
  #startedAt = -Infinity;
  #settings: PluginSettings | undefined;
  #stopping = new AbortController();
  #supervision: Promise<void> = Promise.resolve();
  #client: PluginClient | undefined;

  constructor(
    readonly name: string,
    log: Logger,
  ) {
    super();
    this.#log = log.child({ plugin: name });
    // Each stop request that waits for a restart adds a listener.
    this.setMaxListeners(0);
  }

  get isEnabled(): boolean {
    return this.#settings !== undefined;
  }

  get settings(): PluginSettings | undefined {
    return this.#settings;
  }

  get client(): PluginClient | undefined {
    return this.#client;
  }

  /** Restarts it if the settings differ, and stops it if there are none. Resolves once the old process has gone. */
  configure(settings: PluginSettings | undefined): Promise<void> {
    if (JSON.stringify(settings) === JSON.stringify(this.#settings)) return Promise.resolve();
    this.#settings = settings;
    this.#stopping.abort();
    const { signal } = (this.#stopping = new AbortController());
    const stopped = this.#supervision;
    if (settings) this.#supervision = stopped.then((): Promise<void> => this.#supervise(settings, signal));
    return stopped;
  }

  /** Subscribes now, or fails. Resolves with the way to end it. */
  async subscribe(uri: string, sink: MessageSink): Promise<() => void> {
    const client = this.running();
    const subscription = new RestoredSubscription(uri, sink);
    await subscription.attach(client);
    const end = this.#keep(subscription);
    if (this.#client !== client) subscription.restoreOn(this.#client);
    return end;
  }

  /** Subscribes whenever it can. A refusal goes to the sink as a problem, and is tried again. */
  follow(uri: string, sink: MessageSink): () => void {
    const subscription = new RestoredSubscription(uri, sink);
    subscription.restoreOn(this.#client);
    return this.#keep(subscription);
  }

  #keep(subscription: RestoredSubscription): () => void {
    this.#subscriptions.add(subscription);
    return (): void => {
      if (this.#subscriptions.delete(subscription)) subscription.restoreOn(undefined);
    };
  }

  /**
   * Passes a request on. A write has `timeLeftMs`, and the time that the plugin holds it back on purpose is added to
   * that. A stop that finds no process, or loses it, waits for the next.
   */
  async relay(method: string, params: unknown, options: RequestOptions, timeLeftMs = Infinity): Promise<unknown> {
    const [client, started] = [this.#client, performance.now()];
    const send = (waitedMs: number): Promise<unknown> => {
      const discoveryMs = Math.max(0, this.#startedAt + DISCOVERY_MS - performance.now());
      const allowedMs = timeLeftMs + (this.#settings?.delayNewPubs ?? 0) + discoveryMs;
      const maxAge = Math.max(0, Math.min(options.terms?.maxAge ?? Infinity, allowedMs) - waitedMs);
      const terms = maxAge === Infinity ? options.terms : { ...options.terms, maxAge };
      return this.running().relay(method, params, { ...options, terms });
    };
    try {
      return await send(0);
    } catch (error) {
      const hasGone = !client || client.hasExited;
      if (!hasGone || !mayBeStop(method, params)) throw error;
      const patience = AbortSignal.timeout(START_MS);
      while (this.isEnabled && !patience.aborted && (!this.#client || this.#client === client))
        await once(this, 'changed', { signal: patience }).catch((): void => undefined);
      return send(performance.now() - started);
    }
  }

  /** Throws if no plugin process is running. */
  running(): PluginClient {
    if (this.#client) return this.#client;
    const cause = this.#lastEnding === undefined ? '' : ` The last one ended so: ${this.#lastEnding}`;
    throw new RpcError(
      ErrorCode.unavailable,
      `The plugin ${this.name} is not running. Try again when it has started.${cause}`,
    );
  }

  async #supervise(settings: PluginSettings, signal: AbortSignal): Promise<void> {
    const isStopped = (): boolean => signal.aborted;
    const backoff = new Backoff();
    while (!isStopped()) {
      const started = performance.now();
      const ending = await this.#runOnce(settings, signal).catch(messageOf);
      const hadInherited = this.#duties.hasInherited;
      const hasNewDuties = this.#duties.inherit();
      if (isStopped()) break;
      this.#lastEnding = ending;
      this.emit('failed', this.name);
      if (performance.now() - started > STABLE_MS) backoff.reset();
      // If the plugin died owing a stop or a cancel, the robot may be moving, so the next one starts at once. If that
      // dies too, the backoff applies.
      const backoffMs = hasNewDuties && !hadInherited ? 0 : backoff.nextMs();
      this.#log.error(`${ending} Restarting it in ${backoffMs / 1000} s.`);
      await sleep(backoffMs, undefined, { signal }).catch((): void => undefined);
    }
    if (!this.#settings && this.#wasKilled && this.#duties.hasInherited) await this.#runForDuties(settings);
    this.#log.info('The plugin has stopped.');
  }

  /**
   * Starts a plugin only to send the stops and cancels that a killed one has left, when the agent itself is stopping
   * it.
   */
  async #runForDuties(settings: PluginSettings): Promise<void> {
    try {
      const client = await this.#spawn({ ...settings, republisherConfigFile: undefined }, new AbortController().signal);
      await Promise.all([this.#handOverDuties(client), client.close()]);
      this.#duties.inherit();
    } catch (error) {
      this.#log.error(`The robot may still be moving: no plugin could be started to stop it. ${messageOf(error)}`);
    }
  }

  async #handOverDuties(client: PluginClient): Promise<void> {
    if (!this.#duties.hasInherited) return;
    const duties = this.#duties.inherited();
    this.#log.warn(duties, 'The plugin sends the stops and cancels the goals that the one before it has left.');
    try {
      await client.request('duties/fulfil', duties);
    } catch (error) {
      this.#log.error(`The robot may still be moving. ${messageOf(error)}`);
      // If this process has gone too, the next one tries again.
      if (error instanceof RpcError && (error.code === ErrorCode.unavailable || error.code === ErrorCode.cancelled))
        return;
    }
    this.#duties.handedOver();
  }

  /** Resolves with how it ended. */
  async #runOnce(settings: PluginSettings, signal: AbortSignal): Promise<string> {
    const client = await this.#spawn(settings, signal);
    const stop = (): void => void client.terminate();
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    const watchdog = this.#watch(client);
    forwardEvents(client, this);
    void this.#handOverDuties(client);
    this.#log.info({ pluginPid: client.pid }, 'The plugin has started.');
    this.#startedAt = performance.now();
    this.#setClient(client);
    const { message } = await client.exited;
    this.#wasKilled = client.wasKilled;
    clearInterval(watchdog);
    signal.removeEventListener('abort', stop);
    this.#setClient(undefined);
    return message;
  }

  async #spawn(settings: PluginSettings, signal: AbortSignal): Promise<PluginClient> {
    const starting = new AbortController();
    const giveUp = (): void => starting.abort(new Error(`The plugin did not answer within ${START_MS / 1000} s.`));
    const timer = setTimeout(giveUp, START_MS);
    signal.addEventListener('abort', giveUp);
    try {
      return await PluginClient.spawn(settings, {
        signal: starting.signal,
        onDuty: this.#duties.follow,
        onLog: (line): void => relayLogLine(this.#log, line),
      });
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
    }
  }

  #setClient(client: PluginClient | undefined): void {
    this.#client = client;
    for (const subscription of this.#subscriptions) subscription.restoreOn(client);
    this.emit('changed', this);
  }

  #watch(client: PluginClient): NodeJS.Timeout {
    let missed = 0;
    const answered = (): void => void (missed = 0);
    return setInterval((): void => {
      if (missed++ === 0) client.request('status').then(answered, answered);
      if (missed !== HUNG_AFTER_PINGS) return;
      this.#log.error(`The plugin has not answered for ${((missed - 1) * PING_MS) / 1000} s, so it is being ended.`);
      void client.terminate(KILL_HUNG_AFTER_MS);
    }, PING_MS);
  }
}

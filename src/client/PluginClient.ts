import { EventEmitter } from 'node:events';
import type { WrittenSettings } from '../host/settings/pluginSettings.js';
import type { RpcError } from '../protocol/errors.js';
import type { Method, Params } from '../protocol/params.js';
import type { Notifications, Results } from '../protocol/results.js';
import { absoluteName } from '../protocol/rosNames.js';
import { ClientOffers, type Offer, type OfferHandler, type OfferOptions } from './ClientOffers.js';
import type { PluginHandle } from './PluginHandle.js';
import type { ConnectOptions } from './remote/RemotePlugin.js';
import type { RemoteSettings } from './remote/remoteSettings.js';
import type { MessageSink, RequestOptions } from './requestOptions.js';
import { SpawnedPlugin, type SpawnOptions } from './SpawnedPlugin.js';
import { Subscription } from './Subscription.js';
import { trusted } from './trusted.js';

/** The notifications that the client emits as they are. */
export const PLUGIN_EVENTS = ['topics/changed', 'driver/replaced', 'call/problem'] as const;
export type PluginEvents = { [Name in (typeof PLUGIN_EVENTS)[number]]: [Notifications[Name]] };

export interface SubscribeOptions {
  /** Unsubscribes, and makes the loop throw the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Called when the subscription cannot be served for now. It resumes by itself. */
  onProblem?: (problem: string) => void;
}

/** The params may be left out of a method that needs none. */
type RequestArguments<Name extends Method> =
  Record<string, never> extends Params<Name>
    ? [params?: Params<Name>, options?: RequestOptions]
    : [params: Params<Name>, options?: RequestOptions];

/** A plugin that this process has spawned, as an agent would, or that it reaches through an MQTT broker. */
export class PluginClient extends EventEmitter<PluginEvents> {
  /** The reply to `initialize`. */
  readonly info: Results['initialize'];
  /** Resolves when the plugin has gone, with the error that its pending requests were rejected with. */
  readonly exited: Promise<RpcError>;
  readonly #plugin: PluginHandle;
  readonly #subscriptions = new Set<Subscription>();
  readonly #offers: ClientOffers;
  #rawSubscriptions = 0;
  #isClosing = false;

  private constructor(plugin: PluginHandle) {
    super();
    this.info = plugin.info;
    this.exited = plugin.exited;
    this.#plugin = plugin;
    this.#offers = new ClientOffers(plugin);
    plugin.listen(this.#regulate, (method, params): void => {
      this.#offers.receive(method, params);
      for (const name of PLUGIN_EVENTS) if (name === method) this.emit(name, trusted<never>(params));
    });
    void this.exited.then((error): void => {
      for (const subscription of this.#subscriptions) subscription.finish(this.#isClosing ? undefined : error);
    });
  }

  /** Starts the executable that `settings.plugin` names, or this package's own, with `settings.envVariables`. */
  static async spawn(settings: WrittenSettings = {}, options: SpawnOptions = {}): Promise<PluginClient> {
    return new PluginClient(await SpawnedPlugin.spawn(settings, options));
  }

  /** Reaches a robot's agent through its broker. From then on it renews its lease, reconnects and resubscribes by itself. */
  static async connect(settings: RemoteSettings, options: ConnectOptions = {}): Promise<PluginClient> {
    const { RemotePlugin } = await import('./remote/RemotePlugin.js');
    return new PluginClient(await RemotePlugin.connect(settings, options));
  }

  /** A remote plugin has none. */
  get pid(): number | undefined {
    return this.#plugin.pid;
  }

  get hasExited(): boolean {
    return this.#plugin.hasExited;
  }

  /** Whether a signal has ended it, so that it may have left stops unsent and goals running. */
  get wasKilled(): boolean {
    return this.#plugin.wasKilled;
  }

  /** The URI of a topic, service or action: `uri('/odom?int=1s')` is `/plugin_ros/odom?int=1s`. */
  uri(rosName: string): string {
    return `/${this.info.name}${absoluteName(rosName)}`;
  }

  /** Calls any method; for messages, use `subscribe`. It rejects with an `RpcError`, also if the plugin dies. */
  async request<Name extends Method>(
    method: Name,
    ...[params, options]: RequestArguments<Name>
  ): Promise<Results[Name]> {
    return trusted(await this.#plugin.request(method, params, options));
  }

  /** For passing on a request that someone else wrote: the plugin checks it. */
  relay(method: string, params: unknown, options?: RequestOptions): Promise<unknown> {
    return this.#plugin.request(method, params, options);
  }

  async subscribe(uri: string, { signal, onProblem }: SubscribeOptions = {}): Promise<Subscription> {
    signal?.throwIfAborted();
    const abort = (): void => void subscription.close(signal?.reason);
    const subscription = new Subscription(this.#regulate, async (): Promise<void> => {
      signal?.removeEventListener('abort', abort);
      this.#subscriptions.delete(subscription);
      await unsubscribe();
    });
    const unsubscribe = await this.#plugin.subscribe(uri, {
      onMessage: (params): void => subscription.push(params),
      onProblem: (problem): void => onProblem?.(problem),
    });
    this.#subscriptions.add(subscription);
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort);
    return subscription;
  }

  /** For forwarding: hands over each message as the bytes that the plugin printed. Resolves with the way to unsubscribe. */
  async subscribeRaw(uri: string, sink: MessageSink): Promise<() => Promise<void>> {
    const unsubscribe = await this.#plugin.subscribe(uri, sink);
    let isCounted = true;
    this.#rawSubscriptions++;
    return (): Promise<void> => {
      if (isCounted) this.#rawSubscriptions--;
      isCounted = false;
      return unsubscribe();
    };
  }

  /** Serves a service or an action in ROS, until the offer or the client is closed. */
  offer(uri: string, type: string, handler: OfferHandler, options: OfferOptions = {}): Promise<Offer> {
    return this.#offers.add(uri, type, handler, options);
  }

  /** Lets the plugin finish what it has been asked, and waits until it has gone. One that will not go is terminated. */
  close(): Promise<void> {
    this.#isClosing = true;
    this.#regulate();
    return this.#plugin.close();
  }

  /** Stops the plugin without waiting for requests. It still sends deadman stops and cancels goals, unless it hangs. */
  terminate(killAfterMs?: number): Promise<void> {
    return this.#plugin.terminate(killAfterMs);
  }

  /**
   * Stops reading while a loop is far behind, so that the plugin's queue takes over. All output shares one pipe, so
   * reading goes on if a reply or another loop is waiting.
   */
  readonly #regulate = (): void => {
    const demands = [...this.#subscriptions].map(({ demand }): Subscription['demand'] => demand);
    const isAwaited =
      this.#isClosing ||
      this.#plugin.hasPendingRequests ||
      this.#rawSubscriptions + this.#offers.count > 0 ||
      demands.includes('waiting');
    this.#plugin.setReading(isAwaited || !demands.includes('full'));
  };
}

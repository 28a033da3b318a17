import { loadLate } from '../base/loadLate.js';
import { findRos, NO_ROS, type RosInstall } from '../host/environment/findRos.js';
import type { Logger } from '../host/logging/logger.js';
import type { Metrics } from '../host/metrics/Metrics.js';
import { namespaceOf, type PluginSettings } from '../host/settings/pluginSettings.js';
import { readTextFile } from '../host/settings/readTextFile.js';
import { invalidParams, messageOf } from '../protocol/errors.js';
import { legalNodeName } from '../protocol/rosNames.js';
import { Uris } from '../protocol/Uris.js';
import { Calls } from './calls/Calls.js';
import { DetachedGoals } from './calls/DetachedGoals.js';
import { Parameters } from './calls/Parameters.js';
import { Offers } from './offers/Offers.js';
import { Publishers } from './publishing/Publishers.js';
import type { Republisher } from './republisher/Republisher.js';
import { returnMemoryWhenFreed } from './returnMemory.js';
import type { RunTogether } from './ros/Executor.js';
import { Guard } from './ros/Guard.js';
import { RosNode } from './ros/RosNode.js';
import type { RosbridgeServer } from './rosbridge/RosbridgeServer.js';
import type { Streams } from './streams/Streams.js';
import { TopicFeeds } from './topics/TopicFeeds.js';
import { TopicList } from './topics/TopicList.js';
import { TopicSubscriptions } from './topics/TopicSubscriptions.js';

const CHECKED_IN_A_POLL = 100;

/** Everything on the ROS side, built from the settings. It knows nothing of JSON-RPC. */
export class Bridge {
  readonly install: RosInstall;
  readonly ros: RosNode;
  readonly uris: Uris;
  readonly topicList: TopicList;
  readonly feeds: TopicFeeds;
  readonly topicSubscriptions: TopicSubscriptions;
  readonly publishers: Publishers;
  readonly calls: Calls;
  readonly detachedGoals: DetachedGoals;
  readonly offers: Offers;
  readonly parameters: Parameters;
  readonly polls = { count: 0, errors: 0 };
  /** Undefined until streams are configured or asked for. */
  loadedStreams: Streams | undefined;
  republisher: Republisher | undefined;
  rosbridge: RosbridgeServer | undefined;
  readonly #closing = new AbortController();
  #metrics: Metrics | undefined;
  #pollTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly settings: PluginSettings,
    readonly log: Logger,
    runTogether?: RunTogether,
  ) {
    const install = findRos(process.env);
    if (!install) throw new Error(NO_ROS);
    this.install = install;
    this.ros = new RosNode(
      install,
      legalNodeName(settings.name),
      namespaceOf(settings, process.env),
      new Guard(settings),
      settings.use_sim_time,
      runTogether,
    );
    this.uris = new Uris(settings.name);
    this.topicList = new TopicList(this.ros, this.uris, settings.keepOldTopics);
    this.feeds = new TopicFeeds(this.ros, log);
    this.topicSubscriptions = new TopicSubscriptions(
      this.feeds,
      this.ros.converter,
      !settings.disableTransientLocalEcho,
    );
    this.publishers = new Publishers(this.ros, settings, log);
    // A subscription that waits for this topic must have its reader before the first message is written.
    this.publishers.on('opened', (topic): void => this.feeds.get(topic)?.update());
    this.calls = new Calls(this.ros, this.uris, log);
    this.detachedGoals = new DetachedGoals(this.calls, this.uris);
    this.offers = new Offers(this.ros, this.calls, log);
    this.parameters = new Parameters(this.ros, this.calls);
    returnMemoryWhenFreed(this.ros);
    log.info(`Node ${this.ros.fullName} is up on ROS 2 ${install.distro} (${install.prefix}) with ${this.ros.rmw}.`);
  }

  get streams(): Streams {
    return (this.loadedStreams ??= new (loadLate<typeof import('./streams/Streams.js')>(
      './streams/Streams.js',
      import.meta.url,
    ).Streams)(this));
  }

  /** Applies the configs that the settings name, and returns their warnings. Throws if one cannot be read at all. */
  loadConfigs(): string[] {
    const { ros2_adapter_configuration: inline, adapterConfigFile: file, republisherConfigFile } = this.settings;
    const warnings: string[] = [];
    const load = (key: string, read: () => string[]): void => {
      try {
        warnings.push(...read());
      } catch (error) {
        throw invalidParams(key, messageOf(error));
      }
    };
    if (inline !== undefined) load('ros2_adapter_configuration', (): string[] => this.streams.configure(inline));
    else if (file !== undefined)
      load('adapterConfigFile', (): string[] => readTextFile(file, (text): string[] => this.streams.configure(text)));
    if (republisherConfigFile !== undefined)
      load('republisherConfigFile', (): string[] => this.loadRepublisher(republisherConfigFile));
    this.loadRosbridge();
    return warnings;
  }

  /** If the settings ask for it. It starts with `run`. */
  loadRosbridge(): void {
    const { rosbridge, maxQueuedBytes, metrics } = this.settings;
    if (!rosbridge) return;
    const loaded = loadLate<typeof import('./rosbridge/RosbridgeServer.js')>(
      './rosbridge/RosbridgeServer.js',
      import.meta.url,
    );
    this.rosbridge = new loaded.RosbridgeServer(this, rosbridge, maxQueuedBytes);
    const isShared = rosbridge.port > 0 && rosbridge.port === metrics?.bind_port;
    if (isShared)
      throw invalidParams('metrics.bind_port', `is ${rosbridge.port}, which is rosbridge's port too. Change one.`);
  }

  /** Returns its warnings. It starts with `run`. */
  loadRepublisher(file: string, remappings?: ReadonlyMap<string, string>): string[] {
    const loaded = loadLate<typeof import('./republisher/Republisher.js')>(
      './republisher/Republisher.js',
      import.meta.url,
    );
    this.republisher = new loaded.Republisher(this, file, remappings);
    return this.republisher.warnings;
  }

  startMetrics(queuedBytes: () => number): void {
    const { metrics } = this.settings;
    this.#metrics =
      metrics &&
      loadLate<typeof import('./pluginMetrics.js')>('./pluginMetrics.js', import.meta.url).startPluginMetrics(
        metrics,
        this,
        queuedBytes,
      );
  }

  /** Resolves after first discovery, unless the bridge is closed first. `onStep` is called often until then. */
  discover(onStep?: () => void): Promise<void> {
    return new Promise((resolve, reject): void => {
      this.ros.discover(this.#closing.signal, onStep).then(resolve, (error: unknown): void => {
        if (!this.#closing.signal.aborted) reject(new Error(`The ROS graph cannot be read: ${messageOf(error)}`));
      });
    });
  }

  /**
   * For after discovery: starts the republisher and rosbridge, and reads the graph now and every `pollingPeriod`.
   * It rejects if rosbridge cannot listen.
   */
  async run(afterPoll: () => void): Promise<void> {
    this.republisher?.start();
    const poll = (): void => {
      this.polls.count++;
      try {
        for (const topic of this.topicList.refresh(CHECKED_IN_A_POLL)) this.feeds.get(topic)?.update();
        afterPoll();
      } catch (error) {
        this.polls.errors++;
        this.log.error(`The ROS graph could not be read: ${messageOf(error)}`);
      }
      this.#pollTimer = setTimeout(poll, this.settings.pollingPeriod);
    };
    poll();
    await this.rosbridge?.start();
  }

  /** Leaves the robot safe: held messages written, deadman stops sent, goals cancelled, offers ended. */
  async finish(hurry: AbortSignal): Promise<void> {
    this.republisher?.stop();
    this.rosbridge?.close();
    await Promise.all([this.calls.cancelGoals(), this.publishers.finish(hurry), this.offers.finish()]);
  }

  stopReading(): void {
    this.#closing.abort();
    clearTimeout(this.#pollTimer);
    this.feeds.close();
  }

  /** Leaves the graph. The process must exit without another turn of the event loop. */
  close(): void {
    this.#metrics?.close();
    this.stopReading();
    this.publishers.close();
    this.calls.close();
    this.offers.close();
    this.ros.close();
  }
}

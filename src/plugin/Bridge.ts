import { Calls } from '../calls/Calls.js';
import { Parameters } from '../calls/Parameters.js';
import { findRos, NO_ROS, type RosInstall } from '../environment/findRos.js';
import type { Logger } from '../logging/logger.js';
import { messageOf } from '../protocol/errors.js';
import { legalNodeName } from '../protocol/rosNames.js';
import { Uris } from '../protocol/Uris.js';
import { Publishers } from '../publishing/Publishers.js';
import { Guard } from '../ros/Guard.js';
import { RosNode } from '../ros/RosNode.js';
import type { Wake } from '../ros/WaitSet.js';
import { namespaceOf, type PluginSettings } from '../settings/pluginSettings.js';
import { TopicFeeds } from '../topics/TopicFeeds.js';
import { TopicList } from '../topics/TopicList.js';
import { TopicSubscriptions } from '../topics/TopicSubscriptions.js';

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
  readonly parameters: Parameters;
  readonly polls = { count: 0, errors: 0 };
  readonly #closing = new AbortController();
  #pollTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly settings: PluginSettings,
    readonly log: Logger,
    wake?: Wake,
  ) {
    const install = findRos(process.env);
    if (!install) throw new Error(NO_ROS);
    this.install = install;
    this.ros = new RosNode(
      install,
      legalNodeName(settings.name),
      namespaceOf(settings, process.env),
      new Guard(settings),
      wake,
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
    this.calls = new Calls(this.ros);
    this.parameters = new Parameters(this.ros, this.calls);
    log.info(`Node ${this.ros.fullName} is up on ROS 2 ${install.distro} (${install.prefix}) with ${this.ros.rmw}.`);
  }

  /** Resolves after first discovery, unless the bridge is closed first. */
  discover(): Promise<void> {
    return new Promise((resolve, reject): void => {
      this.ros.discover(this.#closing.signal).then(resolve, (error: unknown): void => {
        if (!this.#closing.signal.aborted) reject(new Error(`The ROS graph cannot be read: ${messageOf(error)}`));
      });
    });
  }

  /** Reads the graph now and then every `pollingPeriod`. */
  startPolling(afterPoll: () => void): void {
    const poll = (): void => {
      this.polls.count++;
      try {
        this.feeds.update();
        this.topicList.refresh();
        afterPoll();
      } catch (error) {
        this.polls.errors++;
        this.log.error(`The ROS graph could not be read: ${messageOf(error)}`);
      }
      this.#pollTimer = setTimeout(poll, this.settings.pollingPeriod);
    };
    poll();
  }

  /** Leaves the robot safe: held messages written, deadman stops sent, goals cancelled. */
  async finish(hurry: AbortSignal): Promise<void> {
    await Promise.all([this.calls.cancelGoals(), this.publishers.finish(hurry)]);
  }

  stopReading(): void {
    this.#closing.abort();
    clearTimeout(this.#pollTimer);
    this.feeds.close();
  }

  /** Leaves the graph. The process must exit without another turn of the event loop. */
  close(): void {
    this.stopReading();
    this.publishers.close();
    this.calls.close();
    this.ros.close();
  }
}

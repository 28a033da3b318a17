import { EventEmitter } from 'node:events';
import { suggest } from '../../base/suggest.js';
import { quote } from '../../base/values.js';
import type { Logger } from '../../host/logging/logger.js';
import { RareWarning } from '../../host/logging/RareWarning.js';
import { namedTfTopics, type PluginSettings } from '../../host/settings/pluginSettings.js';
import { JsonWriter } from '../../messages/conversion/JsonWriter.js';
import { type TfTopics, tfTopicsFor } from '../../messages/tf/tfTopics.js';
import { invalidParams, messageOf } from '../../protocol/errors.js';
import type { Query } from '../../protocol/query.js';
import type { Stream, StreamStatus } from '../../protocol/results.js';
import type { Uris } from '../../protocol/Uris.js';
import type { Calls } from '../calls/Calls.js';
import type { ChannelCounts, StartSubscription } from '../Channel.js';
import type { Publishers } from '../publishing/Publishers.js';
import type { RosNode } from '../ros/RosNode.js';
import type { TopicFeeds } from '../topics/TopicFeeds.js';
import { readAdapterConfig } from './config/adapterConfig.js';
import type { AdapterConfig } from './config/configEntries.js';
import { Controls } from './Controls.js';
import { prepareJpegTopic } from './jpegTopic.js';
import { findFfmpeg } from './media/VideoClips.js';
import type { StreamServices } from './reporterOf.js';
import { LocalizationSource } from './sources/LocalizationSource.js';
import { NumericSetSource } from './sources/NumericSetSource.js';
import { type Responses, ResponseSource } from './sources/ResponseSource.js';
import { StreamInputs } from './sources/StreamInputs.js';
import type { StreamSource } from './sources/StreamSource.js';
import { SubscriberSource } from './sources/SubscriberSource.js';
import { TransformTreeSource } from './sources/TransformTreeSource.js';
import { StreamSubscription } from './StreamSubscription.js';

export interface StreamsBase {
  settings: PluginSettings;
  ros: RosNode;
  feeds: TopicFeeds;
  publishers: Publishers;
  calls: Calls;
  uris: Uris;
  log: Logger;
}

function sourcesOf(config: AdapterConfig, responses: Responses): StreamSource[] {
  return [
    ...config.subscribers.flatMap((entry): StreamSource[] =>
      [...new Set(entry.paths.map(({ stream }): string => stream))].map(
        (stream): StreamSource => new SubscriberSource(stream, entry),
      ),
    ),
    ...config.numericSets.map((entry): StreamSource => new NumericSetSource(entry)),
    ...config.localizations.map((entry): StreamSource => new LocalizationSource(entry)),
    ...config.transformTrees.map((entry): StreamSource => new TransformTreeSource(entry)),
    ...(config.serviceClients.length > 0 ? [new ResponseSource(responses)] : []),
  ];
}

/** The configured streams and their subscriptions. A stream reads nothing until it has one. */
export class Streams {
  /** Messages that a stream could not use. */
  errors = 0;
  controls!: Controls;
  readonly #base: StreamsBase;
  readonly #services: StreamServices;
  readonly #countsBySubscription = new Map<StreamSubscription, ChannelCounts>();
  readonly #warningsByName = new Map<string, RareWarning>();
  readonly #responses: Responses = new EventEmitter();
  #sources: StreamSource[] = [];

  constructor(base: StreamsBase) {
    this.#base = base;
    const warn = (name: string, text: string): void => {
      const warning = this.#warningsByName.get(name) ?? new RareWarning(base.log);
      this.#warningsByName.set(name, warning);
      warning.warn(`${quote(name)}: ${text}`);
    };
    const { ros, settings } = base;
    const tfTopics = (...ofRobot: string[]): TfTopics =>
      tfTopicsFor([ros.fullName, ...ofRobot], namedTfTopics(settings, ros.namespace));
    this.#responses.setMaxListeners(0);
    this.#services = {
      inputs: new StreamInputs(base.feeds, ros.types, tfTopics),
      writer: new JsonWriter(ros.encodeBase64),
      warn,
      countError: (): void => {
        this.errors++;
      },
    };
    this.configure({});
  }

  /** Returns the warnings. If it throws, the old config runs on. */
  configure(written: unknown): string[] {
    const { ros, publishers, calls, settings } = this.#base;
    const context = {
      namespace: ros.namespace,
      appConfig: settings.appConfig,
      types: ros.types,
      guard: ros.guard,
      warnings: new Array<string>(),
      disabled: new Array<string>(),
    };
    const config = readAdapterConfig(written, context);
    this.controls = new Controls(config, ros, publishers, calls, this.#responses);
    this.#sources = sourcesOf(config, this.#responses);
    this.#warningsByName.clear();
    for (const subscription of this.#countsBySubscription.keys())
      subscription.run(this.#sourcesOf(subscription.stream));
    return [...context.disabled, ...context.warnings];
  }

  list(): Stream[] {
    return this.#names().map((stream): Stream => ({
      uri: this.#base.uris.ofStream(stream),
      stream,
      ...this.#inspect(stream),
    }));
  }

  status(): StreamStatus[] {
    return [...this.#countsBySubscription].map(([{ stream }, counts]): StreamStatus => ({ stream, ...counts }));
  }

  /** Throws if the subscription cannot be served; nothing is changed until it is started. */
  prepare(stream: string, query: Query): StartSubscription {
    if (this.#sourcesOf(stream).length === 0) {
      const hint = this.#sources.length === 0 ? 'Configure streams first.' : suggest(stream, this.#names());
      throw invalidParams('uri', `there is no stream ${quote(stream)}. ${hint}`);
    }
    if (query.fields)
      throw invalidParams('uri', 'fields is for topics. For a stream, use ros2_message_paths in its config.');
    if (query.format === 'size' || query.format === 'cdr')
      throw invalidParams('uri', `format=${query.format} is for topics, and this is a stream.`);
    const { type } = this.#inspect(stream);
    if (query.format && type !== 'image' && type !== 'unknown')
      throw invalidParams('uri', `format=${query.format} needs an image stream, and this is ${type}. Leave it out.`);
    if (query.format === 'video') findFfmpeg();
    return (openChannel): (() => void) => {
      const counts = { sent: 0, bytes: 0, dropped: 0 };
      const subscription = new StreamSubscription(stream, query, openChannel(counts), this.#services);
      this.#countsBySubscription.set(subscription, counts);
      subscription.run(this.#sourcesOf(stream));
      return (): void => {
        this.#countsBySubscription.delete(subscription);
        subscription.close();
      };
    };
  }

  prepareJpegTopic(topic: string, query: Query): StartSubscription {
    return prepareJpegTopic(topic, query, this.#services);
  }

  #names(): string[] {
    return [...new Set(this.#sources.map(({ stream }): string => stream))].sort();
  }

  #sourcesOf(name: string): StreamSource[] {
    return this.#sources.filter(({ stream }): boolean => stream === name);
  }

  #inspect(stream: string): Pick<Stream, 'type' | 'problem'> {
    let [type, problem]: (string | undefined)[] = [];
    for (const source of this.#sourcesOf(stream)) {
      try {
        const own = source.inspect(this.#services.inputs);
        type ??= own;
      } catch (error) {
        problem ??= messageOf(error);
      }
    }
    for (const subscription of this.#countsBySubscription.keys())
      if (subscription.stream === stream) problem ??= subscription.problem;
    return { type: type ?? 'unknown', problem };
  }
}

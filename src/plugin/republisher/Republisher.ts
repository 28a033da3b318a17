import type { Logger } from '../../host/logging/logger.js';
import { RareWarning } from '../../host/logging/RareWarning.js';
import { readTextFile } from '../../host/settings/readTextFile.js';
import { messageOf } from '../../protocol/errors.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import type { Publishers } from '../publishing/Publishers.js';
import { PyMessage } from '../pythonEmulation/values.js';
import type { RosNode } from '../ros/RosNode.js';
import type { TopicFeeds } from '../topics/TopicFeeds.js';
import type { TopicListener } from '../topics/TopicListener.js';
import { KeyValueOutput } from './KeyValueOutput.js';
import { listenToNew } from './listenToNew.js';
import { type Input, readRepublisherConfig, type RepublisherConfig } from './readConfig.js';

export interface RepublisherBase {
  ros: RosNode;
  feeds: TopicFeeds;
  publishers: Publishers;
  log: Logger;
}

const LISTENER_POLL_MS = 250;

/** Maps fields of topics to `key=value` strings on others. */
export class Republisher {
  /** Outputs that could not be made or published. */
  errors = 0;
  readonly warnings: string[];
  readonly #base: RepublisherBase;
  readonly #config: RepublisherConfig;
  readonly #outputsByTopic = new Map<string, KeyValueOutput>();
  readonly #stops: (() => void)[] = [];

  /** Throws if the file as a whole is unusable. */
  constructor(base: RepublisherBase, file: string, remappings?: ReadonlyMap<string, string>) {
    const { namespace, types, packages, guard } = base.ros;
    this.#base = base;
    this.#config = readTextFile(file, (text): RepublisherConfig =>
      readRepublisherConfig(text, { namespace, remappings, types, packages, guard }),
    );
    this.warnings = [...this.#config.disabled, ...this.#config.warnings].map(
      (warning): string => `${file}: ${warning}`,
    );
  }

  /** Call it after discovery, so that the first values wait for the listeners that are there. */
  start(): void {
    const { inputs, statics } = this.#config;
    for (const { topic, key, value } of statics)
      this.#output(topic).send(key, value, { isKept: true, onChange: false });
    const { feeds, ros } = this.#base;
    for (const input of inputs.filter(({ mappings }): boolean => mappings.length > 0)) {
      const [{ topic, isLatched, qos }, listener] = [input, this.#listener(input)];
      this.#stops.push(
        isLatched || qos.durability === 'transient_local'
          ? feeds.listen(topic, (): TopicListener => listener)
          : listenToNew(feeds, ros.graph, topic, listener),
      );
    }
    const timer = setInterval(
      (): void => this.#outputsByTopic.forEach((output): void => output.serveNewListeners()),
      LISTENER_POLL_MS,
    );
    this.#stops.push((): void => clearInterval(timer));
    const count = inputs.reduce((sum, { mappings }): number => sum + mappings.length, 0);
    this.#base.log.info(`Republishing ${count} mappings and ${statics.length} static values.`);
  }

  stop(): void {
    for (const stop of this.#stops.splice(0)) stop();
  }

  #reporter(subject: string): (error: unknown) => void {
    const warning = new RareWarning(this.#base.log);
    return (error): void => {
      this.errors++;
      warning.warn(`${subject}: ${messageOf(error)}`);
    };
  }

  #output(topic: string): KeyValueOutput {
    const { publishers, ros } = this.#base;
    const output =
      this.#outputsByTopic.get(topic) ??
      new KeyValueOutput(topic, publishers, ros.graph, this.#reporter(`A value could not be published on ${topic}`));
    this.#outputsByTopic.set(topic, output);
    return output;
  }

  #listener({ topic, type: declared, qos, isLatched, mappings }: Input): TopicListener {
    const { feeds, log } = this.#base;
    const senders = mappings.map(({ line, out, onChange, render }): ((message: PyMessage, bytes: number) => void) => {
      const [output, report] = [
        this.#output(out.topic),
        this.#reporter(`The mapping "${out.key}" on line ${line} failed on a message`),
      ];
      return (message, bytes): void => {
        try {
          const value = render(message, bytes);
          if (value !== undefined) output.send(out.key, value, { isKept: isLatched, onChange });
        } catch (error) {
          report(error);
        }
      };
    });
    return {
      requestedQos: qos,
      onState(type): void {
        if (type && type.name !== declared)
          log.warn(
            `${topic} is ${shortTypeName(type.name)}, not ${shortTypeName(declared)}, so it is not republished. Correct its msg_type.`,
          );
      },
      onSample(sample): void {
        if (sample.type.name !== declared) return;
        const message = new PyMessage(sample.type, feeds.decoder.decode(sample));
        for (const send of senders) send(message, sample.cdr.length);
      },
    };
  }
}

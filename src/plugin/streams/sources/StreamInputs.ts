import type { MessageValue } from '../../../messages/conversion/decodeMessage.js';
import type { MessageType } from '../../../messages/definitions/definitions.js';
import type { TypeCatalog } from '../../../messages/definitions/TypeCatalog.js';
import type { TfTopics } from '../../../messages/tf/tfTopics.js';
import { messageOf } from '../../../protocol/errors.js';
import type { Query } from '../../../protocol/query.js';
import { shortTypeName } from '../../../protocol/rosNames.js';
import type { Sample } from '../../topics/RemotePublisher.js';
import type { TopicFeeds } from '../../topics/TopicFeeds.js';
import type { TopicListener } from '../../topics/TopicListener.js';
import type { TopicUse } from '../config/configEntries.js';
import type { StreamOutput } from './StreamOutput.js';

export type Reporter = Pick<StreamOutput, 'query' | 'problem' | 'error' | 'recovered' | 'lost'>;

/** A publisher that was killed never answers, and stays in the graph for a while. */
const HISTORY_MS = 2000;
const HISTORY_POLL_MS = 10;

function checkDeclared({ topic, type: declared }: TopicUse, actual: MessageType): MessageType {
  if (declared === undefined || declared === actual.name) return actual;
  throw new Error(
    `${topic} is ${shortTypeName(actual.name)}, not ${shortTypeName(declared)}. Correct ros2_message_type, or leave it out.`,
  );
}

/** How streams read topics: through the plugin's shared feeds. */
export class StreamInputs {
  readonly #feeds: TopicFeeds;
  readonly #types: TypeCatalog;
  /**
   * The topics that each subscription reads. Every subscription has a `Query` object of its own, which serves as the
   * key.
   */
  readonly #usesByQuery = new WeakMap<Query, Map<TopicListener, string>>();

  /** `tfTopics` gives the topics with the transforms of this robot, or of the one that has these topics. */
  constructor(
    feeds: TopicFeeds,
    types: TypeCatalog,
    readonly tfTopics: (...ofRobot: string[]) => TfTopics,
  ) {
    this.#feeds = feeds;
    this.#types = types;
  }

  /** The topic's type, from the graph or else the config. Throws if it cannot be read. */
  typeOf(use: TopicUse): MessageType | undefined {
    const shown = this.#feeds.inspect(use.topic);
    if (shown) return checkDeclared(use, shown);
    return use.type === undefined ? undefined : this.#types.message(use.type);
  }

  decode(sample: Sample): MessageValue {
    return this.#feeds.decoder.decode(sample);
  }

  /** For the end of a subscription's interval: delivers the newest messages of the topics that it reads. */
  catchUp(query: Query): void {
    for (const topic of this.#usesByQuery.get(query)?.values() ?? []) this.#feeds.get(topic)?.catchUp();
  }

  /**
   * Calls `then` once the latching publishers of these topics have sent their history to the new listeners, or have
   * had time to. Returns the function that cancels this.
   */
  afterHistory(topics: string[], then: () => void): () => void {
    const deadline = performance.now() + HISTORY_MS;
    let timer: NodeJS.Timeout | undefined;
    const check = (): void => {
      const isAwaited = topics.some((topic): boolean | undefined => this.#feeds.get(topic)?.isReplaying);
      if (isAwaited && performance.now() < deadline) timer = setTimeout(check, HISTORY_POLL_MS);
      else then();
    };
    check();
    return (): void => clearTimeout(timer);
  }

  /** `plan` is called once for each type that the topic has, and throws if that type is of no use. */
  listen(use: TopicUse, reporter: Reporter, plan: (type: MessageType) => (sample: Sample) => void): () => void {
    let handle: ((sample: Sample) => void) | undefined;
    const listener: TopicListener = {
      requestedQos: { ...use.qos, depth: reporter.query.depth ?? use.qos.depth },
      intervalMs: reporter.query.intervalMs,
      onState(type, problem): void {
        handle = undefined;
        try {
          if (problem) reporter.problem(`${use.topic} cannot be read${type ? ' whole' : ''}. ${problem.message}`);
          handle = type && plan(checkDeclared(use, type));
        } catch (error) {
          reporter.problem(messageOf(error));
        }
      },
      onSample(sample): void {
        try {
          handle?.(sample);
        } catch (error) {
          reporter.error(use.topic, error);
        }
      },
      onLost: (count): void => reporter.lost(count),
      onProblem: (problem): void => reporter.problem(problem),
    };
    try {
      const stop = this.#feeds.listen(use.topic, (): TopicListener => listener);
      const uses = this.#usesByQuery.get(reporter.query) ?? new Map<TopicListener, string>();
      this.#usesByQuery.set(reporter.query, uses.set(listener, use.topic));
      return (): void => {
        uses.delete(listener);
        stop();
      };
    } catch (error) {
      reporter.problem(messageOf(error));
      return (): void => undefined;
    }
  }
}

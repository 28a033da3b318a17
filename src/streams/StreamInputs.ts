import type { MessageValue } from '../messages/decodeMessage.js';
import type { MessageType } from '../messages/definitions.js';
import type { TypeCatalog } from '../messages/TypeCatalog.js';
import { messageOf } from '../protocol/errors.js';
import { shortTypeName } from '../protocol/rosNames.js';
import type { Sample } from '../topics/Source.js';
import type { TopicListener } from '../topics/TopicFeed.js';
import type { TopicFeeds } from '../topics/TopicFeeds.js';
import type { TopicUse } from './configEntries.js';
import type { StreamOutput } from './StreamSource.js';

export type Reporter = Pick<StreamOutput, 'query' | 'problem' | 'error' | 'lost'>;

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

  constructor(feeds: TopicFeeds, types: TypeCatalog) {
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

  /** `plan` is called once for each type that the topic has, and throws if that type is of no use. */
  listen(use: TopicUse, reporter: Reporter, plan: (type: MessageType) => (sample: Sample) => void): () => void {
    let handle: ((sample: Sample) => void) | undefined;
    const listener: TopicListener = {
      wish: { ...use.qos, depth: reporter.query.depth ?? use.qos.depth },
      intervalMs: reporter.query.intervalMs,
      onState(type, problem): void {
        handle = undefined;
        try {
          if (problem) throw new Error(`${use.topic} cannot be read. ${problem.message}`);
          handle = type && plan(checkDeclared(use, type));
        } catch (error) {
          reporter.problem(messageOf(error));
        }
      },
      onSample(sample): void {
        try {
          handle?.(sample);
        } catch (error) {
          reporter.error(error);
        }
      },
      onLost: (count): void => reporter.lost(count),
    };
    try {
      return this.#feeds.listen(use.topic, (): TopicListener => listener);
    } catch (error) {
      reporter.problem(messageOf(error));
      return (): void => undefined;
    }
  }
}

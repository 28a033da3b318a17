import { RpcError } from '../protocol/errors.js';
import type { Notifications, Results, Topic } from '../protocol/results.js';
import { rosNameFault, shortTypeName } from '../protocol/rosNames.js';
import type { Uris } from '../protocol/Uris.js';
import { isForeign } from '../ros/endpoints.js';
import type { RosNode } from '../ros/RosNode.js';
import { isNonEmpty, readableType } from './readableType.js';

const MAX_OLD_TOPICS = 10_000;

type Publisher = Topic['publishers'][number];

function byText<Item>(textOf: (item: Item) => string): (a: Item, b: Item) => number {
  return (a, b): number => Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b));
}

export function listedTopics({ graph, guard }: RosNode): string[] {
  return graph.topicNames().filter((name): boolean => guard.listsTopic(name) && rosNameFault(name) === undefined);
}

/** The topics that the agent is shown, and what has changed since it was last told. */
export class TopicList {
  readonly #ros: RosNode;
  readonly #uris: Uris;
  readonly #keepOldTopics: boolean;
  #topicsByUri = new Map<string, Topic>();
  #announcedByUri = new Map<string, string>();

  constructor(ros: RosNode, uris: Uris, keepOldTopics: boolean) {
    this.#ros = ros;
    this.#uris = uris;
    this.#keepOldTopics = keepOldTopics;
  }

  refresh(): void {
    const topics = new Map<string, Topic>();
    for (const name of listedTopics(this.#ros)) {
      const topic = this.#describe(name);
      if (topic) topics.set(topic.uri, topic);
    }
    if (this.#keepOldTopics) {
      const gone = [...this.#topicsByUri.values()].filter(({ uri }): boolean => !topics.has(uri));
      for (const { uri, topic, type } of gone.slice(0, MAX_OLD_TOPICS))
        topics.set(uri, { uri, topic, type, available: false, publishers: [] });
    }
    this.#topicsByUri = topics;
  }

  topics(): Topic[] {
    return [...this.#topicsByUri.values()].sort(byText(({ topic }): string => topic));
  }

  /** The topics that another node reads, and that are not listed because nothing publishes them: /cmd_vel, say. */
  inputs(): Results['inputs/list']['inputs'] {
    const { graph } = this.#ros;
    return listedTopics(this.#ros)
      .sort()
      .flatMap((topic): Results['inputs/list']['inputs'] => {
        const uri = this.#uris.of(topic);
        const reader = this.#topicsByUri.has(uri) ? undefined : graph.readers(topic).find(isForeign);
        return reader ? [{ uri, topic, type: shortTypeName(reader.type) }] : [];
      });
  }

  takeChanges(): Notifications['topics/changed'] | undefined {
    const before = this.#announcedByUri;
    const topics = this.topics();
    const after = new Map(topics.map((topic): [string, string] => [topic.uri, JSON.stringify(topic)]));
    this.#announcedByUri = after;
    const added = topics.filter(({ uri }): boolean => !before.has(uri));
    const changed = topics.filter(({ uri }): boolean => before.has(uri) && before.get(uri) !== after.get(uri));
    const removed = [...before.keys()].filter((uri): boolean => !after.has(uri));
    return added.length + changed.length + removed.length > 0 ? { added, changed, removed } : undefined;
  }

  #describe(topic: string): Topic | undefined {
    const endpoints = this.#ros.graph.publishers(topic).filter(isForeign);
    if (!isNonEmpty(endpoints)) return undefined;
    const type = readableType(endpoints, this.#ros.types);
    const publishers = endpoints.map(({ node = '', reliability, durability }): Publisher => ({
      node,
      reliability,
      durability,
    }));
    return {
      uri: this.#uris.of(topic),
      topic,
      type: shortTypeName(endpoints[0].type),
      available: true,
      publishers: publishers.sort(byText(({ node }): string => node)),
      ...(type instanceof RpcError && { problem: type.message }),
    };
  }
}

import { isDeepStrictEqual } from 'node:util';
import { RpcError } from '../../protocol/errors.js';
import type { EndpointInfo, Notifications, Results, Topic } from '../../protocol/results.js';
import { rosNameFault, shortTypeName } from '../../protocol/rosNames.js';
import type { Uris } from '../../protocol/Uris.js';
import { isOtherNode } from '../ros/endpoints.js';
import type { Endpoint } from '../ros/Graph.js';
import type { RosNode } from '../ros/RosNode.js';
import { isNonEmpty, readableType } from './readableType.js';

const MAX_OLD_TOPICS = 10_000;

type Publisher = Topic['publishers'][number];

function byText<Item>(textOf: (item: Item) => string): (a: Item, b: Item) => number {
  return (a, b): number => Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b));
}

function isListed({ guard }: RosNode, topic: string): boolean {
  return guard.listsTopic(topic) && rosNameFault(topic) === undefined;
}

export function listedTopics(ros: RosNode): string[] {
  return ros.graph.topicNames().filter((topic): boolean => isListed(ros, topic));
}

/** The topics that the agent is shown, and what has changed since it was last told. */
export class TopicList {
  readonly #ros: RosNode;
  readonly #uris: Uris;
  readonly #keepOldTopics: boolean;
  readonly #topicsByName = new Map<string, Topic>();
  /** For `keepOldTopics`. The longest gone comes first. */
  readonly #oldTopics = new Set<string>();
  /** Topics that have not been read since the graph changed, because their types and publishing nodes are the same. */
  readonly #unchecked = new Set<string>();
  /** What the agent was last told of each topic that has been read again since. */
  readonly #announcedByName = new Map<string, Topic | undefined>();
  #outline = new Map<string, string>();
  #graphVersion = -1;

  constructor(ros: RosNode, uris: Uris, keepOldTopics: boolean) {
    this.#ros = ros;
    this.#uris = uris;
    this.#keepOldTopics = keepOldTopics;
  }

  /**
   * To list one topic's publishers, ROS scans the endpoints of all topics. So this reads only the topics whose types or
   * publishing nodes have changed, which it returns. It also reads up to `most` others, in turn, to find other changes.
   */
  refresh(most = Infinity): string[] {
    const { graph } = this.#ros;
    const [version, before] = [graph.version(), this.#outline];
    const changed: string[] = [];
    if (version !== this.#graphVersion) {
      this.#outline = graph.outline();
      this.#graphVersion = version;
      for (const topic of new Set([...before.keys(), ...this.#outline.keys()]))
        if (before.get(topic) === this.#outline.get(topic)) this.#unchecked.add(topic);
        else changed.push(topic);
    }
    for (const topic of [...changed, ...[...this.#unchecked].slice(0, most)]) this.#read(topic);
    return changed;
  }

  topics(): Topic[] {
    return [...this.#topicsByName.values()].sort(byText(({ topic }): string => topic));
  }

  /** The topics that another node reads, and that are not listed because nothing publishes them: /cmd_vel, say. */
  inputs(): Results['inputs/list']['inputs'] {
    const { graph } = this.#ros;
    this.refresh();
    return listedTopics(this.#ros)
      .sort()
      .flatMap((topic): Results['inputs/list']['inputs'] => {
        const uri = this.#uris.of(topic);
        const reader = this.#topicsByName.get(topic)?.available ? undefined : graph.readers(topic).find(isOtherNode);
        return reader ? [{ uri, topic, type: shortTypeName(reader.type) }] : [];
      });
  }

  info(topic: string): Results['topics/info'] {
    const { graph, guard } = this.#ros;
    guard.checkRead(topic);
    const describe = (endpoints: Endpoint[]): EndpointInfo[] =>
      endpoints
        .filter(isOtherNode)
        .map(({ node = '', type, reliability, durability }): EndpointInfo => ({
          node,
          type: shortTypeName(type),
          reliability,
          durability,
        }))
        .sort(byText(({ node }): string => node));
    const [publishers, subscribers] = [describe(graph.publishers(topic)), describe(graph.readers(topic))];
    return {
      uri: this.#uris.of(topic),
      topic,
      type: (publishers[0] ?? subscribers[0])?.type ?? null,
      publishers,
      subscribers,
    };
  }

  takeChanges(): Notifications['topics/changed'] | undefined {
    const changes: Notifications['topics/changed'] = { added: [], changed: [], removed: [] };
    for (const [name, before] of [...this.#announcedByName].sort(byText(([each]): string => each))) {
      const topic = this.#topicsByName.get(name);
      if (topic && !isDeepStrictEqual(topic, before)) changes[before ? 'changed' : 'added'].push(topic);
      else if (before && !topic) changes.removed.push(before.uri);
    }
    this.#announcedByName.clear();
    return changes.added.length + changes.changed.length + changes.removed.length > 0 ? changes : undefined;
  }

  #read(name: string): void {
    this.#unchecked.delete(name);
    const before = this.#topicsByName.get(name);
    const topic = isListed(this.#ros, name) ? this.#describe(name) : undefined;
    if (topic) this.#oldTopics.delete(name);
    const isOld = !topic && before && this.#keepOldTopics;
    this.#set(
      name,
      isOld ? { uri: before.uri, topic: name, type: before.type, available: false, publishers: [] } : topic,
    );
    if (isOld) this.#oldTopics.add(name);
    const [oldest = ''] = this.#oldTopics;
    if (this.#oldTopics.size > MAX_OLD_TOPICS && this.#oldTopics.delete(oldest)) this.#set(oldest, undefined);
  }

  #set(name: string, topic: Topic | undefined): void {
    if (!this.#announcedByName.has(name)) this.#announcedByName.set(name, this.#topicsByName.get(name));
    if (topic) this.#topicsByName.set(name, topic);
    else this.#topicsByName.delete(name);
    // One that came and went while the agent was not reading leaves nothing behind.
    if (!topic && !this.#announcedByName.get(name)) this.#announcedByName.delete(name);
  }

  #describe(topic: string): Topic | undefined {
    const endpoints = this.#ros.graph.publishers(topic).filter(isOtherNode);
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

import { absoluteName } from '../protocol/rosNames.js';
import type { Addon, Handle, NativeEndpoint } from './addon.js';
import { fromNativeQos, type Policies, type TimePolicies } from './qos.js';

/** A publisher or a reader. */
export interface Endpoint extends Policies, TimePolicies {
  gid: string;
  /** Without the leading slash. Empty for a plain DDS program, and undefined while ROS has yet to announce it. */
  node: string | undefined;
  type: string;
  typeHash: string | undefined;
  isOwn: boolean;
}

export interface Server {
  name: string;
  type: string;
  isAction: boolean;
}

const GID_BYTES = 16;

export function gidText(gid: Buffer): string {
  return gid.toString('latin1', 0, GID_BYTES);
}

function nodeOf({ node_name: name, node_namespace: namespace }: NativeEndpoint): string | undefined {
  if (name === '_NODE_NAME_UNKNOWN_') return undefined;
  return name === '_CREATED_BY_BARE_DDS_APP_' ? '' : absoluteName(name, namespace).slice(1);
}

/** What DDS has discovered, as of each call. Nothing is cached. */
export class Graph {
  readonly #addon: Addon;
  readonly #node: Handle;
  readonly #ownName: string;
  /** A second plugin may have our name, so the name alone does not make an endpoint ours. */
  readonly ownWriterTopics = new Set<string>();

  constructor(addon: Addon, node: Handle, fullName: string) {
    this.#addon = addon;
    this.#node = node;
    this.#ownName = fullName.slice(1);
  }

  nodeNames(): string[] {
    return this.#addon
      .getNodeNames(this.#node, false)
      .map(({ name, namespace }): string => absoluteName(name, namespace));
  }

  topicNames(): string[] {
    return this.#addon.getTopicNamesAndTypes(this.#node, false).map(({ name }): string => name);
  }

  /** Much cheaper than listing them. */
  countPublishers(topic: string): number {
    return this.#addon.countPublishers(this.#node, topic);
  }

  countReaders(topic: string): number {
    return this.#addon.countSubscribers(this.#node, topic);
  }

  publishers(topic: string): Endpoint[] {
    const mayBeOwn = this.ownWriterTopics.has(topic);
    return this.#addon
      .getPublishersInfoByTopic(this.#node, topic, false)
      .map((native): Endpoint => this.#endpoint(native, mayBeOwn));
  }

  readers(topic: string): Endpoint[] {
    return this.#addon
      .getSubscriptionsInfoByTopic(this.#node, topic, false)
      .map((native): Endpoint => this.#endpoint(native, true));
  }

  /** Asked node by node, because the graph's own list of services includes those that only have a client. */
  servers(): Server[] {
    return this.#addon.getNodeNames(this.#node, false).flatMap(({ name: node, namespace }): Server[] => {
      try {
        const services = this.#addon.getServiceNamesAndTypesByNode(this.#node, node, namespace);
        const actions = this.#addon.actionGetServerNamesAndTypesByNode(this.#node, node, namespace);
        return [services, actions].flatMap((found): Server[] =>
          found.flatMap(({ name, types }): Server[] =>
            types.map((type): Server => ({ name, type, isAction: found === actions })),
          ),
        );
      } catch {
        // The node has left since it was listed.
        return [];
      }
    });
  }

  #endpoint(native: NativeEndpoint, mayBeOwn: boolean): Endpoint {
    const node = nodeOf(native);
    const hash = native.topic_type_hash;
    return {
      gid: gidText(Buffer.from(native.endpoint_gid)),
      node,
      type: native.topic_type,
      typeHash: hash?.version === 1 ? hash.value.toString('hex') : undefined,
      isOwn: mayBeOwn && node === this.#ownName,
      ...fromNativeQos(native.qos_profile),
    };
  }
}

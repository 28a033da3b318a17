import type { MessageType } from '../../messages/definitions/definitions.js';
import { absoluteName } from '../../protocol/rosNames.js';
import type { Addon, Handle, NameAndTypes, NativeEndpoint } from './addon.js';
import { requestTopicOf, type Server, serverOf } from './ddsNames.js';
import { gidText, participantOf } from './gid.js';
import type { NativeAddon } from './native.js';
import type { NodeDirectory } from './NodeDirectory.js';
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

function nodeOf({ node_name: name, node_namespace: namespace }: NativeEndpoint): string | undefined {
  if (name === '_NODE_NAME_UNKNOWN_') return undefined;
  return name === '_CREATED_BY_BARE_DDS_APP_' ? '' : absoluteName(name, namespace).slice(1);
}

/** What DDS has discovered, as of each call. Asking about one topic costs a pass over the endpoints of all. */
export class Graph {
  readonly #addon: Addon;
  readonly #native: NativeAddon;
  readonly #node: Handle;
  readonly #ownName: string;
  /**
   * The types of our own publishers, by topic. The graph cannot be asked: a second plugin may have our node's name, and
   * Cyclone DDS shows our writers only a moment later.
   */
  readonly ownWriterTypes = new Map<string, MessageType>();
  /** Called once after each call of `version`, when the graph has changed. */
  onChange: (() => void) | undefined;
  #version = 0;

  /** `directory` is absent on an RMW other than Fast DDS and Cyclone DDS, whose DDS topic names are unknown too. */
  constructor(
    { addon, native, node }: { addon: Addon; native: NativeAddon; node: Handle },
    fullName: string,
    readonly directory: NodeDirectory | undefined,
  ) {
    this.#addon = addon;
    this.#native = native;
    this.#node = node;
    this.#ownName = fullName.slice(1);
  }

  /** Costs next to nothing, and stays the same for as long as the graph does. */
  version(): number {
    if (this.#native.takeGraphChange()) this.#version++;
    return this.#version + (this.directory?.announcements ?? 0);
  }

  /** One publisher for each ROS process, our own too. */
  participants(): Endpoint[] {
    const found = this.directory ? this.#addon.getPublishersInfoByTopic(this.#node, 'ros_discovery_info', true) : [];
    return found.map((native): Endpoint => this.#endpoint(native, false));
  }

  nodeNames(): string[] {
    const names = this.#addon
      .getNodeNames(this.#node, false)
      .map(({ name, namespace }): string => absoluteName(name, namespace));
    const announced = this.participants().flatMap(
      ({ gid }): string[] => this.directory?.nodesOf(participantOf(gid)) ?? [],
    );
    const known = new Set(names);
    return [...names, ...announced.filter((name): boolean => !known.has(name))];
  }

  topicNames(): string[] {
    return this.#addon.getTopicNamesAndTypes(this.#node, false).map(({ name }): string => name);
  }

  /** Each topic with its type, or with the first if it has several. */
  topicTypes(): { name: string; type: string }[] {
    return this.#addon
      .getTopicNamesAndTypes(this.#node, false)
      .map(({ name, types: [type = ''] }): { name: string; type: string } => ({ name, type }));
  }

  /** Empty for a node that is not there. */
  namesOfNode(fullName: string): Record<'reads' | 'publishes' | 'serves', string[]> {
    const found: ReturnType<Graph['namesOfNode']> = { reads: [], publishes: [], serves: [] };
    const namesIn = (list: NameAndTypes[]): string[] => list.map(({ name }): string => name).sort();
    this.#forEachNode((node, namespace): void => {
      if (absoluteName(node, namespace) !== fullName) return;
      found.reads = namesIn(this.#addon.getSubscriptionNamesAndTypesByNode(this.#node, node, namespace, false));
      found.publishes = namesIn(this.#addon.getPublisherNamesAndTypesByNode(this.#node, node, namespace, false));
      found.serves = namesIn(this.#addon.getServiceNamesAndTypesByNode(this.#node, node, namespace));
    });
    return found;
  }

  /** Counts DDS's topics, which include the request and reply topics of services. */
  ddsTopicCount(): number {
    return this.#addon.getTopicNamesAndTypes(this.#node, this.directory !== undefined).length;
  }

  /** For every topic, in one pass, a text that changes with its types and with the nodes that publish it. */
  outline(): Map<string, string> {
    const topics = this.#addon.getTopicNamesAndTypes(this.#node, false);
    const outline = new Map(topics.map(({ name, types }): [string, string] => [name, types.join()]));
    this.#forEachNode((node, namespace): void => {
      for (const { name } of this.#addon.getPublisherNamesAndTypesByNode(this.#node, node, namespace, false))
        outline.set(name, `${outline.get(name) ?? ''} ${namespace} ${node}`);
    });
    return outline;
  }

  /** Much cheaper than listing them. */
  countPublishers(topic: string): number {
    return this.#addon.countPublishers(this.#node, topic);
  }

  publishers(topic: string): Endpoint[] {
    const mayBeOwn = this.ownWriterTypes.has(topic);
    return this.#addon
      .getPublishersInfoByTopic(this.#node, topic, false)
      .map((native): Endpoint => this.#endpoint(native, mayBeOwn));
  }

  readers(topic: string): Endpoint[] {
    return this.#addon
      .getSubscriptionsInfoByTopic(this.#node, topic, false)
      .map((native): Endpoint => this.#endpoint(native, true));
  }

  /** The readers of a service's requests, or an action's goals. */
  serverEndpoints(server: Pick<Server, 'name' | 'isAction'>): Endpoint[] {
    const found = this.directory
      ? this.#addon.getSubscriptionsInfoByTopic(this.#node, requestTopicOf(server), true)
      : [];
    return found.map((native): Endpoint => this.#endpoint(native, false));
  }

  /** Every service and action that has a server, or those of one name. The graph's own list also has those with only a client. */
  servers(name?: string): Server[] {
    const servers: Server[] = [];
    const add = (found: NameAndTypes[], isAction: boolean): void => {
      for (const each of found) for (const type of each.types) servers.push({ name: each.name, type, isAction });
    };
    this.#forEachNode((node, namespace): void => {
      add(this.#addon.getServiceNamesAndTypesByNode(this.#node, node, namespace), false);
      add(this.#addon.actionGetServerNamesAndTypesByNode(this.#node, node, namespace), true);
    });
    const isWanted = (server: Server | undefined): server is Server =>
      server !== undefined && (name ?? server.name) === server.name;
    // Asking each node misses some servers: those of a plain DDS program, of a second node with the same name, and of a
    // node that ROS has forgotten. Their request topics show them.
    const told = new Set(servers.map(({ name: each, type }): string => `${each} ${type}`));
    for (const { name: topic, types } of this.directory ? this.#addon.getTopicNamesAndTypes(this.#node, true) : [])
      for (const type of types) {
        const server = serverOf(topic, type);
        if (!isWanted(server) || told.has(`${server.name} ${server.type}`)) continue;
        if (this.serverEndpoints(server).some((endpoint): boolean => endpoint.type === type)) servers.push(server);
      }
    return servers.filter(isWanted);
  }

  #forEachNode(visit: (name: string, namespace: string) => void): void {
    for (const { name, namespace } of this.#addon.getNodeNames(this.#node, false)) {
      try {
        visit(name, namespace);
      } catch {
        // The node has left since it was listed.
      }
    }
  }

  #endpoint(native: NativeEndpoint, mayBeOwn: boolean): Endpoint {
    const gid = gidText(Buffer.from(native.endpoint_gid));
    const named = nodeOf(native);
    const node = named || (this.directory?.find(gid)?.node ?? named);
    const hash = native.topic_type_hash;
    return {
      gid,
      node,
      type: native.topic_type,
      typeHash: hash?.version === 1 ? hash.value.toString('hex') : undefined,
      isOwn: mayBeOwn && node === this.#ownName,
      ...fromNativeQos(native.qos_profile),
    };
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { suggest } from '../../base/suggest.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { LIMITS } from '../../protocol/limits.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import { ActionClient } from '../ros/ActionClient.js';
import type { Server } from '../ros/ddsNames.js';
import { hashMismatch } from '../ros/endpoints.js';
import { checkServerVendor } from '../ros/otherVendors.js';
import type { RosNode } from '../ros/RosNode.js';
import type { ServiceClient } from '../ros/ServiceClient.js';

export type Client = ServiceClient | ActionClient;

interface Entry {
  /** Shared by the calls that wait for it, so they go out in the order they came. */
  ready: Promise<Client> | undefined;
  client: Client | undefined;
  /** The version of the graph in which its servers were last seen to be on our DDS. */
  checkedIn: number;
  /** Set if, in that version of the graph, a server has another definition of the request's type. */
  mismatch?: RpcError | undefined;
  users: number;
  /** The users that have been given the client. */
  running: number;
  /** DDS may still deliver a request whose call has failed, so this client must be closed. */
  hasAbandonedRequest: boolean;
  expiry: NodeJS.Timeout | undefined;
}

const POLL_MS = 10;
const GRAPH_POLL_MS = 100;
/** A server that has just started is still being discovered. */
const DISCOVERY_MS = 400;
const MATCH_MS = 3000;
const IDLE_MS = 60_000;

/** One client for each service or action in use. It is reused, and closed after a minute without calls. */
export class Clients {
  readonly #ros: RosNode;
  readonly #entriesByName = new Map<string, Entry>();
  #isClosed = false;

  constructor(ros: RosNode) {
    this.#ros = ros;
  }

  get count(): number {
    return [...this.#entriesByName.values()].filter(({ client }): boolean => client !== undefined).length;
  }

  /**
   * Whether a server of this name has been found. If none has, a call that runs out of time is "unavailable", not a
   * timeout.
   */
  has(name: string): boolean {
    return this.#entriesByName.get(name)?.client !== undefined;
  }

  /** Runs `work` with a client whose server is there. */
  async use<Result>(name: string, work: (client: Client) => Promise<Result>): Promise<Result> {
    const entry = this.#entry(name);
    entry.users++;
    clearTimeout(entry.expiry);
    try {
      let { client } = entry;
      if (entry.ready || !client?.isAvailable())
        client = await (entry.ready ??= this.#connect(name, entry).finally((): void => void (entry.ready = undefined)));
      const version = this.#ros.graph.version();
      if (entry.checkedIn !== version) entry.mismatch = this.#checkServers(client);
      entry.checkedIn = version;
      entry.running++;
      return await work(client).finally((): void => void (entry.running -= 1));
    } finally {
      if (--entry.users === 0) {
        if (entry.client && !entry.hasAbandonedRequest)
          entry.expiry = setTimeout((): void => this.#remove(name, entry), IDLE_MS);
        else this.#remove(name, entry);
      }
    }
  }

  /** Throws if a server has another definition of the request. Not for a cancel, which every server understands. */
  checkType(name: string): void {
    const mismatch = this.#entriesByName.get(name)?.mismatch;
    if (mismatch) throw mismatch;
  }

  /** Closes a client as soon as nobody uses it, so that DDS stops trying to deliver a request that has been given up. */
  closeWhenIdle(name: string): void {
    const entry = this.#entriesByName.get(name);
    if (entry) entry.hasAbandonedRequest = true;
  }

  /** DDS lets a process use a name with one type only, so a client must make way for a server of another. */
  makeWayFor(name: string, type: string): void {
    const entry = this.#entriesByName.get(name);
    if (!entry?.client || entry.client.type.name === type) return;
    if (entry.users > 0)
      throw unavailable(
        `${name} is being called as ${shortTypeName(entry.client.type.name)}. Offer it again once that call has ended.`,
      );
    this.#remove(name, entry);
  }

  close(): void {
    this.#isClosed = true;
    for (const [name, entry] of this.#entriesByName) this.#remove(name, entry);
  }

  #checkServers(client: Client): RpcError | undefined {
    const server = { name: client.name, isAction: client instanceof ActionClient };
    checkServerVendor(this.#ros, server);
    const request = client instanceof ActionClient ? client.messages.goal.request : client.type.request;
    return this.#ros.graph
      .serverEndpoints(server)
      .map((endpoint): RpcError | undefined => hashMismatch(endpoint, request, this.#ros.types))
      .find(Boolean);
  }

  #entry(name: string): Entry {
    const known = this.#entriesByName.get(name);
    if (known) return known;
    if (this.#entriesByName.size >= LIMITS.clients) {
      const idle = [...this.#entriesByName].find(([, { users }]): boolean => users === 0);
      if (!idle)
        throw new RpcError(
          ErrorCode.limitExceeded,
          `${LIMITS.clients} different services are being called. Wait for some replies.`,
        );
      this.#remove(...idle);
    }
    const entry = {
      ready: undefined,
      client: undefined,
      checkedIn: -1,
      users: 0,
      running: 0,
      hasAbandonedRequest: false,
      expiry: undefined,
    };
    this.#entriesByName.set(name, entry);
    return entry;
  }

  #remove(name: string, entry: Entry): void {
    clearTimeout(entry.expiry);
    entry.client?.close();
    // If its server had stopped reading, the client held many requests, whose memory can now go back to the system.
    if (entry.client && !this.#isClosed) this.#ros.trimHeap();
    entry.client = undefined;
    this.#entriesByName.delete(name);
  }

  async #connect(name: string, entry: Entry): Promise<Client> {
    const server = await this.#findServer(name);
    checkServerVendor(this.#ros, server);
    if (entry.client && entry.client.type.name !== server.type) {
      if (entry.running > 0)
        throw unavailable(`${name} has changed its type while calls to it are running. Call it again.`);
      entry.client.close();
      entry.client = undefined;
    }
    const client = (entry.client ??= this.#ros.createClient(server));
    for (const started = performance.now(); !client.isAvailable();) {
      if (performance.now() - started > MATCH_MS)
        throw unavailable(`The server of ${name} is listed but does not connect. Check that it is running.`);
      await this.#pause(POLL_MS);
    }
    return client;
  }

  async #findServer(name: string): Promise<Server> {
    for (const started = performance.now(); ;) {
      const named = this.#ros.graph.servers(name);
      const types = new Set(named.map(({ type }): string => shortTypeName(type)));
      if (types.size > 1)
        throw unavailable(`The servers of ${name} disagree on its type: ${[...types].join(', ')}. Stop the wrong one.`);
      if (named[0]) return named[0];
      if (performance.now() - started < DISCOVERY_MS || this.#ros.isDiscovering) {
        await this.#pause(GRAPH_POLL_MS);
        continue;
      }
      const listed = this.#ros.graph
        .servers()
        .filter((server): boolean => this.#ros.guard.listsService(server.name, server.isAction));
      const names = [...new Set(listed.map((server): string => server.name))];
      throw new NoServerError(name, names.length > 0 ? suggest(name, names) : '');
    }
  }

  async #pause(ms: number): Promise<void> {
    await sleep(ms);
    if (this.#isClosed) throw unavailable('The plugin is shutting down.');
  }
}

export function unavailable(message: string): RpcError {
  return new RpcError(ErrorCode.unavailable, message);
}

export class NoServerError extends RpcError {
  /** For a caller who may not learn the names of the other servers. */
  readonly withoutHint: string;

  constructor(name: string, hint = '') {
    const text = `${name} is unavailable: it has no server. Start its node, or check the name.`;
    super(ErrorCode.unavailable, `${text} ${hint}`.trim());
    this.withoutHint = text;
  }
}

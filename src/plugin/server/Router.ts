import { ErrorCode, messageOf } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { requestLine } from '../../protocol/lines.js';
import type { Outbox } from '../../protocol/Outbox.js';
import { mayBeStop } from '../../protocol/stops.js';
import type { Bridge } from '../Bridge.js';
import { type BridgeMethod, createHandlers, dispatch, type Handlers, needsGraph } from './handlers.js';
import { isDiscovered } from './isDiscovered.js';
import type { Request } from './Request.js';
import type { Server } from './Server.js';

/** Until discovery ends, more input than this is left in the pipe. */
const MAX_WAITING_BYTES = MIB;
const LISTS: BridgeMethod[] = [
  'topics/list',
  'inputs/list',
  'topics/info',
  'services/list',
  'streams/list',
  'graph/check',
];
/** Looking for thousands of names must not keep discovery itself waiting. */
const SLICE_MS = 20;

/** Hands requests to the bridge in order, keeping those that need the graph until enough of it has been discovered. */
export class Router {
  /** Resolves once the requests that waited for discovery have been started. */
  readonly opened: Promise<void>;
  readonly #bridge: Bridge;
  readonly #server: Server;
  readonly #handlers: Handlers;
  #waiting: [BridgeMethod, Request][] | undefined = [];
  #waitingBytes = 0;
  #isAnnouncing = true;

  constructor(bridge: Bridge, server: Server, outbox: Outbox) {
    this.#bridge = bridge;
    this.#server = server;
    this.#handlers = createHandlers(bridge, server, outbox);
    bridge.publishers.on('replaced', (topic, sender, by): void =>
      outbox.sendReply(requestLine('driver/replaced', { uri: bridge.uris.of(topic), sender, by })),
    );
    this.opened = bridge
      .discover((): void => this.#startDiscovered())
      .then((): void => {
        const waiting = this.#waiting ?? [];
        this.#waiting = undefined;
        for (const [method, request] of waiting) dispatch(this.#handlers, method, request);
        server.holdInput(false);
        bridge
          .run((): void => outbox.sendLate(this.#announceTopics))
          .catch((error: unknown): void => bridge.log.error(messageOf(error)));
      });
  }

  get hasWaitingRequests(): boolean {
    return Boolean(this.#waiting?.length);
  }

  route(method: BridgeMethod, request: Request): void {
    if (!this.#waiting || !needsGraph(method)) {
      dispatch(this.#handlers, method, request);
      return;
    }
    this.#waiting.push([method, request]);
    this.#waitingBytes += request.size;
    if (this.#waitingBytes > MAX_WAITING_BYTES) this.#server.holdInput(true);
  }

  /** Ends `topics/changed`, for when the agent has gone. */
  stopAnnouncing(): void {
    this.#isAnnouncing = false;
  }

  /** Fails the requests that still wait for discovery, for when the plugin must end at once. */
  discardWaiting(reason: Error): void {
    for (const [, request] of this.#waiting?.splice(0) ?? []) request.fail(reason);
  }

  /**
   * Answers the waiting requests that have been cancelled, so that their senders need not wait for discovery to end.
   */
  #failCancelled(): void {
    this.#waiting = this.#waiting?.filter(([method, request]): boolean => {
      const reason = request.refusalReason();
      if (reason?.code !== ErrorCode.cancelled || mayBeStop(method, request.params)) return true;
      request.fail(reason);
      return false;
    });
  }

  /**
   * Starts the waiting requests whose names have been discovered, in order. Only a list may be overtaken, since it
   * changes nothing.
   */
  #startDiscovered(): void {
    this.#failCancelled();
    const waiting = this.#waiting ?? [];
    const started = performance.now();
    for (let at = 0, next; (next = waiting[at]) && performance.now() - started < SLICE_MS;) {
      const [method, request] = next;
      if (LISTS.includes(method)) at++;
      else if (!isDiscovered(this.#bridge, method, request.params)) return;
      else {
        waiting.splice(at, 1);
        dispatch(this.#handlers, method, request);
      }
    }
  }

  readonly #announceTopics = (): string | undefined => {
    const changes = this.#isAnnouncing ? this.#bridge.topicList.takeChanges() : undefined;
    return changes && requestLine('topics/changed', changes);
  };
}

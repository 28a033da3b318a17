import type { Publishers } from '../publishing/Publishers.js';
import type { Graph } from '../ros/Graph.js';

const TYPE = 'std_msgs/msg/String';
const QOS = { depth: 100 };

/** One topic of `key=value` strings. It sends the kept values again whenever a new listener appears. */
export class KeyValueOutput {
  readonly #topic: string;
  readonly #publishers: Publishers;
  readonly #graph: Graph;
  readonly #onError: (error: unknown) => void;
  readonly #keptByKey = new Map<string, string>();
  readonly #lastByKey = new Map<string, string>();
  #listeners: Set<string>;
  #isReplayDue = false;

  constructor(topic: string, publishers: Publishers, graph: Graph, onError: (error: unknown) => void) {
    this.#topic = topic;
    this.#publishers = publishers;
    this.#graph = graph;
    this.#onError = onError;
    this.#listeners = this.#readListeners();
    try {
      publishers.hold(topic, TYPE, QOS);
    } catch (error) {
      onError(error);
    }
  }

  send(key: string, value: string, { isKept, onChange }: { isKept: boolean; onChange: boolean }): void {
    if (onChange && this.#lastByKey.get(key) === value) return;
    this.#lastByKey.set(key, value);
    if (isKept) this.#keptByKey.set(key, value);
    this.#publish(key, value);
  }

  /** Call it regularly. A new listener is served at the call after the one that sees it, by when it has matched. */
  serveNewListeners(): void {
    if (this.#isReplayDue) for (const [key, value] of this.#keptByKey) this.#publish(key, value);
    // By id, since one may replace another between two calls.
    const listeners = this.#readListeners();
    this.#isReplayDue = [...listeners].some((gid): boolean => !this.#listeners.has(gid)) && this.#keptByKey.size > 0;
    this.#listeners = listeners;
  }

  #readListeners(): Set<string> {
    return new Set(this.#graph.readers(this.#topic).map(({ gid }): string => gid));
  }

  #publish(key: string, value: string): void {
    try {
      this.#publishers
        .publish({
          topic: this.#topic,
          type: TYPE,
          payload: { data: `${key}=${value}` },
          qos: QOS,
          requester: 'plugin',
        })
        .catch(this.#onError);
    } catch (error) {
      this.#onError(error);
    }
  }
}

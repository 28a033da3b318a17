import type { Query } from '../../protocol/query.js';
import type { Sample } from './RemotePublisher.js';
import type { SharedTimers } from './SharedTimers.js';
import type { TopicFeed } from './TopicFeed.js';

const ECHO_MS = 1000;
/** A tiny `int` is a way to say "everything", not a request for a thousand echoes a second. */
const LEAST_ECHO_MS = 10;

export interface EchoReceiver {
  readonly query: Query;
  echo(sample: Sample): void;
}

/** Repeats one topic's latched values to its subscriptions, every second or at the smallest `int` among them. */
export class LatchedEcho {
  readonly #feed: TopicFeed;
  readonly #timers: SharedTimers | undefined;
  readonly #receivers = new Set<EchoReceiver>();
  #running: { periodMs: number; stop: () => void } | undefined;

  /** Without `timers`, as with `disableTransientLocalEcho`, it repeats nothing. */
  constructor(feed: TopicFeed, timers: SharedTimers | undefined) {
    this.#feed = feed;
    this.#timers = timers;
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  add(receiver: EchoReceiver): void {
    this.#receivers.add(receiver);
    this.start();
  }

  remove(receiver: EchoReceiver): void {
    this.#receivers.delete(receiver);
    if (this.#receivers.size === 0) this.#stop();
    else if (this.#running) this.start();
  }

  /** Called when there is a latched value. The echo stops by itself when there is none. */
  start(): void {
    if (!this.#timers || this.#receivers.size === 0) return;
    let periodMs = ECHO_MS;
    for (const { query } of this.#receivers)
      if (query.intervalMs > 0) periodMs = Math.min(periodMs, Math.max(LEAST_ECHO_MS, query.intervalMs));
    if (this.#running?.periodMs === periodMs) return;
    this.#stop();
    this.#running = { periodMs, stop: this.#timers.every(periodMs, (): void => this.#send()) };
  }

  #send(): void {
    const samples = this.#feed.latched();
    if (samples.length === 0) this.#stop();
    else if (this.#feed.qos?.durability === 'transient_local')
      for (const receiver of this.#receivers) for (const sample of samples) receiver.echo(sample);
  }

  #stop(): void {
    this.#running?.stop();
    this.#running = undefined;
  }
}

import { ErrorCode, invalidParams, RpcError } from '../protocol/errors.js';
import { messageHead, requestLine } from '../protocol/lines.js';
import { marksOf, withSeqLowered } from '../protocol/messageMarks.js';
import { isSampled } from '../protocol/query.js';
import type { RemoteLink } from './RemoteLink.js';
import type { SupervisedPlugin } from './SupervisedPlugin.js';

const MAX_SUBSCRIPTIONS = 256;
const REPEAT_PROBLEM_MS = 10_000;
const COMMA = 0x2c;
const LINE_END = Buffer.from('}\n');

export function laneOfSubscription(subscription: unknown): string {
  return `subscription ${String(subscription)}`;
}

/** One subscription's way from a plugin to a remote client. */
class Relay {
  readonly #link: RemoteLink;
  readonly #subscription: number;
  readonly #lane: string;
  readonly #head: Buffer;
  readonly #isSampled: boolean;
  /** What comes before the reply has gone waits here. */
  #early: (() => void)[] | undefined = [];
  #skippedEchoes = 0;
  #undeliveredAt = -Infinity;
  #isClosed = false;

  constructor(link: RemoteLink, subscription: number, uri: string) {
    this.#link = link;
    this.#subscription = subscription;
    this.#lane = laneOfSubscription(subscription);
    // The plugin's number changes when it restarts, so the client's own takes its place. The payload is not parsed.
    this.#head = Buffer.from(messageHead(subscription));
    this.#isSampled = isSampled(uri);
  }

  onMessage(params: Buffer): void {
    const { series, isEcho, seq } = marksOf(params);
    if (seq === 1) this.#skippedEchoes = 0;
    // An echo is no news, so it is not queued. It leaves no gap in `seq`, which would mean a loss.
    if (isEcho && this.#link.isWaiting(this.#lane)) {
      this.#skippedEchoes++;
      return;
    }
    const own = this.#skippedEchoes > 0 ? withSeqLowered(params, this.#skippedEchoes) : params;
    const line = Buffer.concat([this.#head, own.subarray(own.indexOf(COMMA)), LINE_END]);
    const options = {
      seq: seq - this.#skippedEchoes,
      series,
      isSampled: this.#isSampled,
      onUndelivered: this.#tellUndelivered,
    };
    this.#send((): void => this.#link.notify(this.#lane, line, options));
  }

  onProblem(problem: string): void {
    const line = Buffer.from(requestLine('subscription/problem', { subscription: this.#subscription, problem }));
    this.#send((): void => this.#link.notify(this.#lane, line));
  }

  start(): void {
    const early = this.#early ?? [];
    this.#early = undefined;
    for (const send of early) this.#send(send);
  }

  close(): void {
    this.#isClosed = true;
    this.#link.forget(this.#lane);
  }

  #send(send: () => void): void {
    if (this.#early) this.#early.push(send);
    else if (!this.#isClosed) send();
  }

  readonly #tellUndelivered = (reason: string): void => {
    if (this.#isClosed || performance.now() - this.#undeliveredAt < REPEAT_PROBLEM_MS) return;
    this.#undeliveredAt = performance.now();
    const problem = `A message was not sent, because ${reason}. Subscribe with int or fields, or ask for parts in lease/renew.`;
    this.#link.reply(requestLine('subscription/problem', { subscription: this.#subscription, problem }));
  };
}

/** One remote client's subscriptions, by its own numbers. */
export class RemoteSubscriptions {
  readonly #link: RemoteLink;
  readonly #endsByNumber = new Map<unknown, () => void>();
  #opening = 0;
  #lastNumber = 0;
  #isClosed = false;

  constructor(link: RemoteLink) {
    this.#link = link;
  }

  get numbers(): unknown[] {
    return [...this.#endsByNumber.keys()];
  }

  async subscribe(plugin: SupervisedPlugin, uri: string): Promise<{ subscription: number }> {
    if (this.#endsByNumber.size + this.#opening >= MAX_SUBSCRIPTIONS)
      throw new RpcError(
        ErrorCode.limitExceeded,
        `A client may have ${MAX_SUBSCRIPTIONS} subscriptions. Unsubscribe from some.`,
      );
    const subscription = ++this.#lastNumber;
    const relay = new Relay(this.#link, subscription, uri);
    this.#opening++;
    const stop = await plugin.subscribe(uri, relay).finally((): number => this.#opening--);
    const end = (): void => {
      stop();
      relay.close();
    };
    if (this.#isClosed) end();
    else this.#endsByNumber.set(subscription, end);
    setImmediate((): void => relay.start());
    return { subscription };
  }

  unsubscribe(subscription: unknown): null {
    const end = this.#endsByNumber.get(subscription);
    if (!end)
      throw invalidParams(
        'subscription',
        'there is no such subscription. Give a number that subscribe returned, once.',
      );
    this.#endsByNumber.delete(subscription);
    end();
    return null;
  }

  endAll(): void {
    for (const subscription of this.numbers) this.unsubscribe(subscription);
  }

  close(): void {
    this.#isClosed = true;
    this.endAll();
  }
}

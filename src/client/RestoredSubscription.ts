import { messageOf } from '../protocol/errors.js';
import type { MessageSink } from './requestOptions.js';

interface Subscriber {
  subscribeRaw(uri: string, sink: MessageSink): Promise<() => Promise<void>>;
}

const RETRY_MS = 2000;

/** A subscription that is made again on each new plugin process or lease, so that it outlives them. */
export class RestoredSubscription {
  readonly #uri: string;
  readonly #sink: MessageSink;
  /** Tells the present subscription from one that has been given up, which may be on the same client. */
  #attempts = 0;
  #unsubscribe: (() => Promise<void>) | undefined;
  #retry: NodeJS.Timeout | undefined;
  #lastRefusal: string | undefined;

  constructor(uri: string, sink: MessageSink) {
    this.#uri = uri;
    this.#sink = sink;
  }

  async attach(client: Subscriber): Promise<void> {
    const attempt = ++this.#attempts;
    const isCurrent = (): boolean => this.#attempts === attempt;
    const unsubscribe = await client.subscribeRaw(this.#uri, {
      onMessage: (params): void => {
        if (isCurrent()) this.#sink.onMessage(params);
      },
      onProblem: (problem): void => {
        if (isCurrent()) this.#sink.onProblem(problem);
      },
    });
    this.#lastRefusal = undefined;
    if (isCurrent()) this.#unsubscribe = unsubscribe;
    else await unsubscribe();
  }

  /**
   * Unsubscribes from its present plugin process. If another is given, it subscribes there, and tries again until that
   * works.
   */
  restoreOn(client: Subscriber | undefined): void {
    clearTimeout(this.#retry);
    void this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    const attempt = ++this.#attempts + 1;
    if (!client) return;
    this.attach(client).catch((error: unknown): void => {
      if (this.#attempts !== attempt) return;
      const refusal = messageOf(error);
      if (refusal !== this.#lastRefusal) this.#sink.onProblem(refusal);
      this.#lastRefusal = refusal;
      this.#retry = setTimeout((): void => this.restoreOn(client), RETRY_MS);
    });
  }
}

import { Queue } from '../base/Queue.js';
import { parseOutputJson } from '../protocol/exactJson.js';
import { MIB } from '../protocol/limits.js';
import { marksOf } from '../protocol/messageMarks.js';
import type { Message } from '../protocol/results.js';
import { trusted } from './trusted.js';

/** From here the client stops reading, if that holds up nobody else, and the plugin's own queue takes over. */
const FULL_BYTES = MIB;
/** If it must go on reading, the oldest messages beyond this are dropped, and counted in `dropped`. */
const MAX_BYTES = 32 * MIB;

export function parseMessage(params: Buffer): Message {
  return trusted(parseOutputJson(params.toString()));
}

/** The messages of one subscription, for one `for await` loop. Leaving the loop unsubscribes. */
export class Subscription implements AsyncIterable<Message> {
  readonly #waiting = new Queue<Buffer>();
  readonly #onDemandChanged: () => void;
  readonly #unsubscribe: () => Promise<void>;
  #bytes = 0;
  #dropped = 0;
  #wake: (() => void) | undefined;
  #end: { error: unknown } | undefined;

  /** @internal */
  constructor(onDemandChanged: () => void, unsubscribe: () => Promise<void>) {
    this.#onDemandChanged = onDemandChanged;
    this.#unsubscribe = unsubscribe;
  }

  /** @internal */
  get demand(): 'waiting' | 'full' | 'neither' {
    if (this.#wake) return 'waiting';
    return this.#bytes > FULL_BYTES ? 'full' : 'neither';
  }

  /** @internal */
  push(params: Buffer): void {
    this.#waiting.push(Buffer.from(params));
    this.#bytes += params.length;
    while (this.#bytes > MAX_BYTES && this.#waiting.length > 1) {
      const oldest = this.#take() ?? Buffer.alloc(0);
      // What the plugin dropped before this one is passed on too.
      this.#dropped += 1 + marksOf(oldest).dropped;
    }
    this.#resume();
  }

  /** @internal Messages that have arrived are still read first. */
  finish(error?: unknown): void {
    this.#end ??= { error };
    this.#resume();
  }

  /** Ends the loop, which throws `reason` if there is one. */
  async close(reason?: unknown): Promise<void> {
    while (this.#take());
    this.finish(reason);
    await this.#unsubscribe();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Message> {
    try {
      for (;;) {
        const params = this.#take();
        if (params) yield this.#parse(params);
        else if (this.#end?.error !== undefined)
          throw this.#end.error instanceof Error ? this.#end.error : new Error('Aborted.', { cause: this.#end.error });
        else if (this.#end) return;
        else {
          await new Promise<void>((resolve): void => {
            this.#wake = resolve;
            this.#onDemandChanged();
          });
        }
      }
    } finally {
      await this.close();
    }
  }

  #parse(params: Buffer): Message {
    const message = parseMessage(params);
    if (this.#dropped > 0) message.dropped = (message.dropped ?? 0) + this.#dropped;
    this.#dropped = 0;
    return message;
  }

  #take(): Buffer | undefined {
    const params = this.#waiting.shift();
    this.#bytes -= params?.length ?? 0;
    return params;
  }

  #resume(): void {
    const wake = this.#wake;
    this.#wake = undefined;
    wake?.();
    this.#onDemandChanged();
  }
}

import { isRecord } from '../base/values.js';
import { ErrorCode, invalidParams, messageOf, RpcError } from '../protocol/errors.js';
import { errorLine, resultLine } from '../protocol/lines.js';
import type { OfferResult } from '../protocol/params.js';
import type { Results } from '../protocol/results.js';
import type { PluginHandle } from './PluginHandle.js';
import { trusted } from './trusted.js';

export interface OfferedCall {
  /** Aborted when a goal is to be cancelled, or when no answer is wanted any more. */
  signal: AbortSignal;
  /** For a goal. With no payload it only accepts the goal, which any feedback or result does too. */
  feedback(payload?: Record<string, unknown>): void;
}

/** To throw fails a request, rejects a goal that has had no feedback, and aborts any other. */
export type OfferHandler = (payload: Record<string, unknown>, call: OfferedCall) => OfferResult | Promise<OfferResult>;

export interface OfferOptions {
  /** In ms, for the answer to a request or the acceptance of a goal. */
  timeout?: number;
  /** Told when a response or feedback does not fit its type. By default that goes to standard error. */
  onProblem?: (problem: string) => void;
}

export type Offer = Results['offers/add'] & { close(): Promise<void> };

interface Entry {
  handler: OfferHandler;
  onProblem: (problem: string) => void;
}

/** The client's side of its offers: runs a handler for each `offer/call`, and responds. */
export class ClientOffers {
  readonly #plugin: PluginHandle;
  readonly #entriesByUri = new Map<unknown, Entry>();
  readonly #runningById = new Map<unknown, AbortController>();

  constructor(plugin: PluginHandle) {
    this.#plugin = plugin;
    void plugin.exited.then((reason): void => this.#runningById.forEach((running): void => running.abort(reason)));
  }

  get count(): number {
    return this.#entriesByUri.size;
  }

  async add(
    uri: string,
    type: string,
    handler: OfferHandler,
    { timeout, onProblem = console.error }: OfferOptions,
  ): Promise<Offer> {
    if (this.#entriesByUri.has(uri)) throw invalidParams('uri', `${uri} is offered already. Close that offer first.`);
    // The first call may come in the same read as the reply.
    const entry = { handler, onProblem };
    this.#entriesByUri.set(uri, entry);
    const forget = (): boolean => this.#entriesByUri.get(uri) === entry && this.#entriesByUri.delete(uri);
    try {
      const added = trusted<Results['offers/add']>(await this.#plugin.request('offers/add', { uri, type, timeout }));
      const close = async (): Promise<void> => {
        // It fails only if the plugin has gone or is going, which ends the offer too.
        if (forget()) await this.#plugin.request('offers/remove', { uri }).catch((): void => undefined);
      };
      return { ...added, close };
    } catch (error) {
      forget();
      throw error;
    }
  }

  receive(method: string, { id, uri, payload, problem }: Record<string, unknown>): void {
    if (method === '$/cancelRequest') this.#runningById.get(id)?.abort();
    else if (method === 'offer/problem') this.#entriesByUri.get(uri)?.onProblem(String(problem));
    else if (method === 'offer/call' && typeof id === 'string')
      void this.#run(id, uri, isRecord(payload) ? payload : {});
  }

  async #run(id: string, uri: unknown, payload: Record<string, unknown>): Promise<void> {
    const [entry, running] = [this.#entriesByUri.get(uri), new AbortController()];
    const feedback = (members?: Record<string, unknown>): void =>
      void this.#plugin.request('offers/feedback', { id, payload: members }).catch((error: unknown): void => {
        if (!running.signal.aborted) entry?.onProblem(messageOf(error));
      });
    this.#runningById.set(id, running);
    try {
      if (!entry) throw new Error('The client has no handler for it.');
      this.#plugin.respond(resultLine(id, await entry.handler(payload, { signal: running.signal, feedback })));
    } catch (error) {
      this.#plugin.respond(errorLine(id, new RpcError(ErrorCode.internal, messageOf(error))));
    } finally {
      this.#runningById.delete(id);
    }
  }
}

import { isRecord, quote } from '../../base/values.js';
import type { Logger } from '../../host/logging/logger.js';
import { invalidParams, messageOf } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { requestLine } from '../../protocol/lines.js';
import type { Outbox } from '../../protocol/Outbox.js';
import { OFFER_RESULT, type OfferResult, type Params } from '../../protocol/params.js';
import { OFFER_ID_START } from '../../protocol/parseRequest.js';
import { SchemaCheck } from '../../protocol/SchemaCheck.js';
import type { Incoming } from '../offers/Incoming.js';

/** Requests are never dropped once they are sent, so behind a stalled agent new ones are refused. */
const MAX_UNREAD_BYTES = 16 * MIB;

const resultCheck = new SchemaCheck<OfferResult>(OFFER_RESULT);

/** Sends ROS's requests and goals up to the agent as JSON-RPC requests, and takes its responses. */
export class OfferRequests {
  readonly #outbox: Outbox;
  readonly #log: Logger;
  readonly #openById = new Map<unknown, { uri: string; incoming: Incoming }>();
  #count = 0;

  constructor(outbox: Outbox, log: Logger) {
    this.#outbox = outbox;
    this.#log = log;
  }

  send(uri: string, incoming: Incoming): void {
    if (this.#outbox.replyBytes > MAX_UNREAD_BYTES) {
      incoming.fail('The agent is not reading.');
      return;
    }
    const id = `${OFFER_ID_START}${++this.#count}`;
    this.#openById.set(id, { uri, incoming });
    void incoming.ended.then((): boolean => this.#openById.delete(id));
    incoming.signal.addEventListener('abort', (): void =>
      this.#outbox.sendReply(requestLine('$/cancelRequest', { id })),
    );
    this.#outbox.sendReply(requestLine('offer/call', { uri, payload: incoming.payload }, id));
  }

  progress({ id, payload }: Params<'offers/feedback'>): null {
    const open = this.#openById.get(id);
    if (!open) throw invalidParams('id', `${quote(id)} is not the id of an open offer/call. It may have ended.`);
    open.incoming.progress(payload);
    return null;
  }

  /** A response cannot be answered, so what is wrong with one is told in an `offer/problem`. */
  answer(response: unknown, fault: Error | undefined): void {
    const { id, result, error } = isRecord(response) ? response : {};
    const open = this.#openById.get(id);
    if (!open) {
      this.#log.debug('A response came after its offer/call had ended.');
      return;
    }
    try {
      if (fault) throw fault;
      if (!isRecord(result) && (error ?? null) === null)
        throw new Error('It needs a "result" that is an object, or an "error".');
      if ((error ?? null) === null) open.incoming.finish(resultCheck.check(result, ''));
      else
        open.incoming.fail(
          isRecord(error) && typeof error.message === 'string' ? error.message : 'The agent gave an error.',
        );
    } catch (cause) {
      const problem = `The response does not fit. ${messageOf(cause)}`;
      this.#outbox.sendReply(requestLine('offer/problem', { id, uri: open.uri, problem }));
      open.incoming.fail(problem);
    }
  }
}

import { withStamp } from '../../messages/conversion/encodeMessage.js';
import type { ServiceType } from '../../messages/definitions/TypeCatalog.js';
import { invalidParams, messageOf } from '../../protocol/errors.js';
import { rclReason } from '../ros/NodeParts.js';
import type { RosNode } from '../ros/RosNode.js';
import type { Respond } from '../ros/ServerEnd.js';
import type { ServiceServer } from '../ros/ServiceServer.js';
import { failurePayload } from './failurePayload.js';
import type { Incoming, Offered, OfferTerms } from './Incoming.js';

export class OfferedService implements Offered {
  readonly owesResults = false;
  readonly #type: ServiceType;
  #terms: OfferTerms;
  readonly #server: ServiceServer;
  readonly #open = new Set<(reason: string) => void>();
  #whyEnded: string | undefined;

  constructor(ros: RosNode, type: ServiceType, terms: OfferTerms) {
    this.#type = type;
    this.#terms = terms;
    this.#server = ros.createServiceServer(terms.name, type, (cdr, respond): void => this.#receive(cdr, respond));
  }

  end(reason: string): void {
    this.#whyEnded = reason;
    for (const abandon of this.#open) abandon(reason);
  }

  resume(terms: OfferTerms): void {
    [this.#terms, this.#whyEnded] = [terms, undefined];
  }

  close(): void {
    this.#server.close();
  }

  #receive(cdr: Buffer, respond: Respond): void {
    const [{ request, response }, { name, converter, timeoutMs, warn }] = [this.#type, this.#terms];
    const unwanted = new AbortController();
    let onEnded: () => void;
    const ended = new Promise<void>((resolve): void => void (onEnded = resolve));
    const answer = (payload: Record<string, unknown> | undefined): void => {
      if (!this.#open.has(abandon)) return;
      const reply = payload && converter.toCdr(response, withStamp(response, payload), converter.nowOrZero);
      this.#open.delete(abandon);
      clearTimeout(timer);
      onEnded();
      try {
        respond(reply);
      } catch (error) {
        warn(`A response of ${name} could not be sent (${rclReason(error)}). Its caller may have gone.`);
      }
    };
    const fail = (reason: string): void => {
      if (!this.#open.has(abandon)) return;
      const payload = failurePayload(response, reason);
      warn(
        `A call of ${name} has failed${payload ? '' : ', and gets no response, since its type has no "success"'}. ${reason}`,
      );
      answer(payload);
    };
    const abandon = (reason: string): void => {
      unwanted.abort();
      fail(reason);
    };
    const timer = setTimeout(abandon, timeoutMs, `It was not answered within ${timeoutMs} ms.`);
    this.#open.add(abandon);
    const incoming: Omit<Incoming, 'payload'> = {
      signal: unwanted.signal,
      ended,
      progress: (): never => {
        throw invalidParams('id', `${name} is a service, and has no feedback. Answer the request.`);
      },
      finish: ({ payload, status }): void => {
        if (status !== undefined)
          throw invalidParams('status', `${name} is a service, and has none. To fail, answer with an error.`);
        answer(payload ?? {});
      },
      fail,
    };
    try {
      if (this.#whyEnded !== undefined) fail(this.#whyEnded);
      else this.#terms.onIncoming({ ...incoming, payload: converter.toRawJson(request, cdr) });
    } catch (error) {
      fail(`The request cannot be read: ${messageOf(error)}.`);
    }
  }
}

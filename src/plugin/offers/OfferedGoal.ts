import { withStamp } from '../../messages/conversion/encodeMessage.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import type { ActionType } from '../../messages/definitions/TypeCatalog.js';
import { invalidParams } from '../../protocol/errors.js';
import type { RawJson } from '../../protocol/exactJson.js';
import type { OfferResult } from '../../protocol/params.js';
import { GOAL_STATUS_CODES } from '../ros/actionMessages.js';
import type { ActionServer } from '../ros/ActionServer.js';
import type { Respond } from '../ros/ServerEnd.js';
import { failurePayload } from './failurePayload.js';
import type { Incoming, OfferTerms } from './Incoming.js';

/** A caller that asks again and again must not fill the memory. */
const MAX_RESULT_REQUESTS = 64;

export interface GoalContext extends OfferTerms {
  type: ActionType;
  server: ActionServer;
  /** Responds, and logs it if DDS fails. */
  send(respond: Respond, cdr: Buffer): void;
}

/** One goal for an offered action, from its request to its result. */
export class OfferedGoal implements Incoming {
  state: 'asked' | 'executing' | 'canceling' | 'ended' = 'asked';
  /** When it was accepted, in ROS time. */
  stamp = { sec: 0, nanosec: 0 };
  /** Once it has ended, unless it was rejected. */
  result: Buffer | undefined;
  isResultAsked = false;
  readonly ended: Promise<void>;
  readonly #context: GoalContext;
  readonly #respond: Respond;
  readonly #unwanted = new AbortController();
  readonly #resultRequests: Respond[] = [];
  readonly #timer: NodeJS.Timeout;
  #onEnded: (() => void) | undefined;

  constructor(
    readonly id: string,
    readonly payload: RawJson,
    respond: Respond,
    context: GoalContext,
  ) {
    const { timeoutMs } = context;
    this.#context = context;
    this.#respond = respond;
    this.ended = new Promise((resolve): void => void (this.#onEnded = resolve));
    this.#timer = setTimeout((): void => this.abandon(`It was not accepted within ${timeoutMs} ms.`), timeoutMs);
  }

  get signal(): AbortSignal {
    return this.#unwanted.signal;
  }

  get uuid(): { uuid: string } {
    return { uuid: Buffer.from(this.id, 'hex').toString('base64') };
  }

  progress(feedback?: Record<string, unknown>): void {
    if (this.state === 'ended') return;
    const { server, type } = this.#context;
    const cdr =
      feedback && this.#wrap(server.messages.feedback, { goal_id: this.uuid }, 'feedback', type.feedback, feedback);
    if (this.state === 'asked') this.#decide(true);
    if (cdr) server.publishFeedback(cdr);
  }

  finish({ status = 'succeeded', payload }: OfferResult): void {
    if (this.state === 'ended') return;
    if (status === 'rejected') {
      if (this.state !== 'asked') throw invalidParams('status', 'the goal has been accepted already. Give "aborted".');
      this.#decide(false);
    } else {
      const { server, type } = this.#context;
      const members = { status: GOAL_STATUS_CODES[status] };
      const result = (this.result = this.#wrap(
        server.messages.result.response,
        members,
        'result',
        type.result,
        payload ?? {},
      ));
      this.progress();
      if (status === 'canceled' && this.state !== 'canceling') server.update(this.id, 'cancel');
      server.update(this.id, status);
      for (const respond of this.#resultRequests.splice(0)) this.#context.send(respond, result);
    }
    this.state = 'ended';
    this.#onEnded?.();
  }

  fail(reason: string): void {
    if (this.state === 'ended') return;
    const { name, type, warn } = this.#context;
    const status = this.state === 'asked' ? 'rejected' : 'aborted';
    warn(`A goal of ${name} is ${status}. ${reason}`);
    this.finish({ status, payload: failurePayload(type.result, reason) });
  }

  /** Fails it, and tells whoever is working on it to stop. */
  abandon(reason: string): void {
    if (this.state !== 'ended') this.#unwanted.abort();
    this.fail(reason);
  }

  /** Returns whether it is being cancelled now. */
  cancel(): boolean {
    if (this.state === 'executing') {
      this.state = 'canceling';
      this.#context.server.update(this.id, 'cancel');
      this.#unwanted.abort();
    }
    return this.state === 'canceling';
  }

  askForResult(respond: Respond): void {
    this.isResultAsked = true;
    if (this.result) this.#context.send(respond, this.result);
    else if (this.#resultRequests.push(respond) > MAX_RESULT_REQUESTS) this.#resultRequests.shift()?.(undefined);
  }

  #wrap(
    outer: MessageType,
    members: object,
    key: string,
    inner: MessageType,
    payload: Record<string, unknown>,
  ): Buffer {
    const [{ converter }, stamped] = [this.#context, withStamp(inner, payload)];
    // By itself first, so that an error's path starts at the payload.
    converter.toCdr(inner, stamped, converter.nowOrZero);
    return converter.toCdr(outer, { ...members, [key]: stamped }, converter.nowOrZero);
  }

  #decide(accepted: boolean): void {
    const { server, converter } = this.#context;
    clearTimeout(this.#timer);
    if (accepted) {
      [this.state, this.stamp] = ['executing', converter.nowOrZero()];
      server.accept(this.id);
    }
    this.#context.send(this.#respond, converter.toCdr(server.messages.goal.response, { accepted, stamp: this.stamp }));
  }
}

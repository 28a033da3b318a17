import { CDR_HEADER_BYTES, CdrReader } from '../../messages/conversion/CdrReader.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import type { ActionType } from '../../messages/definitions/TypeCatalog.js';
import { messageOf } from '../../protocol/errors.js';
import { LIMITS } from '../../protocol/limits.js';
import { GOAL_ID_BYTES } from '../ros/actionMessages.js';
import { rclReason } from '../ros/NodeParts.js';
import type { RosNode } from '../ros/RosNode.js';
import type { Respond } from '../ros/ServerEnd.js';
import type { Offered, OfferTerms } from './Incoming.js';
import { type GoalContext, OfferedGoal } from './OfferedGoal.js';

/** From action_msgs/CancelGoal. */
const CANCEL_CODES = { none: 0, rejected: 1, unknown: 2, terminated: 3 };
const NO_ID = '0'.repeat(2 * GOAL_ID_BYTES);

/** Each request of an action starts with a goal's id. */
function idIn(cdr: Buffer): string {
  return cdr.toString('hex', CDR_HEADER_BYTES, CDR_HEADER_BYTES + GOAL_ID_BYTES);
}

export class OfferedAction implements Offered {
  #context: GoalContext;
  readonly #openById = new Map<string, OfferedGoal>();
  /** For callers that ask for a result late. Oldest first. */
  readonly #endedById = new Map<string, OfferedGoal>();
  #endedBytes = 0;
  #whyEnded: string | undefined;

  constructor(ros: RosNode, type: ActionType, terms: OfferTerms) {
    const server = ros.createActionServer(terms.name, type, {
      goal: (cdr, respond): void => this.#receiveGoal(cdr, respond),
      cancel: (cdr, respond): void => this.#cancel(cdr, respond),
      result: (cdr, respond): void => this.#sendResult(cdr, respond),
    });
    const send = (respond: Respond, cdr: Buffer): void => {
      try {
        respond(cdr);
      } catch (error) {
        terms.warn(`A response of ${terms.name} could not be sent (${rclReason(error)}). Its caller may have gone.`);
      }
    };
    this.#context = { ...terms, type, server, send };
  }

  get owesResults(): boolean {
    const goals = [...this.#openById.values(), ...this.#endedById.values()];
    return goals.some(({ result, isResultAsked }): boolean => result !== undefined && !isResultAsked);
  }

  end(reason: string): void {
    this.#whyEnded = reason;
    for (const goal of this.#openById.values()) goal.abandon(reason);
  }

  resume(terms: OfferTerms): void {
    [this.#context, this.#whyEnded] = [{ ...this.#context, ...terms }, undefined];
  }

  close(): void {
    this.#context.server.close();
  }

  #find(id: string): OfferedGoal | undefined {
    return this.#openById.get(id) ?? this.#endedById.get(id);
  }

  #answer(respond: Respond, type: MessageType, payload: object): void {
    this.#context.send(respond, this.#context.converter.toCdr(type, payload));
  }

  #receiveGoal(cdr: Buffer, respond: Respond): void {
    const { server, converter, name, warn, onIncoming } = this.#context;
    const id = idIn(cdr);
    let goal: OfferedGoal;
    try {
      if (this.#find(id) ?? server.hasGoal(id)) throw new Error('another goal has its id');
      goal = new OfferedGoal(
        id,
        converter.toRawJson(server.messages.goal.request, cdr, 'last field'),
        respond,
        this.#context,
      );
    } catch (error) {
      warn(`A goal of ${name} is rejected, because ${messageOf(error)}.`);
      this.#answer(respond, server.messages.goal.response, { accepted: false });
      return;
    }
    this.#openById.set(id, goal);
    void goal.ended.then((): void => this.#remember(goal));
    if (this.#whyEnded === undefined) onIncoming(goal);
    else goal.fail(this.#whyEnded);
  }

  #remember(goal: OfferedGoal): void {
    this.#openById.delete(goal.id);
    if (!goal.result) return;
    const sizeOf = ({ payload, result }: OfferedGoal): number => payload.text.length + (result?.length ?? 0);
    this.#endedById.set(goal.id, goal);
    this.#endedBytes += sizeOf(goal);
    for (const [id, oldest] of this.#endedById) {
      const isOver = this.#endedById.size > LIMITS.callsInFlight || this.#endedBytes > LIMITS.endedGoalBytes;
      if (!isOver || oldest === goal) break;
      this.#endedById.delete(id);
      this.#endedBytes -= sizeOf(oldest);
    }
  }

  #sendResult(cdr: Buffer, respond: Respond): void {
    const goal = this.#find(idIn(cdr));
    // The status 0 says that the goal is not known.
    if (!goal || goal.state === 'asked' || (goal.state === 'ended' && !goal.result))
      this.#answer(respond, this.#context.server.messages.result.response, {});
    else goal.askForResult(respond);
  }

  /** A request names one goal, or those up to a time, or both. With neither it names all. */
  #cancel(cdr: Buffer, respond: Respond): void {
    const [id, reader] = [idIn(cdr), new CdrReader().open(cdr)];
    reader.advance(1, GOAL_ID_BYTES);
    const until = { sec: reader.uint32(), nanosec: reader.uint32() };
    const hasTime = until.sec + until.nanosec > 0;
    const isNamed = ({ id: own, state, stamp }: OfferedGoal): boolean =>
      own === id ||
      (hasTime ? state !== 'asked' && (stamp.sec - until.sec || stamp.nanosec - until.nanosec) <= 0 : id === NO_ID);
    const named = [...this.#openById.values()].filter(isNamed);
    // The caller has given up a goal that it could not wait for, so it must not be accepted after all.
    for (const goal of named) if (goal.state === 'asked') goal.abandon('It was cancelled before it was accepted.');
    const canceling = named.filter((goal): boolean => goal.cancel());
    const whyNone = id === NO_ID ? 'rejected' : this.#find(id) ? 'terminated' : 'unknown';
    this.#answer(respond, this.#context.server.messages.cancel.response, {
      return_code: CANCEL_CODES[canceling.length > 0 ? 'none' : whyNone],
      goals_canceling: canceling.map(({ uuid, stamp }): object => ({ goal_id: uuid, stamp })),
    });
  }
}

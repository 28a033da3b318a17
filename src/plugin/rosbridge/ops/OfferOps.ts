import { isRecord } from '../../../base/values.js';
import type { MessageType } from '../../../messages/definitions/definitions.js';
import { invalidParams, messageOf } from '../../../protocol/errors.js';
import { MIB } from '../../../protocol/limits.js';
import { GOAL_STATUS_CODES } from '../../ros/actionMessages.js';
import { failurePayload } from '../../offers/failurePayload.js';
import type { Incoming } from '../../offers/Incoming.js';
import type { Op } from '../Op.js';
import type { OpGroup, Session } from '../Session.js';
import { checkRoom } from './limits.js';
import { readPayload } from './readPayload.js';

interface Open {
  incoming: Incoming;
  /** Of the response or result. */
  reply: MessageType;
  feedback?: MessageType;
}

const MAX_UNREAD_BYTES = 48 * MIB;

/** The services and actions that a client hosts. They end with it. */
export class OfferOps implements OpGroup {
  readonly handlers = {
    advertise_service: (op: Op): void => this.#advertiseService(op.required('service'), op.required('type')),
    advertise_action: (op: Op): void => this.#advertiseAction(op.required('action'), op.required('type')),
    unadvertise_service: (op: Op): void =>
      this.#withdraw(this.#session.resolve(op.required('service'), 'services_glob')),
    unadvertise_action: (op: Op): void => this.#withdraw(this.#session.resolve(op.required('action'), 'actions_glob')),
    service_response: (op: Op): void =>
      this.#finish(op, ({ reply, incoming }): void => {
        const { result, values } = op.members;
        const reason = typeof values === 'string' ? values : 'The client that hosts it has failed.';
        // The client has answered, so the caller is not left waiting even if the type cannot say that it failed.
        const isFailure = result === false && !isRecord(values);
        if (isFailure) this.#session.report('A call of a service that it hosts', reason);
        incoming.finish({ payload: isFailure ? failurePayload(reply, reason) : readPayload(op, 'values', reply) });
      }),
    action_feedback: (op: Op): void => {
      const { incoming, feedback } = this.#find(op);
      incoming.progress(feedback && readPayload(op, 'values', feedback));
    },
    action_result: (op: Op): void =>
      this.#finish(op, ({ reply, incoming }): void => {
        const { result, values, status: code = GOAL_STATUS_CODES.succeeded } = op.members;
        const status = (['succeeded', 'canceled'] as const).find(
          (each): boolean => result !== false && GOAL_STATUS_CODES[each] === code,
        );
        incoming.finish({
          status: status ?? 'aborted',
          payload: status || isRecord(values) ? readPayload(op, 'values', reply) : {},
        });
      }),
  };
  readonly #session: Session;
  readonly #names = new Set<string>();
  readonly #openById = new Map<unknown, Open>();
  #count = 0;

  constructor(session: Session) {
    this.#session = session;
  }

  close(): void {
    for (const name of this.#names) this.#withdraw(name);
  }

  #withdraw(name: string): void {
    if (this.#names.has(name))
      this.#session.shared.withdrawalsByName.get(name)?.('The client that hosted it has ended that.');
  }

  #find({ id }: Op): Open {
    const open = this.#openById.get(id);
    if (!open) throw invalidParams('id', 'no call or goal of that id is open. It may have ended.');
    return open;
  }

  #finish(op: Op, finish: (open: Open) => void): void {
    const open = this.#find(op);
    try {
      finish(open);
    } catch (error) {
      open.incoming.fail(`The response does not fit. ${messageOf(error)}`);
      throw error;
    }
  }

  /** A page that is loaded again takes its name over from its old connection, which may not have ended yet. */
  #offer(
    name: string,
    type: string,
    types: Omit<Open, 'incoming'>,
    send: (id: string, incoming: Incoming) => void,
  ): void {
    const { shared, output } = this.#session;
    this.#session.checkMayWrite();
    if (!this.#names.has(name)) checkRoom('advertisements', this.#names.size);
    shared.withdrawalsByName.get(name)?.('It has been advertised anew.');
    const onIncoming = (incoming: Incoming): void => {
      const id = `${name}:${++this.#count}`;
      this.#openById.set(id, { ...types, incoming });
      void incoming.ended.then((): boolean => this.#openById.delete(id));
      if (output.queuedBytes > MAX_UNREAD_BYTES) incoming.fail('The client that hosts it is not reading.');
      else send(id, incoming);
    };
    shared.offers.add({ name, type, timeoutMs: undefined, owner: this, converter: shared.converter, onIncoming });
    this.#names.add(name);
    shared.withdrawalsByName.set(name, (reason): void => {
      this.#names.delete(name);
      shared.withdrawalsByName.delete(name);
      void shared.offers.remove(name, this, reason);
    });
  }

  #advertiseService(service: string, typeName: string): void {
    const { shared, output } = this.#session;
    const type = shared.ros.types.service(typeName);
    this.#offer(
      this.#session.resolve(service, 'services_glob'),
      type.name,
      { reply: type.response },
      (id, { payload }): void => output.reply({ op: 'call_service', id, service, args: payload }),
    );
  }

  #advertiseAction(action: string, typeName: string): void {
    const { shared, output } = this.#session;
    const { name: type, result: reply, feedback } = shared.ros.types.action(typeName);
    this.#offer(this.#session.resolve(action, 'actions_glob'), type, { reply, feedback }, (id, incoming): void => {
      // rosbridge's protocol has no way to reject a goal.
      incoming.progress();
      incoming.signal.addEventListener('abort', (): void => output.reply({ op: 'cancel_action_goal', id, action }));
      output.reply({
        op: 'send_action_goal',
        id,
        action,
        action_type: typeName,
        args: incoming.payload,
        feedback: true,
      });
    });
  }
}

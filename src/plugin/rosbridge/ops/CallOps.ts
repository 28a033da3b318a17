import { cancel } from '../../../base/cancel.js';
import { secondsAsMs } from '../../../host/settings/rosbridgeSettings.js';
import { invalidParams, messageOf } from '../../../protocol/errors.js';
import { shortTypeName } from '../../../protocol/rosNames.js';
import { GOAL_STATUS_CODES } from '../../ros/actionMessages.js';
import { NoServerError } from '../../calls/Clients.js';
import type { Op } from '../Op.js';
import { callRosapi, rosapiServiceOf } from '../rosapi/callRosapi.js';
import type { OpGroup, SentGoal, Session } from '../Session.js';
import { checkRoom } from './limits.js';
import { readPayload } from './readPayload.js';

const ORPHAN_MS = 5000;

/** Calls and goals. Each is answered, whatever goes wrong. */
export class CallOps implements OpGroup {
  readonly handlers = {
    call_service: (op: Op): void => {
      const { service: written } = op.members;
      const [service = '', ownId] = typeof written === 'string' ? written.split('#') : [];
      this.#answer(op, { op: 'service_response', id: op.id ?? ownId, service }, {}, (): Promise<object> =>
        this.#call(op, service),
      );
    },
    send_action_goal: (op: Op): void => {
      const { action } = op.members;
      this.#answer(op, { op: 'action_result', id: op.id, action }, { status: 0 }, (): Promise<object> =>
        this.#sendGoal(op, op.required('action')),
      );
    },
    cancel_action_goal: (op: Op): void => {
      const name = this.#session.resolve(op.required('action'), 'actions_glob');
      const namedIn = (goals: Set<SentGoal>): SentGoal[] =>
        [...goals].filter(({ id, action }): boolean => id === op.id && action === name);
      const own = namedIn(this.#goals);
      // A client that connects only to send comes back on a new connection to cancel.
      const named = own.length > 0 ? own : namedIn(this.#session.shared.abandonedGoals);
      if (named.length === 0)
        throw invalidParams('id', 'no goal of that id is running, or it is that of another client.');
      for (const { cancellation } of named) cancel(cancellation);
    },
  };
  readonly #session: Session;
  readonly #goals = new Set<SentGoal>();
  readonly #calls = new Set<AbortController>();
  #openCount = 0;

  constructor(session: Session) {
    this.#session = session;
  }

  close(): void {
    // Some clients connect only for as long as it takes to send. So a call gets a moment, and a goal runs on, as in rosbridge.
    for (const goal of this.#goals) this.#session.shared.abandonedGoals.add(goal);
    if (this.#calls.size > 0)
      setTimeout((): void => this.#calls.forEach((call): void => cancel(call)), ORPHAN_MS).unref();
  }

  #answer(op: Op, head: object, ofFailure: object, work: () => Promise<object>): void {
    const run = async (): Promise<object> => {
      checkRoom('open calls', this.#openCount++);
      return work();
    };
    void run()
      .then(
        (members): object => ({ ...members, result: true }),
        (error: unknown): object => {
          this.#session.report(`The op "${op.name}"`, error);
          return {
            values: error instanceof NoServerError ? error.withoutHint : messageOf(error),
            ...ofFailure,
            result: false,
          };
        },
      )
      .then((members): void => {
        this.#openCount--;
        this.#session.output.reply({ ...head, ...members }, op.fragmentSize);
      });
  }

  async #call(op: Op, spelt: string): Promise<object> {
    const session = this.#session;
    const { calls, converter, settings, ros } = session.shared;
    op.required('service');
    const own = rosapiServiceOf(spelt, ros.namespace);
    if (own !== undefined) return { values: await callRosapi(session, own, op) };
    session.checkMayWrite();
    const [name, cancellation] = [session.resolve(spelt, 'services_glob'), new AbortController()];
    const called = calls.call(
      {
        name,
        payload: (type): Record<string, unknown> => {
          if (!type.name.endsWith('_Request')) throw invalidParams('service', 'it is an action. Use send_action_goal.');
          return readPayload(op, 'args', type);
        },
        requester: 'agent',
        timeoutMs: secondsAsMs(op.number('timeout') ?? settings.default_call_service_timeout),
        context: session.context({ signal: cancellation.signal }),
      },
      op.size,
    );
    this.#calls.add(cancellation);
    const outcome = await called.finally((): boolean => this.#calls.delete(cancellation));
    return { values: 'cdr' in outcome ? converter.toRawJson(outcome.type, outcome.cdr) : outcome.payload };
  }

  async #sendGoal(op: Op, action: string): Promise<object> {
    const session = this.#session;
    const { calls, converter, ros } = session.shared;
    session.checkMayWrite();
    const [name, typeName] = [session.resolve(action, 'actions_glob'), op.text('action_type')];
    const asked = typeName === undefined ? undefined : ros.types.action(typeName);
    const goal = { id: op.id, action: name, cancellation: new AbortController() };
    this.#goals.add(goal);
    try {
      const outcome = await calls.call(
        {
          name,
          payload: (type): Record<string, unknown> => {
            if (!type.name.endsWith('_Goal')) throw invalidParams('action', 'it is a service. Use call_service.');
            if (asked && asked.goal !== type)
              throw invalidParams('action_type', `it is ${shortTypeName(type.name).replace(/_Goal$/, '')}.`);
            return readPayload(op, 'args', type);
          },
          requester: 'agent',
          context: session.context({ signal: goal.cancellation.signal }),
          converter,
          onFeedback: (values): void => {
            if (op.members.feedback === true)
              session.output.sendFeedback({ op: 'action_feedback', id: op.id, action, values }, op.fragmentSize);
          },
        },
        op.size,
      );
      if (!('status' in outcome) || outcome.status === 'rejected')
        throw new Error(`The server of ${name} has rejected the goal.`);
      return { values: outcome.payload, status: GOAL_STATUS_CODES[outcome.status] };
    } finally {
      this.#goals.delete(goal);
      session.shared.abandonedGoals.delete(goal);
    }
  }
}

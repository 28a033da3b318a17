import type { Converter } from '../../messages/conversion/Converter.js';
import { withStamp } from '../../messages/conversion/encodeMessage.js';
import type { MessageType } from '../../messages/definitions/definitions.js';
import { cancelled, ErrorCode, invalidParams, RpcError, toRpcError } from '../../protocol/errors.js';
import type { RawJson } from '../../protocol/exactJson.js';
import { checkInTime, type RequestContext } from '../RequestContext.js';
import { ActionClient } from '../ros/ActionClient.js';
import type { Requester } from '../ros/Guard.js';
import type { ServiceClient } from '../ros/ServiceClient.js';
import { type Client, type Clients, NoServerError, unavailable } from './Clients.js';
import { Goal, type GoalTracker, type GoalOutcome } from './Goal.js';

export interface CallRequest {
  name: string;
  /** Given the type of the request or goal, for a caller that cannot know it beforehand. */
  payload: (type: MessageType) => Record<string, unknown>;
  requester: Requester;
  /** Counted from the receipt of the request. */
  timeoutMs?: number | undefined;
  /** In place of the default for a service, if there is no `timeoutMs`. */
  serviceTimeoutMs?: number;
  context: RequestContext;
  /** For a goal's feedback and result in another JSON form than the plugin's own. */
  converter?: Converter;
  onFeedback?: (payload: RawJson) => void;
  /**
   * For a detached goal. With it a service is not called, and an accepted goal is followed to its end even if its
   * timeout has run out.
   */
  goalSteps?: { onSent(): void; onAccepted(): void; onTimeout(): void };
}

export interface ServiceOutcome {
  type: MessageType;
  cdr: Buffer;
}

export type CallOutcome = ServiceOutcome | GoalOutcome;

const SERVICE_TIMEOUT_MS = 5000;
export const ACCEPT_TIMEOUT_MS = 10_000;
export const CANCEL_TIMEOUT_MS = 5000;
/** How long a goal is still followed after its call has failed. Its cancelling goes on beyond that. */
const ORPHAN_MS = 60_000;
const WATCH_MS = 250;

function timeLeftMs({ context, timeoutMs = Infinity }: CallRequest): number {
  return Math.max(0, context.receivedAt + timeoutMs - performance.now());
}

/** Throws if a call must not be sent any more. A timer would not do, since it can fire after the sending. */
export function checkMaySend(request: CallRequest): void {
  checkInTime(request.context);
  if (timeLeftMs(request) > 0) return;
  throw new RpcError(
    ErrorCode.timeout,
    `${request.name} was not called, because the timeout had run out first. Give a longer timeout.`,
  );
}

/** One call of a service or action, with everything that can end it: a reply, a timeout, a cancel, a dead server. */
export class Call {
  readonly outcome: Promise<CallOutcome>;
  /** Resolves when nothing more will be sent to or awaited from ROS, which may be after the outcome. */
  readonly finished: Promise<void>;
  goal: Goal | undefined;
  readonly #request: CallRequest;
  readonly #converter: Converter;
  readonly #clients: Clients;
  readonly #tracker: GoalTracker;
  readonly #failure = new AbortController();
  readonly #timers: NodeJS.Timeout[] = [];
  readonly #startedAt = performance.now();
  #areGoalsUnwanted = false;

  constructor(request: CallRequest, clients: Clients, converter: Converter, tracker: GoalTracker) {
    const { name, timeoutMs, context } = request;
    const { signal } = context;
    this.#clients = clients;
    this.#tracker = tracker;
    this.#request = request;
    this.#converter = converter;
    const cancel = (): void => this.#cancel();
    signal.addEventListener('abort', cancel);
    if (timeoutMs !== undefined)
      this.#after(timeLeftMs(request), (): void => {
        if (request.goalSteps && this.goal?.state === 'accepted') request.goalSteps.onTimeout();
        else this.fail(clients.has(name) ? this.#timeout(timeoutMs) : new NoServerError(name));
      });
    const work = clients.use(name, (client): Promise<CallOutcome> => {
      clients.checkType(name);
      return this.#run(client);
    });
    this.outcome = new Promise((resolve, reject): void => {
      work.then(resolve, reject);
      this.#failure.signal.addEventListener('abort', (): void => reject(toRpcError(this.#failure.signal.reason)));
    });
    const cleanUp = (): void => {
      signal.removeEventListener('abort', cancel);
      this.#timers.forEach(clearTimeout);
    };
    this.finished = work.then(cleanUp, cleanUp);
  }

  /** Answers the caller with an error now. A goal must not drive on unwatched, so it is cancelled. */
  fail(reason: RpcError): void {
    if (this.#failure.signal.aborted) return;
    this.#failure.abort(reason);
    const { goal } = this;
    void goal?.cancel();
    if (goal) this.#after(ORPHAN_MS, (): void => goal.end(reason));
  }

  /** Cancels the goal if this call has one, and sends none if it turns out to be an action. */
  cancelGoal(): void {
    this.#areGoalsUnwanted = true;
    void this.goal?.cancel();
  }

  #cancel(): void {
    const { goal } = this;
    if (!goal) {
      this.fail(cancelled());
      return;
    }
    this.#after(CANCEL_TIMEOUT_MS, (): void => {
      if (!goal.cancelOutcome) this.fail(this.#timeout(CANCEL_TIMEOUT_MS, 'the request to cancel'));
    });
    void goal.cancel();
  }

  #after(ms: number, action: () => void): void {
    this.#timers.push(setTimeout(action, ms));
  }

  #timeout(ms: number, what?: string): RpcError {
    const remedy = what === undefined ? 'Check its node, or give a longer timeout.' : 'Check its node.';
    return new RpcError(
      ErrorCode.timeout,
      `${this.#request.name} did not answer ${what ?? 'the call'} within ${ms} ms. ${remedy}${this.#cancelNotice()}`,
    );
  }

  #serverGone(): RpcError {
    return unavailable(
      `The server of ${this.#request.name} went away before it answered. Check its node.${this.#cancelNotice()}`,
    );
  }

  #cancelNotice(): string {
    return this.goal && this.goal.state !== 'unsent'
      ? ' The plugin keeps asking it to cancel the goal until it answers.'
      : '';
  }

  async #run(client: Client): Promise<CallOutcome> {
    this.#failure.signal.throwIfAborted();
    if (client instanceof ActionClient) return this.#runGoal(client);
    if (this.#request.goalSteps) throw invalidParams('uri', `${client.name} is a service, not an action. Use call.`);
    return this.#callService(client);
  }

  async #callService(client: ServiceClient): Promise<ServiceOutcome> {
    const { payload, requester, timeoutMs, serviceTimeoutMs = SERVICE_TIMEOUT_MS } = this.#request;
    const { request, response } = client.type;
    const cdr = this.#converter.toCdr(request, withStamp(request, payload(request)));
    const left = serviceTimeoutMs - (performance.now() - this.#startedAt);
    if (timeoutMs === undefined) this.#after(left, (): void => this.fail(this.#timeout(serviceTimeoutMs)));
    let absences = 0;
    const watch = (): void => {
      // While another server joins or leaves, ROS briefly calls the service unavailable.
      absences = client.isAvailable() ? 0 : absences + 1;
      if (absences > 1) this.fail(this.#serverGone());
    };
    this.#timers.push(setInterval(watch, WATCH_MS));
    const onSend = (): void => {
      checkMaySend(this.#request);
      this.#failure.signal.addEventListener('abort', (): void => this.#clients.closeWhenIdle(client.name));
    };
    return { type: response, cdr: await client.call(cdr, requester, this.#failure.signal, onSend) };
  }

  #runGoal(client: ActionClient): Promise<GoalOutcome> {
    const { payload, timeoutMs, onFeedback, goalSteps, context } = this.#request;
    if (this.#areGoalsUnwanted)
      throw new RpcError(ErrorCode.cancelled, 'The goal was not sent, because the agent has gone.');
    const goal = new Goal(client, this.#converter, this.#tracker, payload(client.type.goal), context);
    this.goal = goal;
    if (timeoutMs === undefined) {
      this.#after(ACCEPT_TIMEOUT_MS, (): void => {
        if (goal.state === 'unsent' || goal.state === 'sent') this.fail(this.#timeout(ACCEPT_TIMEOUT_MS, 'the goal'));
      });
    }
    const watch = (): void => {
      if (goal.isServerGone()) goal.end(this.#serverGone());
    };
    this.#timers.push(setInterval(watch, WATCH_MS));
    return goal.run(
      (): void => {
        checkMaySend(this.#request);
        goalSteps?.onSent();
      },
      (feedback): void => onFeedback?.(feedback),
      (): void => goalSteps?.onAccepted(),
    );
  }
}

import type { Converter } from '../messages/Converter.js';
import type { MessageType } from '../messages/definitions.js';
import { withStamp } from '../messages/encodeMessage.js';
import { ErrorCode, RpcError, toRpcError } from '../protocol/errors.js';
import type { RawJson } from '../protocol/exactJson.js';
import { ActionClient } from '../ros/ActionClient.js';
import type { Requester } from '../ros/Guard.js';
import type { ServiceClient } from '../ros/ServiceClient.js';
import { type Client, type Clients, noServer, unavailable } from './Clients.js';
import { Goal, type GoalOutcome } from './Goal.js';

export interface CallRequest {
  name: string;
  /** Given the type of the request or goal, for a caller that cannot know it beforehand. */
  payload: (type: MessageType) => Record<string, unknown>;
  requester: Requester;
  timeoutMs?: number | undefined;
  signal?: AbortSignal | undefined;
  onFeedback?: (payload: RawJson) => void;
}

export interface ServiceOutcome {
  type: MessageType;
  cdr: Buffer;
}

export type CallOutcome = ServiceOutcome | GoalOutcome;

const SERVICE_TIMEOUT_MS = 5000;
const ACCEPT_TIMEOUT_MS = 10_000;
const CANCEL_TIMEOUT_MS = 5000;
/** How long a goal is still followed after its call has failed, in case the server accepts it late. */
const ORPHAN_MS = 60_000;
const WATCH_MS = 250;

export function cancelled(): RpcError {
  return new RpcError(ErrorCode.cancelled, 'The request was cancelled.');
}

/** One call of a service or action, with everything that can end it: a reply, a timeout, a cancel, a dead server. */
export class Call {
  readonly outcome: Promise<CallOutcome>;
  /** Resolves when nothing more will be sent to or awaited from ROS, which may be after the outcome. */
  readonly finished: Promise<void>;
  goal: Goal | undefined;
  readonly #request: CallRequest;
  readonly #converter: Converter;
  readonly #failure = new AbortController();
  readonly #timers: NodeJS.Timeout[] = [];
  readonly #startedAt = performance.now();
  #areGoalsUnwanted = false;

  constructor(request: CallRequest, clients: Clients, converter: Converter) {
    const { name, timeoutMs, signal } = request;
    this.#request = request;
    this.#converter = converter;
    const cancel = (): void => this.#cancel();
    signal?.addEventListener('abort', cancel);
    if (timeoutMs !== undefined)
      this.#after(timeoutMs, (): void => this.fail(clients.has(name) ? this.#timeout(timeoutMs) : noServer(name)));
    const work = clients.use(name, (client): Promise<CallOutcome> => this.#run(client));
    this.outcome = new Promise((resolve, reject): void => {
      work.then(resolve, reject);
      this.#failure.signal.addEventListener('abort', (): void => reject(toRpcError(this.#failure.signal.reason)));
    });
    const cleanUp = (): void => {
      signal?.removeEventListener('abort', cancel);
      this.#timers.forEach(clearTimeout);
    };
    this.finished = work.then(cleanUp, cleanUp);
  }

  /** Answers the caller with an error now. A goal must not drive on unwatched, so it is cancelled. */
  fail(reason: RpcError): void {
    if (this.#failure.signal.aborted) return;
    this.#failure.abort(reason);
    const { goal } = this;
    goal?.cancel();
    if (goal) this.#after(ORPHAN_MS, (): void => goal.end(reason));
  }

  /** Cancels the goal if this call has one, and sends none if it turns out to be an action. */
  cancelGoal(): void {
    this.#areGoalsUnwanted = true;
    this.goal?.cancel();
  }

  #cancel(): void {
    const { goal } = this;
    if (!goal) {
      this.fail(cancelled());
      return;
    }
    goal.cancel();
    this.#after(CANCEL_TIMEOUT_MS, (): void => {
      if (!goal.isCancelAnswered) this.fail(this.#timeout(CANCEL_TIMEOUT_MS, 'the request to cancel'));
    });
  }

  #after(ms: number, action: () => void): void {
    this.#timers.push(setTimeout(action, ms));
  }

  #timeout(ms: number, what?: string): RpcError {
    const remedy = what === undefined ? 'Check its node, or give a longer timeout.' : 'Check its node.';
    return new RpcError(
      ErrorCode.timeout,
      `${this.#request.name} did not answer ${what ?? 'the call'} within ${ms} ms. ${remedy}`,
    );
  }

  #serverGone(): RpcError {
    return unavailable(`The server of ${this.#request.name} went away before it answered. Check its node.`);
  }

  async #run(client: Client): Promise<CallOutcome> {
    this.#failure.signal.throwIfAborted();
    return client instanceof ActionClient ? this.#runGoal(client) : this.#callService(client);
  }

  async #callService(client: ServiceClient): Promise<ServiceOutcome> {
    const { payload, requester, timeoutMs } = this.#request;
    const { request, response } = client.type;
    const cdr = this.#converter.toCdr(request, withStamp(request, payload(request)));
    const left = SERVICE_TIMEOUT_MS - (performance.now() - this.#startedAt);
    if (timeoutMs === undefined) this.#after(left, (): void => this.fail(this.#timeout(SERVICE_TIMEOUT_MS)));
    let absences = 0;
    const watch = (): void => {
      // While another server joins or leaves, ROS briefly calls the service unavailable.
      absences = client.isAvailable() ? 0 : absences + 1;
      if (absences > 1) this.fail(this.#serverGone());
    };
    this.#timers.push(setInterval(watch, WATCH_MS));
    return { type: response, cdr: await client.call(cdr, requester, this.#failure.signal) };
  }

  #runGoal(client: ActionClient): Promise<GoalOutcome> {
    const { payload, timeoutMs, onFeedback } = this.#request;
    if (this.#areGoalsUnwanted)
      throw new RpcError(ErrorCode.cancelled, 'The goal was not sent, because the agent has gone.');
    const goal = new Goal(client, this.#converter, payload(client.type.goal));
    this.goal = goal;
    if (timeoutMs === undefined) {
      this.#after(ACCEPT_TIMEOUT_MS, (): void => {
        if (!goal.isAnswered) this.fail(this.#timeout(ACCEPT_TIMEOUT_MS, 'the goal'));
      });
    }
    const watch = (): void => {
      if (goal.isServerGone()) goal.end(this.#serverGone());
    };
    this.#timers.push(setInterval(watch, WATCH_MS));
    return goal.run((feedback): void => onFeedback?.(feedback));
  }
}

import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../host/logging/logger.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { LIMITS } from '../../protocol/limits.js';
import type { Duties } from '../../protocol/params.js';
import type { Notifications, Results, Service } from '../../protocol/results.js';
import { checkRosName, shortTypeName } from '../../protocol/rosNames.js';
import type { Uris } from '../../protocol/Uris.js';
import type { RequestContext } from '../RequestContext.js';
import type { RosNode } from '../ros/RosNode.js';
import { ACCEPT_TIMEOUT_MS, Call, type CallOutcome, type CallRequest, checkMaySend } from './Call.js';
import { Cancellations, type CancelOutcome, type UnwantedGoal } from './Cancellations.js';
import { Clients } from './Clients.js';
import type { Goal, GoalTracker } from './Goal.js';

/** How long a server gets to confirm that it has stopped, once the agent has gone. */
const GOAL_STOP_MS = 2000;
const POLL_MS = 10;

interface Events {
  ended: [outcome: CallOutcome | Error, seconds: number];
  duty: [Notifications['duty/changed']];
}

function describeUnfinished({ state, cancelOutcome }: Goal): string {
  if (cancelOutcome === 'refused') return 'The server refused to cancel the goal, which is still running.';
  if (cancelOutcome === 'accepted') return 'The server has agreed to cancel the goal, and has not finished it yet.';
  const unanswered =
    state === 'sent' ? 'either the goal or the request to cancel it' : 'the request to cancel the goal';
  return `The server has not answered ${unanswered}, so the goal may be running.`;
}

/** Every call in flight. `ended` tells of each one's outcome, and how many seconds it took. */
export class Calls extends EventEmitter<Events> implements GoalTracker {
  readonly #ros: RosNode;
  readonly #clients: Clients;
  readonly #cancellations: Cancellations;
  readonly #uris: Uris;
  readonly #log: Logger;
  readonly #refused = new WeakSet<Promise<CancelOutcome>>();
  readonly #inFlight = new Set<Call>();
  #bytesInFlight = 0;
  #hasAgentGone = false;

  constructor(ros: RosNode, uris: Uris, log: Logger) {
    super();
    this.#ros = ros;
    this.#clients = new Clients(ros);
    this.#cancellations = new Cancellations(ros, this.#clients, log);
    this.#uris = uris;
    this.#log = log;
  }

  get inFlightCount(): number {
    return this.#inFlight.size;
  }

  get clientCount(): number {
    return this.#clients.count;
  }

  makeWayForServer(name: string, type: string): void {
    this.#clients.makeWayFor(name, type);
  }

  list(): Service[] {
    const listed = this.#ros.graph
      .servers()
      .filter(({ name, isAction }): boolean => this.#ros.guard.listsService(name, isAction));
    const services = listed.map(({ name, type, isAction }): Service => ({
      uri: this.#uris.of(name),
      service: name,
      kind: isAction ? 'action' : 'service',
      type: shortTypeName(type),
    }));
    const unique = new Map(
      services.map((service): [string, Service] => [`${service.service} ${service.kind} ${service.type}`, service]),
    );
    return [...unique].sort(([a], [b]): number => (a < b ? -1 : 1)).map(([, service]): Service => service);
  }

  /** `bytes` is what the caller holds for the call meanwhile. */
  call(request: CallRequest, bytes = 0): Promise<CallOutcome> {
    return this.start(request, bytes).outcome;
  }

  start(request: CallRequest, bytes: number): Call {
    this.#ros.guard.checkCall(request.name, false, request.requester);
    checkMaySend(request);
    if (
      this.#inFlight.size >= LIMITS.callsInFlight ||
      (this.#bytesInFlight > 0 && this.#bytesInFlight + bytes > LIMITS.heldBytes)
    )
      throw tooManyCalls();
    const started = performance.now();
    const call = new Call(request, this.#clients, request.converter ?? this.#ros.converter, this);
    if (this.#hasAgentGone) call.cancelGoal();
    this.#inFlight.add(call);
    this.#bytesInFlight += bytes;
    const release = (): void => {
      if (this.#inFlight.delete(call)) this.#bytesInFlight -= bytes;
    };
    const end = (outcome: CallOutcome | Error): void => {
      // A goal that is still being cancelled stays in flight.
      if (!call.goal) release();
      this.emit('ended', outcome, (performance.now() - started) / 1000);
    };
    void call.finished.then(release);
    call.outcome.then(end, end);
    return call;
  }

  toResult(outcome: CallOutcome): Results['call'] {
    return 'status' in outcome ? outcome : { payload: this.#ros.converter.toRawJson(outcome.type, outcome.cdr) };
  }

  setOwed({ action, id }: UnwantedGoal, isOwed: boolean): void {
    const key = id.toString('hex');
    this.emit('duty', { key, goal: isOwed ? { action, id: key } : undefined });
  }

  async cancel(goal: UnwantedGoal, context: RequestContext): Promise<CancelOutcome> {
    const asked = this.#cancellations.cancel(goal);
    const outcome = await asked;
    if (outcome === 'refused' && !this.#refused.has(asked)) {
      this.#refused.add(asked);
      const problem = `The server of ${goal.action} refused to cancel the goal, which is still running. Stop the robot in another way.`;
      this.#log.warn(problem);
      context.reportProblem(this.#uris.of(goal.action), problem);
    }
    return outcome;
  }

  /** Takes over the cancelling of a goal that an earlier plugin process sent. */
  cancelOwedGoal({ action, id }: Duties['goals'][number], context: RequestContext): void {
    this.#ros.guard.checkCall(checkRosName(action, 'action'), true, 'agent');
    const goal = { action, id: Buffer.from(id, 'hex'), state: 'sent' as const };
    this.setOwed(goal, true);
    void this.cancel(goal, context).then((outcome): void => this.setOwed(goal, outcome === 'unconfirmed'));
  }

  /** For when the agent has gone: cancels every goal, and waits a moment for their servers to confirm. */
  async cancelGoals(): Promise<void> {
    this.#hasAgentGone = true;
    for (const call of this.#inFlight) call.cancelGoal();
    const goals = (): Goal[] => [...this.#inFlight].flatMap(({ goal }): Goal | [] => goal ?? []);
    const isAwaited = (): boolean =>
      this.#cancellations.pending.length > 0 ||
      goals().some(({ cancelOutcome }): boolean => cancelOutcome !== 'refused');
    const started = performance.now();
    for (let since = started; isAwaited() && performance.now() - since < GOAL_STOP_MS;) {
      // While a server has yet to accept or reject a goal, the wait for it to stop has not begun.
      if (goals().some(({ state }): boolean => state === 'sent'))
        since = Math.min(performance.now(), started + ACCEPT_TIMEOUT_MS);
      await sleep(POLL_MS);
    }
    for (const goal of goals()) {
      goal.end(new RpcError(ErrorCode.cancelled, `The plugin is shutting down. ${describeUnfinished(goal)}`));
      goal.cancelOutcome ??= 'unconfirmed';
    }
    for (const goal of this.#cancellations.pending) this.#cancellations.giveUp(goal);
  }

  close(): void {
    this.#clients.close();
  }
}

export function tooManyCalls(): RpcError {
  return new RpcError(
    ErrorCode.limitExceeded,
    `Too many calls are in flight (the limit is ${LIMITS.callsInFlight}). Wait for some replies.`,
  );
}

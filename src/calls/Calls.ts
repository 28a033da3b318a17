import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ErrorCode, RpcError } from '../protocol/errors.js';
import { LIMITS } from '../protocol/limits.js';
import type { Results, Service } from '../protocol/results.js';
import { shortTypeName } from '../protocol/rosNames.js';
import type { Uris } from '../protocol/Uris.js';
import type { RosNode } from '../ros/RosNode.js';
import { Call, type CallOutcome, type CallRequest, cancelled } from './Call.js';
import { Clients } from './Clients.js';

/** How long a server gets to confirm that it has stopped, once the agent has gone. */
const GOAL_STOP_MS = 2000;

/** Every call in flight. `ended` tells of each one's outcome, and how many seconds it took. */
export class Calls extends EventEmitter<{ ended: [outcome: CallOutcome | Error, seconds: number] }> {
  readonly #ros: RosNode;
  readonly #clients: Clients;
  readonly #inFlight = new Set<Call>();
  #bytesInFlight = 0;
  #hasAgentGone = false;

  constructor(ros: RosNode) {
    super();
    this.#ros = ros;
    this.#clients = new Clients(ros);
  }

  get inFlightCount(): number {
    return this.#inFlight.size;
  }

  get clientCount(): number {
    return this.#clients.count;
  }

  list(uris: Uris): Service[] {
    const listed = this.#ros.graph
      .servers()
      .filter(({ name, isAction }): boolean => this.#ros.guard.listsService(name, isAction));
    const services = listed.map(({ name, type, isAction }): Service => ({
      uri: uris.of(name),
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
    this.#ros.guard.checkCall(request.name, false, request.requester);
    if (request.signal?.aborted) throw cancelled();
    if (
      this.#inFlight.size >= LIMITS.callsInFlight ||
      (this.#bytesInFlight > 0 && this.#bytesInFlight + bytes > LIMITS.heldBytes)
    )
      throw tooManyCalls();
    const started = performance.now();
    const call = new Call(request, this.#clients, this.#ros.converter);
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
    return call.outcome;
  }

  toResult(outcome: CallOutcome): Results['call'] {
    return 'status' in outcome ? outcome : { payload: this.#ros.converter.toRawJson(outcome.type, outcome.cdr) };
  }

  /** For when the agent has gone: cancels every goal, and waits a moment for their servers to confirm. */
  async cancelGoals(): Promise<void> {
    this.#hasAgentGone = true;
    for (const call of this.#inFlight) call.cancelGoal();
    const goals = [...this.#inFlight].filter(({ goal }): boolean => goal !== undefined);
    await Promise.race([Promise.all(goals.map(({ finished }): Promise<void> => finished)), sleep(GOAL_STOP_MS)]);
    const reason = new RpcError(
      ErrorCode.cancelled,
      'The plugin is shutting down. The server was asked to cancel the goal, and has not confirmed.',
    );
    for (const { goal } of goals) goal?.end(reason);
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

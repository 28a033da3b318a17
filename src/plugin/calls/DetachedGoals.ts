import { quote } from '../../base/values.js';
import { invalidParams } from '../../protocol/errors.js';
import { LIMITS } from '../../protocol/limits.js';
import type { DetachedGoal } from '../../protocol/results.js';
import type { Uris } from '../../protocol/Uris.js';
import type { RequestContext } from '../RequestContext.js';
import type { Calls } from './Calls.js';
import { DetachedCall } from './DetachedCall.js';

/** The goals that run on without the request that sent them, and the latest of those that have ended. */
export class DetachedGoals {
  readonly #calls: Calls;
  readonly #uris: Uris;
  readonly #callsByGoal = new Map<string, DetachedCall>();
  readonly #ended = new Set<DetachedCall>();
  #endedBytes = 0;

  constructor(calls: Calls, uris: Uris) {
    this.#calls = calls;
    this.#uris = uris;
  }

  /** Resolves once the server has accepted or rejected the goal. */
  async send(
    name: string,
    payload: Record<string, unknown>,
    timeoutMs: number | undefined,
    context: RequestContext,
    bytes: number,
  ): Promise<DetachedGoal> {
    const goal = this.#uris.of(`/@goals/${crypto.randomUUID().slice(0, 13)}`);
    const call = new DetachedCall(
      { goal, uri: this.#uris.of(name), sender: context.sender, sent: Date.now(), status: 'running' },
      context,
      (rest): ReturnType<Calls['start']> =>
        this.#calls.start(
          { name, payload: (): typeof payload => payload, requester: 'agent', timeoutMs, ...rest },
          bytes,
        ),
      // From here on the robot may move, so the goal must be found even if the reply never reaches its sender.
      (sent): unknown => this.#callsByGoal.set(goal, sent),
    );
    void call.ended.then((): unknown => this.#callsByGoal.has(goal) && this.#keepEnded(call));
    await call.answered;
    return call.summary;
  }

  /** In the order in which they were sent. */
  list(): DetachedGoal[] {
    return [...this.#callsByGoal.values()].map(({ summary }): DetachedGoal => summary);
  }

  find(goal: string): DetachedCall {
    const call = this.#callsByGoal.get(goal);
    if (call) return call;
    throw invalidParams(
      'goal',
      `${quote(goal)} is not known. Give one from goals/list. A plugin keeps the last ${LIMITS.endedGoals} that have ended, and one that restarts cancels and forgets its goals.`,
    );
  }

  #keepEnded(call: DetachedCall): void {
    this.#ended.add(call);
    this.#endedBytes += call.resultBytes;
    for (const oldest of this.#ended) {
      const isWithinLimits = this.#ended.size <= LIMITS.endedGoals && this.#endedBytes <= LIMITS.endedGoalBytes;
      if (oldest === call || isWithinLimits) return;
      this.#ended.delete(oldest);
      this.#endedBytes -= oldest.resultBytes;
      this.#callsByGoal.delete(oldest.summary.goal);
    }
  }
}

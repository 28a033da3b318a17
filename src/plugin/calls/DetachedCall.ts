import { setTimeout as sleep } from 'node:timers/promises';
import { cancelled, ErrorCode, messageOf, RpcError, toRpcError } from '../../protocol/errors.js';
import type { RawJson } from '../../protocol/exactJson.js';
import type { DetachedGoal, Results } from '../../protocol/results.js';
import type { RequestContext } from '../RequestContext.js';
import { type Call, type CallRequest, CANCEL_TIMEOUT_MS } from './Call.js';
import type { GoalOutcome } from './Goal.js';

const TIMED_OUT = 'Its timeout has run out, so its server was asked to cancel it.';

interface Follower {
  context: RequestContext;
  onFeedback(payload: RawJson): void;
  onEnded(outcome: GoalOutcome | RpcError): void;
}

/** One detached goal, which any number of later requests can follow or cancel. */
export class DetachedCall {
  /** Resolves when the server has accepted or rejected the goal. */
  readonly answered: Promise<unknown>;
  /** Never rejects. */
  readonly ended: Promise<void>;
  readonly #followers = new Set<Follower>();
  #call: Call | undefined;
  #hasTimedOut = false;
  #lastFeedback: RawJson | undefined;
  #outcome: GoalOutcome | RpcError | undefined;

  /** The sender's request can withdraw the goal only until it has been sent, which `onSent` tells of. */
  constructor(
    readonly summary: DetachedGoal,
    sender: RequestContext,
    start: (request: Pick<CallRequest, 'context' | 'onFeedback' | 'goalSteps'>) => Call,
    onSent: (call: DetachedCall) => void,
  ) {
    const withdrawal = new AbortController();
    const withdraw = (): void => withdrawal.abort();
    sender.signal.addEventListener('abort', withdraw);
    let accept = (): void => undefined;
    const accepted = new Promise<void>((resolve): void => void (accept = resolve));
    this.#call = start({
      context: {
        sender: sender.sender,
        receivedAt: sender.receivedAt,
        signal: withdrawal.signal,
        refusalReason: (graceMs): RpcError | undefined => sender.refusalReason(graceMs),
        reportProblem: (uri, problem): void => {
          this.summary.problem = problem;
          for (const { context } of this.#followers) context.reportProblem(uri, problem);
        },
      },
      onFeedback: (payload): void => {
        this.#lastFeedback = payload;
        for (const follower of this.#followers) follower.onFeedback(payload);
      },
      goalSteps: {
        onSent: (): void => {
          sender.signal.removeEventListener('abort', withdraw);
          onSent(this);
        },
        onAccepted: accept,
        onTimeout: (): void => {
          this.#hasTimedOut = true;
          this.summary.problem = TIMED_OUT;
          void this.#call?.goal?.cancel();
        },
      },
    });
    const { outcome } = this.#call;
    this.ended = outcome.then(
      (result): void => this.#end('status' in result ? result : toRpcError('A service was called.')),
      (error: unknown): void => this.#end(toRpcError(error)),
    );
    this.answered = Promise.race([accepted, this.ended.then((): unknown => outcome)]);
  }

  get result(): Results['goals/result'] {
    return { ...this.summary, payload: this.#payload };
  }

  get resultBytes(): number {
    return this.#payload?.text.length ?? 0;
  }

  get #payload(): RawJson | undefined {
    return this.#outcome instanceof RpcError ? undefined : this.#outcome?.payload;
  }

  /** Ends as a `call` would. Cancelling this request only stops the following. */
  follow(context: RequestContext, onFeedback: Follower['onFeedback']): Promise<GoalOutcome> {
    return new Promise((resolve, reject): void => {
      const follower: Follower = {
        context,
        onFeedback,
        onEnded: (outcome): void => {
          this.#followers.delete(follower);
          if (outcome instanceof RpcError) reject(outcome);
          else resolve(outcome);
        },
      };
      const outcome = this.#outcome ?? (context.signal.aborted ? cancelled() : undefined);
      if (outcome) {
        follower.onEnded(outcome);
        return;
      }
      this.#followers.add(follower);
      context.signal.addEventListener('abort', (): void => follower.onEnded(cancelled()));
      if (this.#lastFeedback) onFeedback(this.#lastFeedback);
    });
  }

  /** Resolves when the server has agreed, or the goal has ended anyway. */
  async cancel(): Promise<DetachedGoal> {
    const goal = this.#call?.goal;
    const isLate =
      goal &&
      (await Promise.race([goal.cancel(), this.ended, sleep(CANCEL_TIMEOUT_MS, 'late', { ref: false })])) === 'late';
    if (this.#outcome instanceof RpcError) throw this.#outcome;
    if (this.#outcome) return this.summary;
    if (isLate)
      throw new RpcError(
        ErrorCode.timeout,
        `The server has not answered within ${CANCEL_TIMEOUT_MS} ms, so the goal may be running. The plugin keeps asking it to cancel.`,
      );
    if (goal?.cancelOutcome !== 'refused') return this.summary;
    throw new RpcError(
      ErrorCode.forbidden,
      'The server refused to cancel the goal, which is still running. Stop the robot in another way.',
    );
  }

  #end(outcome: GoalOutcome | RpcError): void {
    this.#outcome = outcome;
    this.#call = this.#lastFeedback = undefined;
    this.summary.ended = Date.now();
    this.summary.problem = this.#hasTimedOut ? TIMED_OUT : undefined;
    if (outcome instanceof RpcError) Object.assign(this.summary, { status: 'failed', error: messageOf(outcome) });
    else this.summary.status = outcome.status;
    for (const follower of this.#followers) follower.onEnded(outcome);
  }
}

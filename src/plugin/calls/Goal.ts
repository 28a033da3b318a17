import type { Converter } from '../../messages/conversion/Converter.js';
import { withStamp } from '../../messages/conversion/encodeMessage.js';
import { cancelled, ErrorCode, RpcError } from '../../protocol/errors.js';
import type { RawJson } from '../../protocol/exactJson.js';
import type { GoalStatus } from '../../protocol/results.js';
import type { RequestContext } from '../RequestContext.js';
import type { ActionClient } from '../ros/ActionClient.js';
import { GOAL_ID_BYTES } from '../ros/actionMessages.js';
import type { CancelOutcome, UnwantedGoal } from './Cancellations.js';
import { unavailable } from './Clients.js';

export interface GoalOutcome {
  payload: RawJson;
  status: GoalStatus;
}

/** Keeps track of the goals that may be running, and cancels them. */
export interface GoalTracker {
  /**
   * Called with true before the goal is sent, and with false once it has ended or the plugin has given up cancelling
   * it.
   */
  setOwed(goal: UnwantedGoal, isOwed: boolean): void;
  cancel(goal: UnwantedGoal, context: RequestContext): Promise<CancelOutcome>;
}

/** From action_msgs/GoalStatus. */
const STATUS_BY_CODE: Record<number, GoalStatus | undefined> = { 4: 'succeeded', 5: 'canceled', 6: 'aborted' };

const RESULT_TICK_MS = 250;

/** One goal, from sending it to its result. It outlives its call if need be, to make sure that it is cancelled. */
export class Goal implements UnwantedGoal {
  state: UnwantedGoal['state'] = 'unsent';
  /** What the server has said to the last request to cancel. */
  cancelOutcome: CancelOutcome | undefined;
  // The global is loaded when it is first used. Importing node:crypto would cost every plugin a megabyte.
  readonly id = crypto.getRandomValues(Buffer.alloc(GOAL_ID_BYTES));
  readonly serverIds: string[];
  readonly #client: ActionClient;
  readonly #converter: Converter;
  readonly #request: Buffer;
  readonly #ended = new AbortController();
  readonly #tracker: GoalTracker;
  readonly #context: RequestContext;

  /** Throws if the payload does not fit. */
  constructor(
    client: ActionClient,
    converter: Converter,
    tracker: GoalTracker,
    payload: Record<string, unknown>,
    context: RequestContext,
  ) {
    this.#tracker = tracker;
    this.#context = context;
    this.#client = client;
    this.#converter = converter;
    const goal = withStamp(client.type.goal, payload);
    // By itself first, so that an error's path starts at the payload.
    converter.toCdr(client.type.goal, goal);
    this.#request = converter.toCdr(client.messages.goal.request, { goal_id: this.#uuid(), goal });
    this.serverIds = client.serverIds();
  }

  get action(): string {
    return this.#client.name;
  }

  isServerGone(): boolean {
    return !this.#client.serverIds().some((id): boolean => this.serverIds.includes(id));
  }

  /** `checkMaySend` is called at the last moment, and throws to keep the goal unsent. */
  async run(
    checkMaySend: () => void,
    onFeedback: (payload: RawJson) => void,
    onAccepted?: () => void,
  ): Promise<GoalOutcome> {
    const { messages, type, name } = this.#client;
    let asking: NodeJS.Timeout | undefined;
    const stopFollowing = this.#client.follow(this.id, {
      onFeedback: (cdr): void => onFeedback(this.#converter.toRawJson(messages.feedback, cdr, 'last field')),
      onEnded: (): void => void (this.state = 'ended'),
    });
    const onSend = (): void => {
      checkMaySend();
      this.state = 'sent';
      this.#tracker.setOwed(this, true);
    };
    try {
      const answer = await this.#client.request('goal', this.#request, 'agent', this.#ended.signal, onSend);
      const isAccepted = this.#converter.toValues(messages.goal.response, answer).accepted === true;
      if (this.state === 'sent') this.state = isAccepted ? 'accepted' : 'ended';
      if (!isAccepted)
        return {
          payload: this.#converter.toRawJson(type.result, this.#converter.toCdr(type.result, {})),
          status: 'rejected',
        };
      onAccepted?.();
      const asked = new Promise<Buffer>((resolve, reject): void => {
        const ask = (): void => void this.#askForResult().then(resolve, reject);
        // A server forgets a request when ten more are queued, so the result is asked for again. The pauses double, in
        // case a large result is on its way.
        let ticksSinceEnd = 0;
        asking = setInterval((): void => {
          if (this.state === 'ended' && ++ticksSinceEnd > 1 && Number.isInteger(Math.log2(ticksSinceEnd))) ask();
        }, RESULT_TICK_MS);
        ask();
      });
      const result = await asked;
      this.state = 'ended';
      const status = STATUS_BY_CODE[Number(this.#converter.toValues(messages.result.response, result).status)];
      if (!status)
        throw unavailable(
          `The server of ${name} no longer knows the goal. It may have restarted; send the goal again.`,
        );
      return { payload: this.#converter.toRawJson(messages.result.response, result, 'last field'), status };
    } finally {
      stopFollowing();
      clearInterval(asking);
      this.end(new RpcError(ErrorCode.cancelled, 'The goal has ended.'));
      void this.#leave();
    }
  }

  /** Asks the server to stop, until it answers. A goal that has not been sent never is. */
  async cancel(): Promise<void> {
    if (this.state === 'unsent') this.end(cancelled());
    else if (this.state !== 'ended') this.cancelOutcome = await this.#tracker.cancel(this, this.#context);
  }

  /** Stops following the goal: `run` rejects with the reason. */
  end(reason: RpcError): void {
    this.#ended.abort(reason);
  }

  /** Nobody follows the goal any more, so it must not drive on. */
  async #leave(): Promise<void> {
    if (this.state === 'unsent') return;
    if (!this.cancelOutcome) await this.cancel();
    // Every server of the name was sent the goal, and only one's answers have been followed.
    if (this.serverIds.length > 1 && !this.cancelOutcome)
      this.cancelOutcome = await this.#tracker.cancel(
        { action: this.action, id: this.id, state: 'sent' },
        this.#context,
      );
    if (this.cancelOutcome !== 'unconfirmed') this.#tracker.setOwed(this, false);
  }

  #uuid(): { uuid: string } {
    return { uuid: this.id.toString('base64') };
  }

  #askForResult(): Promise<Buffer> {
    const cdr = this.#converter.toCdr(this.#client.messages.result.request, { goal_id: this.#uuid() });
    return this.#client.request('result', cdr, 'plugin', this.#ended.signal);
  }
}

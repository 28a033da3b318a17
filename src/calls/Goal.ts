import type { Converter } from '../messages/Converter.js';
import { withStamp } from '../messages/encodeMessage.js';
import { ErrorCode, RpcError } from '../protocol/errors.js';
import type { RawJson } from '../protocol/exactJson.js';
import type { GoalStatus } from '../protocol/results.js';
import { type ActionClient, type ActionService, GOAL_ID_BYTES } from '../ros/ActionClient.js';
import { unavailable } from './Clients.js';

export interface GoalOutcome {
  payload: RawJson;
  status: GoalStatus;
}

/** From action_msgs/GoalStatus. */
const STATUS_BY_CODE: Record<number, GoalStatus | undefined> = { 4: 'succeeded', 5: 'canceled', 6: 'aborted' };

const RESULT_TICK_MS = 250;

/** One goal, from sending it to its result. It outlives its call if need be, to make sure that it is cancelled. */
export class Goal {
  isAnswered = false;
  /** Whether the server has answered a request to cancel. */
  isCancelAnswered = false;
  // The global is loaded when it is first used. Importing node:crypto would cost every plugin a megabyte.
  readonly #id = crypto.getRandomValues(Buffer.alloc(GOAL_ID_BYTES));
  readonly #client: ActionClient;
  readonly #converter: Converter;
  readonly #request: Buffer;
  readonly #serverIds: string[];
  readonly #ended = new AbortController();
  #isAccepted = false;
  #isCancelWanted = false;

  /** Throws if the payload does not fit. */
  constructor(client: ActionClient, converter: Converter, payload: Record<string, unknown>) {
    this.#client = client;
    this.#converter = converter;
    const goal = withStamp(client.type.goal, payload);
    // By itself first, so that an error's path starts at the payload.
    converter.toCdr(client.type.goal, goal);
    this.#request = converter.toCdr(client.messages.goal.request, { goal_id: this.#uuid(), goal });
    this.#serverIds = client.serverIds();
  }

  isServerGone(): boolean {
    return !this.#client.serverIds().some((id): boolean => this.#serverIds.includes(id));
  }

  async run(onFeedback: (payload: RawJson) => void): Promise<GoalOutcome> {
    const { messages, type, name } = this.#client;
    let hasEnded = false;
    let asking: NodeJS.Timeout | undefined;
    const stopFollowing = this.#client.follow(this.#id, {
      onFeedback: (cdr): void => onFeedback(this.#converter.toRawJson(messages.feedback, cdr, 'last field')),
      onEnded: (): void => void (hasEnded = true),
    });
    try {
      const answer = await this.#client.request('goal', this.#request, 'agent', this.#ended.signal);
      this.isAnswered = true;
      this.#isAccepted = this.#converter.toValues(messages.goal.response, answer).accepted === true;
      if (!this.#isAccepted)
        return {
          payload: this.#converter.toRawJson(type.result, this.#converter.toCdr(type.result, {})),
          status: 'rejected',
        };
      const asked = new Promise<Buffer>((resolve, reject): void => {
        const ask = (): void => void this.#ask('result', { goal_id: this.#uuid() }).then(resolve, reject);
        // A server forgets a request when ten more wait. The pauses double, in case a large result is on its way.
        let ticksSinceEnd = 0;
        asking = setInterval((): void => {
          if (hasEnded && ++ticksSinceEnd > 1 && Number.isInteger(Math.log2(ticksSinceEnd))) ask();
        }, RESULT_TICK_MS);
        ask();
      });
      if (this.#isCancelWanted) this.cancel();
      const result = await asked;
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
    }
  }

  /** Asks the server to stop, now or as soon as it has accepted the goal. */
  cancel(): void {
    this.#isCancelWanted = true;
    if (!this.#isAccepted) return;
    // With a zero stamp and an id, exactly this goal is cancelled.
    this.#ask('cancel', { goal_info: { goal_id: this.#uuid() } }).then(
      (): void => void (this.isCancelAnswered = true),
      (): void => undefined,
    );
  }

  /** Stops following the goal: `run` rejects with the reason. */
  end(reason: RpcError): void {
    this.#ended.abort(reason);
  }

  #uuid(): { uuid: string } {
    return { uuid: this.#id.toString('base64') };
  }

  #ask(service: ActionService, payload: unknown): Promise<Buffer> {
    const cdr = this.#converter.toCdr(this.#client.messages[service].request, payload);
    return this.#client.request(service, cdr, 'plugin', this.#ended.signal);
  }
}

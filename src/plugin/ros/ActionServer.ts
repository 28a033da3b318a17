import type { ActionType } from '../../messages/definitions/TypeCatalog.js';
import { type ActionMessages, actionMessages, type ActionService, GOAL_ID_BYTES } from './actionMessages.js';
import { type Addon, type Handle, typeParts } from './addon.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { CLIENT_QOS, resumePromises } from './PendingRequests.js';
import { toNativeQos } from './qos.js';
import { type OnRequest, ServerEnd } from './ServerEnd.js';
import { Struct } from './Struct.js';

/** rcl_action_goal_event_t */
const EVENTS = { execute: 0, cancel: 1, succeeded: 2, aborted: 3, canceled: 4 };
const SYSTEM_CLOCK = 2;
/** An id and a stamp. */
const GOAL_INFO_BYTES = GOAL_ID_BYTES + 8;
/** How long a goal that has ended stays on the status topic. */
const LISTED_SECONDS = 10;
const QOS = [
  ...new Array<typeof CLIENT_QOS>(3).fill(CLIENT_QOS),
  toNativeQos({ reliability: 'reliable', durability: 'volatile', depth: 100 }),
  toNativeQos({ reliability: 'reliable', durability: 'transient_local', depth: 1 }),
];

/** An action's services, feedback and status, as CDR. Goals are named by their ids, in hex. */
export class ActionServer {
  readonly messages: ActionMessages;
  readonly #parts: NodeParts;
  readonly #clock: Handle;
  readonly #handle: Handle;
  readonly #ends: Record<ActionService, ServerEnd>;
  readonly #feedback: Struct;
  /** rcl shares each goal's memory with its handle, so that is released only when rcl has let the goal expire. */
  readonly #goalsById = new Map<string, Handle>();
  #statusDue: NodeJS.Immediate | undefined;

  constructor(parts: NodeParts, name: string, type: ActionType, listeners: Record<ActionService, OnRequest>) {
    const { addon, node } = parts;
    const [packageName, , typeName] = typeParts(type.name);
    parts.guard.checkOffer(name, true);
    this.#parts = parts;
    this.messages = actionMessages(parts.types, type);
    this.#feedback = createHandle(name, type.name, (): Struct => new Struct(parts, this.messages.feedback));
    const endOf = (
      service: ActionService,
      take: Addon['actionTakeGoalRequest'],
      send: Addon['actionSendGoalResponse'],
    ): ServerEnd =>
      new ServerEnd(parts, this.messages[service], {
        take: (struct): Handle | undefined => take(this.#handle, struct),
        send: (header, struct): void => send(this.#handle, header, struct),
      });
    this.#ends = {
      goal: endOf('goal', addon.actionTakeGoalRequest, addon.actionSendGoalResponse),
      cancel: endOf('cancel', addon.actionTakeCancelRequest, addon.actionSendCancelResponse),
      result: endOf('result', addon.actionTakeResultRequest, addon.actionSendResultResponse),
    };
    this.#clock = addon.createClock(SYSTEM_CLOCK);
    this.#handle = createHandle(name, type.name, (): Handle =>
      addon.actionCreateServer(node, this.#clock, name, typeName, packageName, ...QOS, LISTED_SECONDS),
    );
    parts.waitSet.add('_actionServers', this.#handle, (): void => {
      for (const service of ['goal', 'cancel', 'result'] as const) this.#ends[service].takeRequests(listeners[service]);
      this.#expireGoals();
      resumePromises();
    });
  }

  /** Also one that has ended, for as long as the status lists it. */
  hasGoal(id: string): boolean {
    return this.#goalsById.has(id);
  }

  accept(id: string): void {
    const info = Buffer.alloc(GOAL_INFO_BYTES);
    info.write(id, 'hex');
    this.#goalsById.set(id, this.#parts.addon.actionAcceptNewGoal(this.#handle, info));
    this.update(id, 'execute');
  }

  /** `canceled` must follow `cancel`. */
  update(id: string, event: keyof typeof EVENTS): void {
    const [{ addon }, goal] = [this.#parts, this.#goalsById.get(id)];
    if (!goal) return;
    addon.actionUpdateGoalState(goal, EVENTS[event]);
    if (EVENTS[event] >= EVENTS.succeeded) addon.actionNotifyGoalDone(this.#handle);
    // The status lists every goal, so changes that come together are published as one.
    this.#statusDue ??= setImmediate((): void => this.#publishStatus());
  }

  publishFeedback(cdr: Buffer): void {
    this.#feedback.send(cdr, (struct): void => this.#parts.addon.actionPublishFeedback(this.#handle, struct));
  }

  close(): void {
    if (this.#statusDue) this.#publishStatus();
    for (const end of Object.values(this.#ends)) end.close();
    this.#parts.waitSet.remove(this.#handle);
    for (const handle of [this.#handle, ...this.#goalsById.values(), this.#clock]) handle.release();
    this.#goalsById.clear();
  }

  #publishStatus(): void {
    clearImmediate(this.#statusDue);
    this.#statusDue = undefined;
    this.#parts.addon.actionPublishStatus(this.#handle);
  }

  #expireGoals(): void {
    // rcl wants room for one at least.
    const room = this.#goalsById.size + 1;
    const infos = Buffer.alloc(room * GOAL_INFO_BYTES);
    for (let left = this.#parts.addon.actionExpireGoals(this.#handle, room, infos); left-- > 0;) {
      const id = infos.toString('hex', left * GOAL_INFO_BYTES, left * GOAL_INFO_BYTES + GOAL_ID_BYTES);
      this.#goalsById.get(id)?.release();
      this.#goalsById.delete(id);
    }
  }
}

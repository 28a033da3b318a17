import { CDR_HEADER_BYTES, CdrReader } from '../../messages/conversion/CdrReader.js';
import type { ActionType } from '../../messages/definitions/TypeCatalog.js';
import { type ActionMessages, actionMessages, type ActionService, GOAL_ID_BYTES } from './actionMessages.js';
import { type Addon, type Handle, typeParts } from './addon.js';
import type { Requester } from './Guard.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { CLIENT_QOS, PendingRequests, resumePromises, SERVER_DEPTH } from './PendingRequests.js';
import { Struct } from './Struct.js';

/** From action_msgs/GoalStatus. The other ends have higher codes. */
const SUCCEEDED = 4;

export interface GoalListener {
  onFeedback(cdr: Buffer): void;
  onEnded(): void;
}

/** An action's services and feedback, as CDR. The life of a goal is `calls/Goal`'s business. */
export class ActionClient {
  readonly messages: ActionMessages;
  readonly #parts: NodeParts;
  readonly #handle: Handle;
  readonly #requestsByService: Record<ActionService, PendingRequests>;
  readonly #feedback: Struct;
  readonly #status: Struct;
  readonly #listenersByGoal = new Map<string, GoalListener>();

  constructor(
    parts: NodeParts,
    readonly name: string,
    readonly type: ActionType,
  ) {
    const { addon, node, types } = parts;
    this.messages = actionMessages(types, type);
    this.#parts = parts;
    this.#feedback = createHandle(name, type.name, (): Struct => new Struct(parts, this.messages.feedback));
    this.#status = new Struct(parts, types.message('action_msgs/msg/GoalStatusArray'));
    const [packageName, , typeName] = typeParts(type.name);
    const qos = new Array<typeof CLIENT_QOS>(5).fill(CLIENT_QOS);
    const handle = createHandle(name, type.name, (): Handle =>
      addon.actionCreateClient(node, name, typeName, packageName, ...qos),
    );
    this.#handle = handle;
    const pendingOf = (
      which: ActionService,
      send: Addon['sendRequest'],
      take: Addon['rclTakeResponse'],
    ): PendingRequests =>
      new PendingRequests({
        request: new Struct(parts, this.messages[which].request),
        response: new Struct(parts, this.messages[which].response),
        send: (struct): number => send(handle, struct),
        take: (struct): number | undefined => take(handle, struct),
        // A result request stays unanswered for as long as its goal runs.
        window: which === 'result' ? Infinity : SERVER_DEPTH,
      });
    this.#requestsByService = {
      goal: pendingOf('goal', addon.actionSendGoalRequest, addon.actionTakeGoalResponse),
      result: pendingOf('result', addon.actionSendResultRequest, addon.actionTakeResultResponse),
      cancel: pendingOf('cancel', addon.actionSendCancelRequest, addon.actionTakeCancelResponse),
    };
    parts.waitSet.add('_actionClients', handle, (): void => this.#takeAll());
  }

  /** Cyclone DDS can match a server before the graph shows it, and a goal sent then would seem to have lost its server. */
  isAvailable(): boolean {
    return this.#parts.addon.actionServerIsAvailable(this.#parts.node, this.#handle) && this.serverIds().length > 0;
  }

  /** Tells a restarted server from the one that took a goal. */
  serverIds(): string[] {
    return this.#parts.graph.publishers(`${this.name}/_action/status`).map(({ gid }): string => gid);
  }

  request(
    service: ActionService,
    cdr: Buffer,
    requester: Requester,
    signal: AbortSignal,
    onSend?: () => void,
  ): Promise<Buffer> {
    this.#parts.guard.checkCall(this.name, true, requester);
    return this.#requestsByService[service].request(cdr, signal, onSend);
  }

  /** Returns the function that ends it. */
  follow(goalId: Buffer, listener: GoalListener): () => void {
    const key = goalId.toString('hex');
    const mayRead = this.#parts.guard.mayRead(`${this.name}/_action/feedback`);
    this.#listenersByGoal.set(key, mayRead ? listener : { ...listener, onFeedback: (): void => undefined });
    return (): void => void this.#listenersByGoal.delete(key);
  }

  close(): void {
    for (const requests of Object.values(this.#requestsByService)) requests.close();
    this.#parts.waitSet.remove(this.#handle);
    this.#handle.release();
  }

  #takeAll(): void {
    for (const requests of Object.values(this.#requestsByService)) requests.takeResponses();
    // Promises continue only after this callback. So feedback that arrived before a result is passed on before it.
    while (this.#feedback.use(this.#takeFeedback));
    while (this.#status.use(this.#takeStatus));
    resumePromises();
  }

  readonly #takeStatus = (struct: Buffer, toCdr: () => Buffer): boolean => {
    if (!this.#parts.addon.actionTakeStatus(this.#handle, struct)) return false;
    if (this.#listenersByGoal.size === 0) return true;
    const reader = new CdrReader().open(toCdr());
    for (let left = reader.count(); left > 0; left--) {
      const id = reader.bytes.toString('hex', reader.advance(1, GOAL_ID_BYTES), reader.position);
      reader.advance(4, 2); // the stamp
      if (reader.uint8() >= SUCCEEDED) this.#listenersByGoal.get(id)?.onEnded();
    }
    return true;
  };

  readonly #takeFeedback = (struct: Buffer, toCdr: () => Buffer): boolean => {
    if (!this.#parts.addon.actionTakeFeedback(this.#handle, struct)) return false;
    if (this.#listenersByGoal.size > 0) this.#passFeedback(toCdr);
    return true;
  };

  #passFeedback(toCdr: () => Buffer): void {
    let cdr: Buffer;
    try {
      cdr = toCdr();
    } catch {
      // The feedback exceeds a bound of its own type. It is skipped, and the goal goes on.
      return;
    }
    this.#listenersByGoal.get(cdr.toString('hex', CDR_HEADER_BYTES, CDR_HEADER_BYTES + GOAL_ID_BYTES))?.onFeedback(cdr);
  }
}

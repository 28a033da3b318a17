import type { MessageType } from '../../messages/definitions/definitions.js';
import type { ActionType, TypeCatalog } from '../../messages/definitions/TypeCatalog.js';

export const GOAL_ID_BYTES = 16;
/** From action_msgs/GoalStatus. */
export const GOAL_STATUS_CODES = { succeeded: 4, canceled: 5, aborted: 6 };

/** The three services of an action. */
export type ActionService = 'goal' | 'result' | 'cancel';

/** What really travels for an action. */
export type ActionMessages = Record<ActionService, { request: MessageType; response: MessageType }> & {
  feedback: MessageType;
};

export function actionMessages(types: TypeCatalog, { name }: ActionType): ActionMessages {
  const service = (base: string): ActionMessages[ActionService] => ({
    request: types.message(`${base}_Request`),
    response: types.message(`${base}_Response`),
  });
  return {
    goal: service(`${name}_SendGoal`),
    result: service(`${name}_GetResult`),
    cancel: service('action_msgs/srv/CancelGoal'),
    feedback: types.message(`${name}_FeedbackMessage`),
  };
}

import { quote } from '../../base/values.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';

export function disconnected(problem: string): RpcError {
  return new RpcError(ErrorCode.disconnected, problem);
}

export function leaseEnded(): RpcError {
  return disconnected("The lease has ended: the robot's agent has restarted, or the link was down.");
}

/** `request` is the topic that has had no answer. */
export function silence(robotId: string, silentMs: number, request: string, isConnected: boolean): RpcError {
  const remedy = isConnected
    ? `Check that it runs this release of the agent, and that the broker's access rules allow ${request} and the topics below its response.`
    : "Check its robotId and topicPrefix, that its agent runs, and the broker's access rules.";
  return disconnected(`The robot ${quote(robotId)} has not answered for ${Math.round(silentMs / 1000)} s. ${remedy}`);
}

/** For a write that was sent, and whose answer will never come. */
export function unconfirmed(method: string, cause: string): RpcError {
  const advice: Partial<Record<string, string>> = {
    call: ' If it has started a goal, the robot cancels that by the time that the lease has run out.',
    'goals/send': ' Look in goals/list before you send it again.',
  };
  return new RpcError(
    ErrorCode.unconfirmed,
    `${cause} The command may or may not have been run.${advice[method] ?? ''}`,
  );
}

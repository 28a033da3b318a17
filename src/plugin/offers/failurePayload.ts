import { findField, type MessageType } from '../../messages/definitions/definitions.js';

/** ROS has no errors in replies, but by custom many have `success` and `message`. Undefined if this type has no `success`. */
export function failurePayload(type: MessageType, reason: string): Record<string, unknown> | undefined {
  const [success, message] = [findField(type, 'success'), findField(type, 'message')];
  if (success?.type !== 'bool' || success.array) return undefined;
  const takesText = message?.type === 'string' && !message.array && message.stringBound === undefined;
  return { success: false, ...(takesText && { message: reason.toWellFormed().replaceAll('\0', ' ') }) };
}

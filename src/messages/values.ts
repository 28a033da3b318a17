import type { MessageValue, Value } from './decodeMessage.js';

// Checked ways into a decoded message, for code that knows a standard type's fields.

export function isMessageValue(value: Value | undefined): value is MessageValue {
  return typeof value === 'object' && !Array.isArray(value) && !Buffer.isBuffer(value);
}

export function asMessage(value: Value | undefined): MessageValue {
  if (!isMessageValue(value)) throw new Error('it lacks a nested message that the standard definition has');
  return value;
}

export function asList(value: Value | undefined): Value[] {
  if (!Array.isArray(value)) throw new Error('it lacks an array that the standard definition has');
  return value;
}

export function asText(value: Value | undefined): string {
  if (typeof value !== 'string') throw new Error('it lacks a string that the standard definition has');
  return value;
}

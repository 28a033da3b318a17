import { describeValue, isList, isRecord } from '../../../base/values.js';
import {
  elementOf,
  findField,
  isFloat,
  type MessageType,
  type Shape,
} from '../../../messages/definitions/definitions.js';
import { invalidParams } from '../../../protocol/errors.js';
import type { Op } from '../Op.js';

type Members = Record<string, unknown>;

function withFloats(shape: Shape, value: unknown, forFloat: (value: unknown) => unknown): unknown {
  const { type, array } = shape;
  if (array) return isList(value) ? value.map((item): unknown => withFloats(elementOf(shape), item, forFloat)) : value;
  if (typeof type === 'string' || !isRecord(value)) return isFloat(type) ? forFloat(value) : value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]): [string, unknown] => {
      const field = findField(type, key);
      return [key, field ? withFloats(field, member, forFloat) : member];
    }),
  );
}

/** A message, request, response or goal. It may be a list in the order of the fields, and a float that is `null` is NaN. */
export function readPayload(op: Op, key: string, type: MessageType, drives = false): Members {
  const written = op.member(key) ?? {};
  if (isList(written) && written.length > type.fields.length)
    throw invalidParams(key, `has ${written.length} items, and ${type.name} has ${type.fields.length} fields.`);
  const members = isList(written)
    ? Object.fromEntries(written.map((item, index): [string, unknown] => [type.fields[index]?.name ?? '', item]))
    : written;
  const forFloat = (value: unknown): unknown => {
    if (drives && (value === null || !Number.isFinite(Number(value))))
      throw invalidParams(
        key,
        `has ${describeValue(value)} for a float. A robot is driven with finite numbers only, and null is how JavaScript writes NaN.`,
      );
    return value ?? 'nan';
  };
  const payload = op.hasNull || drives ? withFloats({ type }, members, forFloat) : members;
  if (!isRecord(payload)) throw invalidParams(key, `must be an object, not ${describeValue(payload)}.`);
  return payload;
}

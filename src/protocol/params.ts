import type { FromSchema } from './FromSchema.js';
import { LIMITS } from './limits.js';

const text = { type: 'string' } as const;
const milliseconds = { type: 'number', exclusiveMinimum: 0, maximum: LIMITS.milliseconds } as const;
const none = { type: 'object' } as const;

interface ClosedObject<Properties, Required> {
  type: 'object';
  properties: Properties;
  required: Required;
  additionalProperties: false;
}

/** Closed, because a misspelt `deadman` or `timeout` must not pass unnoticed. */
function only<const Properties, const Required extends readonly (keyof Properties)[]>(
  properties: Properties,
  required: Required,
): ClosedObject<Properties, Required> {
  return { type: 'object', properties, required, additionalProperties: false };
}

const qos = only(
  {
    reliability: { enum: ['reliable', 'best_effort'] },
    durability: { enum: ['volatile', 'transient_local'] },
    depth: { type: 'integer', minimum: 1, maximum: LIMITS.depth },
  },
  [],
);

/** The params of every method. */
export const PARAMS_SCHEMAS = {
  initialize: { type: 'object', properties: { settings: {} } },
  'topics/list': none,
  'types/describe': only({ type: text }, ['type']),
  subscribe: only({ uri: text }, ['uri']),
  unsubscribe: only({ subscription: { type: 'integer' } }, ['subscription']),
  publish: only(
    {
      uri: text,
      meta: { type: 'object', properties: { 'ros.type': text } },
      payload: { type: 'object' },
      qos,
      deadman: milliseconds,
    },
    ['uri', 'payload'],
  ),
  'services/list': none,
  call: only({ uri: text, payload: { type: ['object', 'null'] }, timeout: milliseconds }, ['uri']),
  'parameters/list': only({ node: text }, ['node']),
  'parameters/get': only({ node: text, names: { type: 'array', items: text } }, ['node', 'names']),
  'parameters/set': only({ node: text, values: { type: 'object' } }, ['node', 'values']),
  'graph/check': none,
  status: none,
  shutdown: none,
} as const;

export type Method = keyof typeof PARAMS_SCHEMAS;
export type ParamsByMethod = { [Name in Method]: FromSchema<(typeof PARAMS_SCHEMAS)[Name]> };
export type Params<Name extends Method> = ParamsByMethod[Name];
export type Qos = Required<FromSchema<typeof qos>>;
export type RequestId = string | number | bigint | null;

import type { FromSchema } from '../base/FromSchema.js';
import { LIMITS } from './limits.js';

const text = { type: 'string' } as const;
const milliseconds = { type: 'number', exclusiveMinimum: 0, maximum: LIMITS.milliseconds } as const;
const none = { type: 'object' } as const;

export interface ClosedObject<Properties, Required> {
  type: 'object';
  properties: Properties;
  required: Required;
  additionalProperties: false;
}

/** The schema of an object with only these keys. A misspelt `deadman` or `timeout` must not pass unnoticed. */
export function only<const Properties, const Required extends readonly (keyof Properties)[]>(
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
    deadline: milliseconds,
    lifespan: milliseconds,
    liveliness: { enum: ['automatic', 'manual_by_topic'] },
    leaseDuration: milliseconds,
  },
  [],
);

const number = { type: 'number' } as const;
const flag = { type: 'boolean' } as const;
const vector = only({ x: number, y: number, z: number }, []);
const quaternion = only({ x: number, y: number, z: number, w: number }, []);
const bits = { type: 'array', items: only({ key: text, value: flag }, ['value']) } as const;

const control = only(
  {
    stream: text,
    timestamp: {},
    bitset: {
      ...only({ bits, keys: { type: 'array', items: text }, values: { type: 'array', items: flag } }, []),
      type: ['object', 'boolean'],
    },
    // Any number, also an integer beyond 2^53.
    numeric: {},
    twist: only({ linear: vector, angular: vector }, []),
    joy: only({ axes: { type: 'array' }, buttons: { type: 'array' } }, []),
    point: vector,
    pose: only({ translation: vector, rotation: quaternion, position: vector, orientation: quaternion }, []),
    cancel: {},
    deadman: milliseconds,
    timeout: milliseconds,
    takeOver: flag,
  },
  ['stream'],
);

const call = only({ uri: text, payload: { type: ['object', 'null'] }, timeout: milliseconds }, ['uri']);
const goal = only({ goal: text }, ['goal']);

/** In the order of rcl_interfaces/ParameterType, from 1. */
export const PARAMETER_TYPES = [
  'bool',
  'integer',
  'double',
  'string',
  'byte_array',
  'bool_array',
  'integer_array',
  'double_array',
  'string_array',
] as const;
export type ParameterType = (typeof PARAMETER_TYPES)[number];

/** What an agent responds to an `offer/call`. `status` is for a goal. */
export const OFFER_RESULT = only(
  { payload: { type: ['object', 'null'] }, status: { enum: ['succeeded', 'aborted', 'canceled', 'rejected'] } },
  [],
);
export type OfferResult = FromSchema<typeof OFFER_RESULT>;

/** What a plugin owes the robot: the stops of its deadmen, and the cancelling of its goals. */
export const DUTIES = only(
  {
    stops: {
      type: 'array',
      items: only(
        { topic: text, type: text, payload: { type: 'object' }, qos, readers: { type: 'array', items: text } },
        ['topic', 'type', 'payload', 'qos', 'readers'],
      ),
    },
    goals: {
      type: 'array',
      items: only({ action: text, id: { type: 'string', pattern: '^[0-9a-f]{32}$' } }, ['action', 'id']),
    },
  },
  ['stops', 'goals'],
);

/** The params of every method. */
export const PARAMS_SCHEMAS = {
  initialize: { type: 'object', properties: { settings: {}, reportDuties: flag } },
  'topics/list': none,
  'inputs/list': none,
  'topics/info': only({ uri: text }, ['uri']),
  'types/describe': only({ type: text }, ['type']),
  'types/definition': only({ type: text }, ['type']),
  subscribe: only({ uri: text }, ['uri']),
  unsubscribe: only({ subscription: { type: 'integer' } }, ['subscription']),
  publish: only(
    {
      uri: text,
      meta: { type: 'object', properties: { 'ros.type': text } },
      payload: { type: 'object' },
      qos,
      deadman: milliseconds,
      takeOver: flag,
    },
    ['uri', 'payload'],
  ),
  'services/list': none,
  call,
  'goals/send': call,
  'goals/list': none,
  'goals/follow': goal,
  'goals/cancel': goal,
  'goals/result': goal,
  'offers/add': only({ uri: text, type: text, timeout: milliseconds }, ['uri', 'type']),
  'offers/remove': only({ uri: text }, ['uri']),
  'offers/feedback': only({ id: text, payload: { type: 'object' } }, ['id']),
  'parameters/list': only({ node: text }, ['node']),
  'parameters/get': only({ node: text, names: { type: 'array', items: text } }, ['node', 'names']),
  'parameters/set': only(
    {
      node: text,
      values: { type: 'object' },
      types: { type: 'object', additionalProperties: { enum: PARAMETER_TYPES } },
    },
    ['node', 'values'],
  ),
  'streams/configure': only({ config: { type: ['object', 'string'] } }, ['config']),
  'streams/list': none,
  'streams/control': control,
  'streams/command': only({ command: text, text, timeout: milliseconds, takeOver: flag }, ['command']),
  'duties/fulfil': DUTIES,
  'graph/check': none,
  status: none,
  shutdown: none,
} as const;

export type Method = keyof typeof PARAMS_SCHEMAS;
export type ParamsByMethod = { [Name in Method]: FromSchema<(typeof PARAMS_SCHEMAS)[Name]> };
export type Params<Name extends Method> = ParamsByMethod[Name];
type WrittenQos = FromSchema<typeof qos>;
/** The times, in milliseconds, and the liveliness are a publisher's alone. */
export type Qos = WrittenQos & Required<Pick<WrittenQos, 'reliability' | 'durability' | 'depth'>>;
export type Duties = FromSchema<typeof DUTIES>;
export type RequestId = string | number | bigint | null;

import type { FromSchema } from '../../base/FromSchema.js';
import { LenientCheck } from '../../host/settings/LenientCheck.js';
import { only } from '../../protocol/params.js';
import { MAPPING_TYPES } from './mappings.js';

const text = { type: 'string' } as const;
/** The original takes any value for these, so none disables its entry. */
const loose = {} as const;
/** Its items are checked one by one, so that a wrong one does not take the others with it. */
const list = { type: 'array' } as const;
const out = only({ topic: text, key: loose }, ['topic', 'key']);

const ENTRY = only(
  {
    topic: text,
    msg_type: text,
    mappings: list,
    qos: loose,
    qos_reliability: loose,
    qos_durability: loose,
    latched: loose,
    on_change: loose,
  },
  ['topic', 'msg_type', 'mappings'],
);
const MAPPING = only(
  {
    mapping_type: { enum: MAPPING_TYPES },
    field: text,
    mapping_options: only({ fields: { type: 'array', items: text }, filter: loose, on_change: loose }, []),
    on_change: loose,
    out,
  },
  ['out'],
);
const STATIC = only({ out, value: {}, value_from: only({ environment_variable: text, package_version: text }, []) }, [
  'out',
]);

export type WrittenEntry = FromSchema<typeof ENTRY>;
export type WrittenStatic = FromSchema<typeof STATIC>;

export const CHECKS = {
  entry: new LenientCheck<WrittenEntry>(ENTRY),
  mapping: new LenientCheck<FromSchema<typeof MAPPING>>(MAPPING),
  static: new LenientCheck<WrittenStatic>(STATIC),
};

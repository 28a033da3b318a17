import type { FromSchema } from '../protocol/FromSchema.js';
import { only } from '../protocol/params.js';
import { LenientCheck } from '../settings/LenientCheck.js';

const SCHEMA = only(
  {
    host: { type: 'string', minLength: 1 },
    port: { type: 'integer', minimum: 0, maximum: 65_535 },
    readOnly: { type: 'boolean' },
  },
  [],
);

export type ViewerSettings = Required<FromSchema<typeof SCHEMA>>;

const check = new LenientCheck<Partial<ViewerSettings>>(SCHEMA);

export function readViewerSettings(written: unknown, warnings: string[]): ViewerSettings {
  const { host = '127.0.0.1', port = 0, readOnly = false } = check.check(written, warnings);
  return { host, port, readOnly };
}

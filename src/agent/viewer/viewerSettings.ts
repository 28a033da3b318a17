import type { FromSchema } from '../../base/FromSchema.js';
import { LenientCheck } from '../../host/settings/LenientCheck.js';
import { invalidParams } from '../../protocol/errors.js';
import { MAX_COMMAND_AGE } from '../../protocol/limits.js';
import { only } from '../../protocol/params.js';

const SCHEMA = only(
  {
    host: { type: 'string', minLength: 1 },
    port: { type: 'integer', minimum: 0, maximum: 65_535 },
    publicUrl: { type: 'string' },
    readOnly: { type: 'boolean' },
    requireToken: { type: 'boolean' },
    maxCommandAge: MAX_COMMAND_AGE.schema,
  },
  [],
);

type Written = FromSchema<typeof SCHEMA>;
/** `publicUrl` ends with a slash. */
export type ViewerSettings = Required<Omit<Written, 'publicUrl'>> & { publicUrl: string | undefined };

const check = new LenientCheck<Written>(SCHEMA, ['maxCommandAge']);

function checkPublicUrl(written: string): string {
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash || url.username)
    throw invalidParams('publicUrl', 'must be the address that browsers open, such as https://robot.example/viewer/.');
  return url.origin + url.pathname.replace(/\/?$/, '/');
}

export function readViewerSettings(written: unknown, warnings: string[]): ViewerSettings {
  const {
    host = '127.0.0.1',
    port = 0,
    publicUrl,
    readOnly = false,
    requireToken = false,
    maxCommandAge = MAX_COMMAND_AGE.default,
  } = check.check(written, warnings);
  return {
    host,
    port,
    publicUrl: publicUrl === undefined ? undefined : checkPublicUrl(publicUrl),
    readOnly,
    requireToken,
    maxCommandAge,
  };
}

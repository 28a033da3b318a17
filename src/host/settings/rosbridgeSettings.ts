import type { FromSchema } from '../../base/FromSchema.js';
import { describeValue, isRecord, quote } from '../../base/values.js';
import { invalidParams } from '../../protocol/errors.js';
import { LIMITS } from '../../protocol/limits.js';
import { only } from '../../protocol/params.js';
import { parseDuration } from '../../protocol/query.js';
import { checkRosName } from '../../protocol/rosNames.js';
import { LenientCheck } from './LenientCheck.js';

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;
const seconds = { type: 'number', description: 'a number of seconds' } as const;
const list = { type: ['array', 'string'], items: text } as const;
/** What rosbridge tunes with these needs no tuning here. */
const idle = {} as const;

/** rosbridge's parameters under its own names, and then ours. */
const SCHEMA = only(
  {
    port: { type: 'integer', minimum: 0, maximum: 65_535 },
    address: text,
    url_path: text,
    ssl: flag,
    certfile: text,
    keyfile: text,
    max_message_size: { type: 'number', minimum: 1 },
    fragment_timeout: seconds,
    unregister_timeout: seconds,
    default_call_service_timeout: seconds,
    params_timeout: seconds,
    websocket_ping_interval: seconds,
    websocket_ping_timeout: seconds,
    use_compression: flag,
    topics_glob: list,
    topics_pub_glob: list,
    topics_sub_glob: list,
    services_glob: list,
    actions_glob: list,
    params_glob: list,
    bson_only_mode: flag,
    authenticate: flag,
    delay_between_messages: idle,
    incoming_queue_size: idle,
    write_queue_size: idle,
    retry_startup_delay: idle,
    call_services_in_new_thread: idle,
    send_action_goals_in_new_thread: idle,
    use_events_executor: idle,
    open: flag,
    allow_origin: list,
    token: text,
    read_only: flag,
    deadman: list,
    max_clients: { type: 'integer', minimum: 1, maximum: 10_000 },
  },
  [],
);

const ROSBRIDGE_KEYS = Object.keys(SCHEMA.properties);

type Written = FromSchema<typeof SCHEMA>;

const DEFAULTS = {
  port: 9090,
  max_message_size: 10_000_000,
  fragment_timeout: 600,
  unregister_timeout: 10,
  default_call_service_timeout: 5,
  params_timeout: 5,
  websocket_ping_interval: 0,
  websocket_ping_timeout: 30,
  max_clients: 64,
};

export type RosbridgeSettings = Written & typeof DEFAULTS;

export function addressOf({ address, open }: Written): string {
  return address || (open ? '::' : '127.0.0.1');
}

export const ROSBRIDGE_GUARDS = [
  'read_only',
  'deadman',
  'token',
  ...ROSBRIDGE_KEYS.filter((key): boolean => key.endsWith('_glob')),
];

const check = new LenientCheck<Written>(SCHEMA, ROSBRIDGE_GUARDS);

/** A list may be written as rosbridge wants it, as one text: `"['/a/*', '/b']"`. The empty text is no list. */
export function listOf(written: string | string[] | undefined): string[] | undefined {
  if (typeof written !== 'string') return written;
  if (['', "''", '""'].includes(written)) return undefined;
  // Launch files often need quotes around it, to keep it a text.
  const whole = written.trim().replace(/^(['"])(\[.*\])\1$/s, '$2');
  const items = whole.replace(/^\[(.*)\]$/s, '$1').split(',');
  return items.map((item): string => item.trim().replace(/^(['"])(.*)\1$/s, '$2')).filter(Boolean);
}

/** In milliseconds, by topic. */
export function deadmenOf({ deadman }: Written): Map<string, number> {
  return new Map(
    (listOf(deadman) ?? []).map((item): [string, number] => {
      const [, topic = '', interval = ''] = /^(.*)=(.*)$/.exec(item) ?? [];
      const ms = parseDuration(interval);
      if (ms === undefined || ms < 20 || ms > LIMITS.milliseconds)
        throw invalidParams(
          'rosbridge.deadman',
          `must look like /cmd_vel=500ms, with 20ms or more, not ${quote(item)}.`,
        );
      return [checkRosName(topic, 'rosbridge.deadman'), ms];
    }),
  );
}

/** As the wait of a timer. In rosbridge, 0 or less is for ever. */
export function secondsAsMs(value: number): number {
  return value > 0 ? Math.min(1000 * value, LIMITS.milliseconds) : LIMITS.milliseconds;
}

export function readRosbridgeSettings(written: unknown, warnings: string[]): RosbridgeSettings | undefined {
  if (written === undefined || written === null) return undefined;
  if (!isRecord(written))
    throw invalidParams('rosbridge', `must be an object, such as {"port": 9090}, not ${describeValue(written)}.`);
  const checked = check.check(written, warnings, 'rosbridge');
  if (checked.bson_only_mode)
    throw invalidParams('rosbridge.bson_only_mode', 'BSON is not served. Let the client send JSON.');
  if (checked.authenticate) throw invalidParams('rosbridge.authenticate', 'is from ROS 1. Give a token in its place.');
  if ((checked.ssl || checked.certfile || checked.keyfile) && !(checked.certfile && checked.keyfile))
    throw invalidParams('rosbridge.keyfile', 'TLS needs both certfile and keyfile.');
  if (checked.token === '') throw invalidParams('rosbridge.token', 'is empty, so it would let everyone in.');
  deadmenOf(checked);
  return { ...DEFAULTS, ...checked };
}

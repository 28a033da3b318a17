import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import type { FromSchema } from '../base/FromSchema.js';
import { isRecord, quote } from '../base/values.js';
import { LenientCheck, withoutNulls } from '../host/settings/LenientCheck.js';
import { type MetricsSettings, readMetricsSettings } from '../host/settings/metricsSettings.js';
import { parseYaml } from '../host/settings/parseYaml.js';
import { readTextFile } from '../host/settings/readTextFile.js';
import { BROKER_PROPERTIES, type BrokerSettings, readBrokerSettings, TOPIC_LEVEL } from '../mqtt/brokerSettings.js';
import { invalidParams } from '../protocol/errors.js';
import { only } from '../protocol/params.js';
import { readCameras } from './cameras/cameraSettings.js';
import { brokerSettingsById, type RobotConfig } from './robotSettings.js';

const text = { type: 'string' } as const;
const number = { type: 'number' } as const;
const MAP = only(
  {
    file: text,
    map_id: text,
    map_label: text,
    origin_x: number,
    origin_y: number,
    resolution: { ...number, exclusiveMinimum: 0 },
  },
  ['file', 'origin_x', 'origin_y', 'resolution'],
);
/** A connector may keep its own keys beside `robot_id`. */
const FLEET = {
  type: 'array',
  items: { type: 'object', properties: { robot_id: TOPIC_LEVEL }, required: ['robot_id'], additionalProperties: true },
} as const;
/** The keys that only the original's cloud, or its script runner, has a use for. */
const UNUSED_KEYS = [
  'api_key',
  'inorbit_robot_key',
  'api_url',
  'connection_config_url',
  'use_websockets',
  'user_scripts_dir',
];

const SCHEMA = only(
  {
    connector_type: {
      type: 'string',
      pattern: '^[\\w.-]+$',
      description: 'a name of letters, digits, "_", "." and "-"',
    },
    connector_config: { type: 'object' },
    fleet: FLEET,
    update_freq: { ...number, minimum: 1e-6, maximum: 1000, description: 'a rate in Hz, above 0 and up to 1000' },
    command_timeout: { ...number, exclusiveMinimum: 0, maximum: 2_000_000, description: 'a number of seconds' },
    location_tz: text,
    logging: { type: 'object', properties: { log_level: { enum: ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'] } } },
    maps: { type: 'object', additionalProperties: MAP },
    env_vars: { type: 'object', additionalProperties: text },
    metrics: {},
    mqtt: only(BROKER_PROPERTIES, []),
  },
  ['connector_type', 'fleet'],
);

type Written = FromSchema<typeof SCHEMA>;

export interface ConnectorConfig extends Required<Omit<Written, 'metrics' | 'mqtt' | 'fleet' | 'command_timeout'>> {
  command_timeout?: number;
  /** Where the relative paths in `fleet` start. */
  folder?: string;
  fleet: RobotConfig[];
  metrics: MetricsSettings | undefined;
  mqtt: BrokerSettings;
  warnings: string[];
}

const check = new LenientCheck<Written>(SCHEMA);
const fleetCheck = new LenientCheck<RobotConfig[]>(FLEET);

export function checkFleet(written: unknown): RobotConfig[] {
  const fleet = fleetCheck.check(written, [], 'fleet');
  const ids = new Set<string>();
  for (const { robot_id: id } of fleet) {
    if (ids.has(id)) throw invalidParams('fleet', `has the robot_id ${quote(id)} twice. Give each robot its own.`);
    ids.add(id);
  }
  return fleet;
}

/** YAML's integers are bigints, which a connector's own settings have no use for. */
function plainNumbers(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plainNumbers);
  if (isRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]): [string, unknown] => [key, plainNumbers(item)]));
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Checks a config that is already an object. Relative paths start at `folder`. */
export function readConnectorConfig(written: Record<string, unknown>, folder = '.'): ConnectorConfig {
  const given = Object.entries(written).filter(([, value]): boolean => value !== null);
  const warnings = given.flatMap(([key]): string[] =>
    UNUSED_KEYS.includes(key) ? [`${key} is ignored: this framework talks to your own MQTT broker.`] : [],
  );
  const checked = check.check(
    withoutNulls(Object.fromEntries(given.filter(([key]): boolean => !UNUSED_KEYS.includes(key)))),
    warnings,
  );
  const { maps = {}, location_tz: zone = 'UTC' } = checked;
  try {
    new Intl.DateTimeFormat('en', { timeZone: zone });
  } catch {
    throw invalidParams('location_tz', `${quote(zone)} is not a time zone such as Europe/Paris.`);
  }
  for (const [frame, map] of Object.entries(maps)) {
    map.file = resolve(folder, map.file);
    if (!existsSync(map.file)) warnings.push(`maps.${frame}.file: ${map.file} does not exist.`);
  }
  const own = plainNumbers(checked.connector_config);
  const fleet = checkFleet(plainNumbers(checked.fleet));
  const mqtt = readBrokerSettings({ url: 'mqtt://localhost:1883', ...checked.mqtt }, folder, 'mqtt.');
  brokerSettingsById(fleet, mqtt, folder, warnings);
  for (const robot of fleet) readCameras(robot, warnings);
  return {
    update_freq: 1,
    logging: {},
    env_vars: {},
    ...checked,
    connector_config: isRecord(own) ? own : {},
    fleet,
    folder: resolve(folder),
    location_tz: zone,
    maps,
    metrics: readMetricsSettings(written.metrics, warnings),
    mqtt,
    warnings,
  };
}

/** `INORBIT_UPDATE_FREQ` sets a key, and `INORBIT_MQTT__URL` one inside another. A list or mapping is written as JSON. */
function fromVariables(variables: NodeJS.Dict<string>): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const [name, value = ''] of Object.entries(variables)) {
    const [, key = '', inner] = /^inorbit_(\w+?)(?:__(\w+))?$/.exec(name.toLowerCase()) ?? [];
    if (!Object.hasOwn(SCHEMA.properties, key) || value === '') continue;
    const member =
      key === 'mqtt' ? inner?.replace(/_(.)/g, (_match, letter: string): string => letter.toUpperCase()) : inner;
    const parsed = member === undefined && /^[[{]/.test(value) ? parseYaml(value).value : value;
    values[key] = overlay(values[key], member === undefined ? parsed : { [member]: parsed });
  }
  return values;
}

function overlay(under: unknown, over: unknown): unknown {
  if (!isRecord(under) || !isRecord(over)) return over;
  return {
    ...under,
    ...Object.fromEntries(
      Object.entries(over).map(([key, value]): [string, unknown] => [key, overlay(under[key], value)]),
    ),
  };
}

/** Reads a YAML file. `INORBIT_` variables override it, and those in `config/.env` fill its gaps. */
export function loadConnectorConfig(path: string, environment = process.env): ConnectorConfig {
  const fallback = existsSync('config/.env')
    ? readTextFile('config/.env', (content): unknown => fromVariables(parseEnv(content)))
    : {};
  return readTextFile(path, (content): ConnectorConfig => {
    const merged = [parseYaml(content).value ?? {}, fromVariables(environment)].reduce(overlay, fallback);
    if (!isRecord(merged)) throw new Error('it must be a mapping with connector_type and fleet');
    return readConnectorConfig(merged, dirname(path));
  });
}

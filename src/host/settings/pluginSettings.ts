import type { FromSchema } from '../../base/FromSchema.js';
import { isNearMiss } from '../../base/suggest.js';
import { describeValue, isList, isRecord, quote } from '../../base/values.js';
import { invalidParams } from '../../protocol/errors.js';
import { LIMITS, MIB } from '../../protocol/limits.js';
import { absoluteName, checkRosName } from '../../protocol/rosNames.js';
import { checkPatterns } from './checkPatterns.js';
import { GUARD_VARIABLES, refuseGuardsInside, refuseStrayGuard } from './guardKeys.js';
import { knownKey, LenientCheck } from './LenientCheck.js';
import { type MetricsSettings, readMetricsSettings } from './metricsSettings.js';
import { readRosbridgeSettings, type RosbridgeSettings } from './rosbridgeSettings.js';

/** rmw's limit. */
const MAX_NAMESPACE = 245;
const patterns = { type: 'array', items: { type: 'string' }, description: 'a list of regular expressions' } as const;

export const SETTINGS_SCHEMA = {
  type: 'object',
  properties: {
    name: {
      type: 'string',
      pattern: '^[^/?#\\u0000-\\u001f]{1,128}$',
      description: 'from 1 to 128 characters, with no "/", "?" or "#"',
    },
    logLevel: { type: 'integer', minimum: 1, maximum: 6, description: 'from 1 (fatal) to 6 (trace)' },
    plugin: { type: 'string' },
    envVariables: {
      type: ['object', 'array'],
      additionalProperties: { type: ['string', 'number', 'boolean'] },
      items: { type: 'string', pattern: '^[^=]+=', description: 'written as NAME=value' },
    },
    ROS_NAMESPACE: { type: 'string' },
    pollingPeriod: {
      type: 'number',
      minimum: 1,
      maximum: LIMITS.milliseconds,
      description: 'a number of milliseconds, 1 or more',
    },
    use_sim_time: { type: 'boolean' },
    keepOldTopics: { type: 'boolean' },
    publisherLifetime: { type: 'number', description: 'a number of seconds' },
    delayNewPubs: {
      type: 'number',
      minimum: 0,
      maximum: LIMITS.milliseconds,
      description: 'a number of milliseconds, 0 or more',
    },
    disableTransientLocalEcho: { type: 'boolean' },
    blacklistServices: patterns,
    blacklistTopics: patterns,
    allowPublish: patterns,
    allowCall: patterns,
    allowOffer: patterns,
    ros2_adapter_configuration: { type: ['object', 'string'] },
    adapterConfigFile: { type: 'string', minLength: 1 },
    appConfig: { type: 'object', additionalProperties: { type: ['string', 'number', 'boolean'] } },
    tfTopics: { type: 'array', items: { type: 'string' }, minItems: 1, description: 'a list of one or more topics' },
    republisherConfigFile: { type: 'string', minLength: 1 },
    rosbridge: {},
    metrics: {},
    includeHidden: { type: 'boolean' },
    maxQueuedBytes: { type: 'integer', minimum: 1, description: 'a whole number of bytes, 1 or more' },
    maxRequestBytes: {
      type: 'integer',
      minimum: 64,
      maximum: 256 * MIB,
      description: 'a whole number of bytes, from 64 to 256 MiB',
    },
  },
  additionalProperties: false,
} as const;

/** The `settings` of a plugin component, as they are written. */
export type WrittenSettings = FromSchema<typeof SETTINGS_SCHEMA>;

export const DEFAULT_SETTINGS = {
  name: 'plugin_ros',
  logLevel: 4,
  pollingPeriod: 2000,
  use_sim_time: false,
  keepOldTopics: false,
  publisherLifetime: 300,
  delayNewPubs: 0,
  disableTransientLocalEcho: false,
  blacklistServices: ['.*rviz.*_[0-9]+', '.*rqt.*_[0-9]+', '.*_ros2cli_[0-9]+'],
  blacklistTopics: new Array<string>(),
  includeHidden: false,
  maxQueuedBytes: 32 * MIB,
  maxRequestBytes: 64 * MIB,
};

export type PluginSettings = typeof DEFAULT_SETTINGS &
  Omit<WrittenSettings, 'envVariables' | 'metrics' | 'rosbridge'> & {
    envVariables: Record<string, string>;
    rosbridge?: RosbridgeSettings | undefined;
    metrics?: MetricsSettings | undefined;
  };

const check = new LenientCheck<WrittenSettings>(SETTINGS_SCHEMA, ['envVariables', 'use_sim_time']);

function environmentOf({ envVariables = {} }: WrittenSettings): Record<string, string> {
  const pairs = isList(envVariables)
    ? envVariables.map((pair): string[] => pair.split(/=(.*)/s))
    : Object.entries(envVariables).map(([name, value]): string[] => [name, String(value)]);
  const environment = new Map<string, string>();
  for (const [written = '', value = ''] of pairs) {
    if (!/^[A-Za-z_]\w*$/.test(written) || value.includes('\0'))
      throw invalidParams('envVariables', `${quote(written)} is not a valid environment variable.`);
    const name = knownKey(written, GUARD_VARIABLES);
    const meant = GUARD_VARIABLES.find((guard): boolean => isNearMiss(name, guard));
    if (meant && meant !== name) refuseStrayGuard(name, `envVariables.${name}`, GUARD_VARIABLES, undefined);
    if (meant && (environment.get(name) ?? value) !== value)
      throw invalidParams(`envVariables.${name}`, 'is given twice. Keep one.');
    environment.set(name, value);
  }
  return Object.fromEntries(environment);
}

/** The node's namespace, from the setting or else the environment variable. The root is `/`. */
export function namespaceOf(settings: PluginSettings, environment: NodeJS.ProcessEnv): string {
  const written = (settings.ROS_NAMESPACE || environment.ROS_NAMESPACE || '').replace(/\/$/, '');
  if (absoluteName(written).length > MAX_NAMESPACE)
    throw invalidParams('ROS_NAMESPACE', `is longer than ${MAX_NAMESPACE} characters.`);
  return written === '' ? '/' : checkRosName(absoluteName(written), 'ROS_NAMESPACE');
}

export function namedTfTopics({ tfTopics }: PluginSettings, namespace: string): string[] | undefined {
  return tfTopics?.map((topic, index): string => checkRosName(absoluteName(topic, namespace), `tfTopics[${index}]`));
}

/** Checks the settings and fills in the defaults. Warnings are added to `warnings`. */
export function readPluginSettings(written: unknown, warnings: string[]): PluginSettings {
  if (!isRecord(written)) throw invalidParams('settings', `must be an object, not ${describeValue(written)}.`);
  const checked = check.check(written, warnings);
  for (const key of ['metrics', 'ros2_adapter_configuration'] as const) refuseGuardsInside(checked[key], key, 1);
  checkPatterns(checked, checked.name ?? DEFAULT_SETTINGS.name, warnings);
  const settings = {
    ...DEFAULT_SETTINGS,
    ...checked,
    envVariables: environmentOf(checked),
    rosbridge: readRosbridgeSettings(checked.rosbridge, warnings),
    metrics: readMetricsSettings(checked.metrics, warnings),
  };
  namespaceOf(settings, settings.envVariables);
  namedTfTopics(settings, '/');
  return settings;
}

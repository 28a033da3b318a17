import { resolve } from 'node:path';
import type { FromSchema } from '../../base/FromSchema.js';
import { LenientCheck } from '../../host/settings/LenientCheck.js';
import { type MetricsSettings, readMetricsSettings } from '../../host/settings/metricsSettings.js';
import { BROKER_PROPERTIES, type BrokerSettings, readBrokerSettings, TOPIC_LEVEL } from '../../mqtt/brokerSettings.js';
import { invalidParams, messageOf } from '../../protocol/errors.js';
import { MAX_COMMAND_AGE, MIB } from '../../protocol/limits.js';
import { only } from '../../protocol/params.js';
import { parseQuery } from '../../protocol/query.js';
import { checkRosName } from '../../protocol/rosNames.js';
import { streamOf, Uris } from '../../protocol/Uris.js';
import type { ComponentContext } from '../agentPlan.js';
import { pluginNameOf } from '../Plugins.js';
import type { SpoolSettings } from './spool/Spool.js';

const SPOOL_BYTES = 256 * MIB;
const source = { type: 'string', minLength: 1 } as const;

const SCHEMA = only(
  {
    ...BROKER_PROPERTIES,
    robotId: TOPIC_LEVEL,
    forward: { type: 'array', items: source },
    poseTopic: source,
    odometryTopic: source,
    mapTopic: source,
    allowRemoteControl: { type: 'boolean' },
    operators: { type: 'array', items: source },
    spool: only({ directory: source, maxBytes: { type: 'integer', minimum: 65_536 } }, ['directory']),
    requireToken: { type: 'boolean' },
    leaseSeconds: { type: 'number', exclusiveMinimum: 0, maximum: 86_400 },
    metrics: {},
  },
  ['url', 'robotId'],
);

export interface UplinkSettings extends BrokerSettings {
  maxCommandAge: number;
  robotId: string;
  /** These four are whole URIs. */
  forward: string[];
  poseTopic: string | undefined;
  odometryTopic: string | undefined;
  mapTopic: string | undefined;
  allowRemoteControl: boolean;
  operators: string[] | undefined;
  spool: SpoolSettings | undefined;
  requireToken: boolean;
  leaseSeconds: number;
  metrics: MetricsSettings | undefined;
}

const check = new LenientCheck<FromSchema<typeof SCHEMA>>(SCHEMA, ['maxCommandAge', 'operators']);

/** A URI stays as it is. Any other absolute name is a topic of the first plugin, and a bare name is one of its streams. */
function toUri(written: string, key: string, { pluginNames, warnings }: ComponentContext): string {
  const [first] = pluginNames;
  if (first === undefined) throw invalidParams(key, 'needs a plugin component to read from. Add one.');
  const [, name = '', query = ''] = /^([^?]*)(.*)$/s.exec(written) ?? [];
  const isUri = pluginNames.includes(pluginNameOf(name));
  const uris = new Uris(isUri ? pluginNameOf(name) : first);
  try {
    const { path } = uris.split(isUri ? name : name.startsWith('/') ? uris.of(name) : uris.ofStream(name));
    const stream = streamOf(path);
    warnings.push(...parseQuery(query).warnings);
    return (stream === undefined ? uris.of(checkRosName(path, 'uri')) : uris.ofStream(stream)) + query;
  } catch (error) {
    throw invalidParams(key, messageOf(error).replace(/^uri: /, ''));
  }
}

export function readUplinkSettings(written: unknown, context: ComponentContext): UplinkSettings {
  const checked = check.check(written, context.warnings);
  const { robotId, forward = [], allowRemoteControl = false, requireToken = false, leaseSeconds = 30 } = checked;
  const { operators, spool } = checked;
  const optional = (key: 'poseTopic' | 'odometryTopic' | 'mapTopic'): string | undefined =>
    checked[key] && toUri(checked[key], key, context);
  return {
    ...readBrokerSettings(checked, context.folder, ''),
    maxCommandAge: checked.maxCommandAge ?? MAX_COMMAND_AGE.default,
    robotId,
    forward: [...new Set(forward.map((each, index): string => toUri(each, `forward[${index}]`, context)))],
    poseTopic: optional('poseTopic'),
    odometryTopic: optional('odometryTopic'),
    mapTopic: optional('mapTopic'),
    allowRemoteControl,
    operators,
    spool: spool && { directory: resolve(context.folder, spool.directory), maxBytes: spool.maxBytes ?? SPOOL_BYTES },
    requireToken,
    leaseSeconds,
    metrics: context.metricsPlaces.claim(readMetricsSettings(checked.metrics, context.warnings), 'mqtt', written),
  };
}

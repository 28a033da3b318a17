import type { FromSchema } from '../../../base/FromSchema.js';
import { suggest } from '../../../base/suggest.js';
import { quote } from '../../../base/values.js';
import { LenientCheck } from '../../../host/settings/LenientCheck.js';
import { parseFieldPath, resolveFieldPath } from '../../../messages/definitions/fieldPaths.js';
import type { TypeCatalog } from '../../../messages/definitions/TypeCatalog.js';
import { messageOf } from '../../../protocol/errors.js';
import type { Qos } from '../../../protocol/params.js';
import { absoluteName, checkRosName } from '../../../protocol/rosNames.js';
import type { Guard } from '../../ros/Guard.js';
import { LABEL_SCHEMA, PATH_SCHEMA, type Written } from './configSchemas.js';
import type { AppConfig } from './fillTemplates.js';

export type Tags = Record<string, string>;

export interface TopicUse {
  topic: string;
  /** If absent, the type that the graph shows. */
  type?: string | undefined;
  qos: Partial<Qos>;
}

/** One datapoint for each message. With no path, of the whole message. */
export interface PathEntry {
  stream: string;
  path: string | undefined;
  tags: Tags;
}

export interface SubscriberEntry extends TopicUse {
  /** The topic as the config wrote it. If the whole message is one boolean, this is the key of its bit. */
  writtenTopic: string;
  paths: PathEntry[];
}

export interface NumericSetEntry {
  stream: string;
  labels: (TopicUse & { label: string; unit: string; path: string | undefined })[];
}

export interface LocalizationEntry {
  stream: string;
  baseFrame: string;
  odometry: string;
  clouds: string[];
  map?: string | undefined;
  path?: string | undefined;
  goal?: string | undefined;
  goalOut?: string | undefined;
  cancelOut?: string | undefined;
}

/** A config as understood: names absolute, defaults filled in, and wrong entries left out. */
export interface AdapterConfig {
  subscribers: SubscriberEntry[];
  publishers: (TopicUse & { stream: string })[];
  serviceClients: { stream: string; service: string; type: string | undefined }[];
  numericSets: NumericSetEntry[];
  localizations: LocalizationEntry[];
  transformTrees: { stream: string; baseFrame: string }[];
}

export interface EntryContext {
  namespace: string;
  appConfig?: AppConfig | undefined;
  warnings: string[];
  disabled: string[];
  /** Absent when a file is checked without ROS. */
  types?: TypeCatalog;
  guard?: Guard;
}

const reliable = { reliability: 'reliable', durability: 'volatile' } as const;
/** An empty profile leaves the QoS to negotiation. */
const QOS_BY_PROFILE = new Map<string, Partial<Qos>>([
  ['SYSTEM_DEFAULT', {}],
  ['UNKNOWN', {}],
  ['SENSOR_DATA', { reliability: 'best_effort', durability: 'volatile', depth: 5 }],
  ['SERVICES_DEFAULT', { ...reliable, depth: 10 }],
  ['PARAMETERS', { ...reliable, depth: 1000 }],
  ['PARAMETER_EVENTS', { ...reliable, depth: 1000 }],
  ['ACTION_STATUS_DEFAULT', { ...reliable, durability: 'transient_local', depth: 1 }],
]);

const pathCheck = new LenientCheck<FromSchema<typeof PATH_SCHEMA>>(PATH_SCHEMA);
const labelCheck = new LenientCheck<FromSchema<typeof LABEL_SCHEMA>>(LABEL_SCHEMA);

function topicName(written: string, key: string, { namespace, guard }: EntryContext): string {
  const topic = checkRosName(absoluteName(written, namespace), key);
  guard?.checkRead(topic);
  return topic;
}

function topicUse(
  written: Pick<Written<'publishers'>, 'ros2_topic' | 'ros2_message_type' | 'ros2_qos_profile'>,
  context: EntryContext,
  place: string,
): TopicUse {
  const { ros2_qos_profile: profile = 'SYSTEM_DEFAULT' } = written;
  const qos = QOS_BY_PROFILE.get(profile);
  if (!qos)
    context.warnings.push(
      `${place}: the QoS profile ${quote(profile)} is not known, so QoS is negotiated. ${suggest(profile, [...QOS_BY_PROFILE.keys()])}`,
    );
  const type = written.ros2_message_type?.replaceAll('.', '/') || undefined;
  return {
    topic: topicName(written.ros2_topic, 'ros2_topic', context),
    type: type === undefined ? undefined : (context.types?.message(type, 'ros2_message_type').name ?? type),
    qos: qos ?? {},
  };
}

/** A malformed path is an error. One that the type lacks only gets a warning, as it does once the graph tells the type. */
function checkPath(
  path: string | undefined,
  { type }: TopicUse,
  context: EntryContext,
  place: string,
): string | undefined {
  if (!path || path === '*') return undefined;
  parseFieldPath(path);
  try {
    if (type !== undefined && context.types) resolveFieldPath(context.types.message(type), path);
  } catch (error) {
    context.warnings.push(`${place}: ${messageOf(error)}`);
  }
  return path;
}

function eachItem<Item>(
  items: unknown[],
  key: string,
  context: EntryContext,
  place: string,
  read: (item: unknown, path: string) => Item,
): Item[] {
  const good = items.flatMap((item, index): Item[] => {
    try {
      return [read(item, `${key}[${index}]`)];
    } catch (error) {
      context.disabled.push(`${place}: ${key}[${index}] is disabled. ${messageOf(error)}`);
      return [];
    }
  });
  if (good.length === 0) throw new Error(`It has nothing usable in ${key}.`);
  return good;
}

function mergeTags(...layers: (Record<string, string | number | boolean> | undefined)[]): Tags {
  const entries = layers.flatMap((layer): [string, unknown][] => Object.entries(layer ?? {}));
  return Object.fromEntries(entries.map(([key, value]): [string, string] => [key, String(value)]));
}

export function readSubscriber(written: Written<'subscribers'>, context: EntryContext, place: string): SubscriberEntry {
  const use = topicUse(written, context, place);
  const stream = written.formant_stream || written.ros2_topic.replace(/^\//, '').replaceAll('/', '.');
  const items = written.ros2_message_paths?.length ? written.ros2_message_paths : [{ path: '*' }];
  const paths = eachItem(items, 'ros2_message_paths', context, place, (item, key): PathEntry => {
    const {
      path,
      tags,
      tag_key: tagKey,
      tag_value: tagValue,
      formant_stream: own,
    } = pathCheck.check(item, context.warnings, key);
    const pair = tagKey && tagValue ? { [tagKey]: tagValue } : undefined;
    return {
      stream: own ?? stream,
      path: checkPath(path, use, context, place),
      tags: mergeTags(written.tags, tags, pair),
    };
  });
  return { ...use, writtenTopic: written.ros2_topic, paths };
}

export function readPublisher(
  written: Written<'publishers'>,
  context: EntryContext,
  place: string,
): AdapterConfig['publishers'][number] {
  return { stream: written.formant_stream, ...topicUse(written, context, place) };
}

export function readServiceClient(
  written: Written<'service_clients'>,
  context: EntryContext,
): AdapterConfig['serviceClients'][number] {
  const service = checkRosName(absoluteName(written.ros2_service, context.namespace), 'ros2_service');
  context.guard?.checkCall(service, false, 'plugin');
  const type = written.ros2_service_type?.replaceAll('.', '/') || undefined;
  return {
    stream: written.formant_stream,
    service,
    type: type === undefined ? undefined : (context.types?.service(type).name ?? type),
  };
}

export function readNumericSet(
  written: Written<'numeric_sets'>,
  context: EntryContext,
  place: string,
): NumericSetEntry {
  const labels = eachItem(
    written.ros2_subscribers,
    'ros2_subscribers',
    context,
    place,
    (item, key): NumericSetEntry['labels'][number] => {
      const checked = labelCheck.check(item, context.warnings, key);
      const use = topicUse(checked, context, place);
      return {
        ...use,
        label: checked.label,
        unit: checked.unit ?? '',
        path: checkPath(checked.ros2_message_path, use, context, place),
      };
    },
  );
  return { stream: written.formant_stream, labels };
}

export function readLocalization(
  written: Written<'localization'>,
  context: EntryContext,
  place: string,
): LocalizationEntry {
  const optional = (name: string | undefined, key: string): string | undefined => {
    try {
      return name ? topicName(name, key, context) : undefined;
    } catch (error) {
      context.disabled.push(`${place}: ${key} is disabled. ${messageOf(error)}`);
      return undefined;
    }
  };
  const part = (key: Extract<keyof typeof written, `${string}_topic`>): string | undefined =>
    optional(written[key], key);
  const clouds = (written.point_cloud_subscriber_ros2_topics ?? []).flatMap(
    (item, index): string | [] =>
      optional(typeof item === 'string' ? item : item.ros2_topic, `point_cloud_subscriber_ros2_topics[${index}]`) ?? [],
  );
  return {
    stream: written.formant_stream,
    baseFrame: written.base_reference_frame,
    odometry: topicName(written.odometry_subscriber_ros2_topic, 'odometry_subscriber_ros2_topic', context),
    clouds: [...new Set(clouds)],
    map: part('map_subscriber_ros2_topic'),
    path: part('path_subscriber_ros2_topic'),
    goal: part('goal_subscriber_ros2_topic'),
    goalOut: part('goal_publisher_ros2_topic'),
    cancelOut: part('cancel_goal_publisher_ros2_topic'),
  };
}

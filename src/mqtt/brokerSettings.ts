import type { FromSchema } from '../base/FromSchema.js';
import { invalidParams } from '../protocol/errors.js';
import { MAX_COMMAND_AGE, MIB } from '../protocol/limits.js';
import { CREDENTIAL_PROPERTIES, type Credentials, credentialsReader, isEncrypted } from './credentials.js';

/** One level of an MQTT topic, so that an id can never be a wildcard or reach another robot's topics. */
export const TOPIC_LEVEL = {
  type: 'string',
  pattern: '^[^/+#$\\p{C}\\p{Noncharacter_Code_Point}]{1,128}$',
  description: 'from 1 to 128 characters, with no "/", "+", "#" or "$"',
} as const;

/** Those that have no default here. Without them, the broker is asked or the link finds out. */
const OPTIONAL_PROPERTIES = {
  clientId: { type: 'string', pattern: '^\\P{C}{1,1024}$', description: 'a name of printable characters' },
  keepalive: { type: 'integer', minimum: 1, maximum: 65_535, description: 'a number of seconds, from 1 to 65535' },
  alpn: { type: 'string', pattern: '^[!-~]{1,255}$', description: 'a protocol name such as x-amzn-mqtt-ca' },
  maxPacketBytes: { type: 'integer', minimum: 2048 },
  maxTopicLevels: { type: 'integer', minimum: 1 },
  maxMessagesPerSecond: { type: 'number', minimum: 1 },
  retain: { type: 'boolean' },
  qos: { type: 'integer', enum: [0, 1] },
  maxCommandAge: MAX_COMMAND_AGE.schema,
} as const;

export const BROKER_PROPERTIES = {
  // Unchecked here, because a schema's error would show the password in it.
  url: {},
  ...CREDENTIAL_PROPERTIES,
  topicPrefix: {
    type: 'string',
    pattern: '^[^/+#$\\p{C}]+(/[^/+#\\p{C}]+)*$',
    description: 'an MQTT topic with no wildcard',
  },
  protocolVersion: { type: 'integer', enum: [4, 5] },
  maxBacklogBytes: { type: 'integer', minimum: 1 },
  ...OPTIONAL_PROPERTIES,
} as const;

export type WrittenBrokerSettings = FromSchema<{ type: 'object'; properties: typeof BROKER_PROPERTIES }>;

export interface BrokerSettings extends FromSchema<{ type: 'object'; properties: typeof OPTIONAL_PROPERTIES }> {
  /** Without credentials, so it is safe to log. */
  url: string;
  topicPrefix: string;
  protocolVersion: 4 | 5;
  maxBacklogBytes: number;
  /** A function, so that printing the settings cannot show them. */
  credentials: () => Credentials;
}

/** Below the prefix, the deepest topic that cannot be shortened is `<robot>/rpc/<name>/response/<session>`. */
const LEVELS_BELOW_PREFIX = 5;

export function readBrokerSettings(written: WrittenBrokerSettings, folder: string, root: string): BrokerSettings {
  const { url: address, topicPrefix = 'robots', protocolVersion = 5, maxBacklogBytes = 8 * MIB } = written;
  const { clientId, keepalive, alpn, maxPacketBytes, maxTopicLevels, maxMessagesPerSecond, retain, qos } = written;
  const parsed = typeof address === 'string' && URL.canParse(address) ? new URL(address) : undefined;
  if (!parsed?.hostname || !['mqtt:', 'mqtts:', 'ws:', 'wss:'].includes(parsed.protocol))
    throw invalidParams(`${root}url`, 'must be an address such as mqtts://broker:8883, with mqtt, mqtts, ws or wss.');
  const url = `${parsed.protocol}//${parsed.host}${parsed.pathname}`;
  if (alpn !== undefined && !isEncrypted(url)) throw invalidParams(`${root}alpn`, 'needs a url with mqtts or wss.');
  const leastLevels = topicPrefix.split('/').length + LEVELS_BELOW_PREFIX;
  if (maxTopicLevels !== undefined && maxTopicLevels < leastLevels)
    throw invalidParams(`${root}maxTopicLevels`, `must be ${leastLevels} or more with this topicPrefix.`);
  const inUrl = {
    username: decodeURIComponent(parsed.username) || undefined,
    password: decodeURIComponent(parsed.password) || undefined,
  };
  const read = credentialsReader(written, url, folder, root);
  read();
  return {
    url,
    topicPrefix,
    protocolVersion,
    maxBacklogBytes,
    clientId,
    keepalive,
    alpn,
    maxPacketBytes,
    maxTopicLevels,
    maxMessagesPerSecond,
    retain,
    qos,
    maxCommandAge: written.maxCommandAge,
    credentials: (): Credentials => ({ ...inUrl, ...read() }),
  };
}

/** Joins the levels beyond the broker's limit into its last, with `%2F` between them. */
export function foldTopic(topic: string, maxLevels = Infinity): string {
  const levels = maxLevels === Infinity ? [] : topic.split('/');
  if (levels.length <= maxLevels) return topic;
  return `${levels.slice(0, maxLevels - 1).join('/')}/${levels.slice(maxLevels - 1).join('%2F')}`;
}

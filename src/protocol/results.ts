import type { Duties, Qos, RequestId } from './params.js';

export const PROTOCOL_VERSION = 1;

export interface Topic {
  uri: string;
  topic: string;
  type: string;
  available: boolean;
  publishers: { node: string; reliability: Qos['reliability']; durability: Qos['durability'] }[];
  problem?: string;
}

export type EndpointInfo = Topic['publishers'][number] & { type: string };

export interface Service {
  uri: string;
  service: string;
  kind: 'service' | 'action';
  type: string;
}

export interface Stream {
  uri: string;
  stream: string;
  /** `unknown` until its topic's type is. */
  type: string;
  problem?: string;
}

/** A publisher and a reader of one topic that DDS cannot connect. */
export interface Mismatch {
  topic: string;
  publisher: string;
  reader: string;
  problem: string;
  remedy: string;
}

/** Nodes on another DDS than the plugin's. Their topics can be read, and their services cannot be called. */
export interface OtherVendor {
  rmw: string;
  nodes: string[];
  problem: string;
  remedy: string;
}

export interface MessageDescription {
  type: string;
  schema: Record<string, unknown>;
  fields: string[];
  example: unknown;
  /** Those of a nested message are named by its path, as in `status.STATUS_FIX`. */
  constants: { name: string; type: string; value: unknown }[];
}

export type TypeDescription =
  | MessageDescription
  | { type: string; request: MessageDescription; response: MessageDescription }
  | { type: string; goal: MessageDescription; result: MessageDescription; feedback: MessageDescription };

export type GoalStatus = 'succeeded' | 'aborted' | 'canceled' | 'rejected';

/** A goal that was sent with `goals/send`. Times are in epoch ms. */
export interface DetachedGoal {
  goal: string;
  /** Of its action. */
  uri: string;
  sender?: string | undefined;
  sent: number;
  /** `failed` means that it has no result, for the reason in `error`. */
  status: GoalStatus | 'running' | 'failed';
  ended?: number;
  error?: string;
  /** Its timeout has run out, or its server has refused to cancel it. */
  problem?: string | undefined;
}

export interface TopicCounts {
  received: number;
  sent: number;
  /** The size of the payloads that were sent. */
  bytes: number;
  /** Discarded for lack of room behind a slow agent. */
  dropped: number;
  /** Missing from a publisher's sequence: lost on the way, or discarded while the plugin was too busy to convert them. */
  lost: number;
  /** Received, but not convertible. */
  invalid: number;
}

export interface TopicStatus extends TopicCounts {
  uri: string;
  topic: string;
  type: string | null;
  qos: Qos | null;
  subscriptions: number;
  problem?: string;
}

export interface PublisherStatus {
  uri: string;
  topic: string;
  type: string | null;
  qos: Qos | null;
  subscribers: number;
  published: number;
  held: number;
}

/** One for each subscription to a stream. */
export interface StreamStatus extends Pick<TopicCounts, 'sent' | 'bytes' | 'dropped'> {
  stream: string;
}

export interface Status {
  /** In seconds. */
  uptime: number;
  memory: { rss: number; heapUsed: number };
  queuedBytes: number;
  topics: TopicStatus[];
  publishers: PublisherStatus[];
  streams: StreamStatus[];
  callsInFlight: number;
  clients: number;
  /** Notifications that failed. They have no reply, so only this and the log tell of them. */
  failedNotifications: number;
}

/** The result of every method. */
export interface Results {
  initialize: {
    protocolVersion: number;
    version: string;
    name: string;
    node: string;
    rosDistro: string;
    rmw: string;
    /** The setting of that name, with absolute names. */
    tfTopics?: string[] | undefined;
    /** The clock that a request's `received` is read against. */
    monotonicMs: number;
    warnings: string[];
  };
  'topics/list': { topics: Topic[] };
  'inputs/list': { inputs: Pick<Topic, 'uri' | 'topic' | 'type'>[] };
  'topics/info': {
    uri: string;
    topic: string;
    type: string | null;
    publishers: EndpointInfo[];
    subscribers: EndpointInfo[];
  };
  'types/describe': TypeDescription;
  /** `hash` is the one that ROS gives the type, from Iron on. */
  'types/definition': { type: string; definition: string; hash?: string | undefined };
  subscribe: { subscription: number };
  unsubscribe: null;
  publish: { subscribers: number; expired?: true };
  'services/list': { services: Service[] };
  call: { payload: unknown; status?: GoalStatus };
  'goals/send': DetachedGoal;
  'goals/list': { goals: DetachedGoal[] };
  'goals/follow': { payload: unknown; status: GoalStatus };
  'goals/cancel': DetachedGoal;
  'goals/result': DetachedGoal & { payload?: unknown };
  'offers/add': { kind: Service['kind']; warnings: string[] };
  'offers/remove': null;
  'offers/feedback': null;
  'parameters/list': { names: string[] };
  'parameters/get': { values: Record<string, unknown> };
  'parameters/set': { results: Record<string, { ok: boolean; reason?: string }> };
  'streams/configure': { warnings: string[] };
  'streams/list': { streams: Stream[] };
  'streams/control': { published: string[]; called: string[]; expired?: true; warnings?: string[] };
  'streams/command': {
    success: boolean;
    responses: { service: string; payload: unknown; error?: string }[];
    published: string[];
    errors?: string[];
  };
  'duties/fulfil': null;
  'graph/check': { nodes: string[]; mismatches: Mismatch[]; otherVendors?: OtherVendor[] };
  status: Status;
  shutdown: null;
}

/** The result of the uplink's `lease/renew`. */
export interface LeaseState {
  leaseSeconds: number;
  lease: string;
  token: string;
  maxCommandAge: number;
  /** What the robot has of this lease, so that the application can tell what was lost on the way. */
  requests: RequestId[];
  cancelled: RequestId[];
  subscriptions: unknown[];
}

export interface Message {
  subscription: number;
  uri: string;
  seq: number;
  created: number;
  meta: Record<string, string>;
  payload: unknown;
  latched?: true;
  series?: number;
  echo?: true;
  dropped?: number;
  lost?: number;
}

/** The params of every notification that the plugin sends. */
export interface Notifications {
  message: Message;
  'topics/changed': { added: Topic[]; changed: Topic[]; removed: string[] };
  'subscription/problem': { subscription: number; problem: string; dropped?: number; lost?: number };
  'call/feedback': { id: RequestId; payload: unknown };
  'call/problem': { id?: RequestId; uri: string; problem: string; sender?: string };
  'offer/problem': { id: string; uri: string; problem: string };
  'driver/replaced': { uri: string; sender: string; by: string };
  /** With neither `stop` nor `goal`, the duty of that key has ended. */
  'duty/changed': {
    key: string;
    stop?: Duties['stops'][number] | undefined;
    goal?: Duties['goals'][number] | undefined;
  };
}

import type { Logger } from '../../host/logging/logger.js';
import type { RosbridgeSettings } from '../../host/settings/rosbridgeSettings.js';
import type { Converter } from '../../messages/conversion/Converter.js';
import type { Calls } from '../calls/Calls.js';
import type { Parameters } from '../calls/Parameters.js';
import type { Offers } from '../offers/Offers.js';
import type { Publishers } from '../publishing/Publishers.js';
import type { RequestContext } from '../RequestContext.js';
import type { RosNode } from '../ros/RosNode.js';
import type { TopicFeeds } from '../topics/TopicFeeds.js';
import type { ClientOutput } from './ClientOutput.js';
import type { GlobKey, Globs } from './Globs.js';
import type { MessageEncoder } from './MessageEncoder.js';
import type { Op } from './Op.js';

/** The ROS side, which the plugin's own protocol uses too. */
export interface RosSide {
  ros: RosNode;
  feeds: TopicFeeds;
  publishers: Publishers;
  calls: Calls;
  parameters: Parameters;
  offers: Offers;
  log: Logger;
}

export interface SentGoal {
  id: unknown;
  action: string;
  cancellation: AbortController;
}

/** What all clients have in common. */
export interface Shared extends RosSide {
  settings: RosbridgeSettings;
  distro: string;
  maxQueuedBytes: number;
  globs: Globs;
  deadmenByTopic: Map<string, number>;
  /** To rosbridge's JSON form. */
  converter: Converter;
  encoder: MessageEncoder;
  /** How to end the offer of each name that a client has advertised. */
  withdrawalsByName: Map<string, (reason: string) => void>;
  /** The running goals of clients that have gone. */
  abandonedGoals: Set<SentGoal>;
}

/** One client, as its ops see it. */
export interface Session {
  readonly shared: Shared;
  readonly output: ClientOutput;
  /** The absolute name that a client means. Throws if it is none, or if the globs forbid it. */
  resolve(spelt: string, glob: GlobKey): string;
  /** Throws if the server is read-only. */
  checkMayWrite(): void;
  /** For a write that has just arrived. With `maxAgeMs`, it is refused if it may have been under way for longer. */
  context(options?: { signal?: AbortSignal; maxAgeMs?: number | undefined }): RequestContext;
  /** Logs a failure at a limited rate, with the client's address. Real clients break on `status`, so they are not told. */
  report(what: string, cause: unknown): void;
}

/** A group of ops, and what a client has set up with them. */
export interface OpGroup {
  readonly handlers: Record<string, (op: Op) => void>;
  close(): void;
}

import type { Query } from '../../../protocol/query.js';
import type { Tags } from '../config/configEntries.js';

export type DatapointType =
  | 'numeric'
  | 'text'
  | 'bitset'
  | 'location'
  | 'battery'
  | 'json'
  | 'point cloud'
  | 'image'
  | 'video'
  | 'numeric set'
  | 'transform tree'
  | 'localization';

export interface Datapoint {
  type: DatapointType;
  /** Epoch ms. */
  time: number;
  tags: Tags;
  /** Buffers in it go out as base64. */
  value: unknown;
  /** Of the datapoints with one key that wait for a slow agent, the newest is never dropped. */
  latchKey?: string | undefined;
  isLatched?: boolean | undefined;
}

/** One subscription, as a source sees it. */
export interface StreamOutput {
  readonly query: Query;
  /** Runs `work` now, or when the interval for these tags allows, unless newer work has taken its place by then. */
  sample(tags: Tags, work: () => void, defaultIntervalMs?: number): void;
  send(datapoint: Datapoint): void;
  /** The subscription cannot be served, or not wholly, for now. */
  problem: (text: string) => void;
  /** One message could not be used. */
  error: (cause: unknown) => void;
  /** Logged, at a limited rate. */
  warn(text: string): void;
  lost(count: number): void;
  /** A frame gave way to a newer one before it could be converted. */
  skipped(): void;
}

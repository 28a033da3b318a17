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
  /** As given to `sample`. */
  series?: string;
}

/** One subscription, as a source sees it. */
export interface StreamOutput {
  readonly query: Query;
  /**
   * Runs `work` now, or when the interval allows, unless newer work of the same source and series has taken its place
   * by then. It must not throw.
   */
  sample(series: string, work: () => void, defaultIntervalMs?: number): void;
  send(datapoint: Datapoint): void;
  /** The subscription cannot be served, or not wholly, for now. */
  problem: (text: string) => void;
  /** A message could not be used. `input` is its topic, with the path if there is one. `from` tells its publishers apart. */
  error: (input: string, cause: unknown, from?: string) => void;
  /** What is sent lacks something. */
  warn(input: string, text: string): void;
  /** Ends what `error` or `warn` has said of this input. */
  recovered: (input: string, from?: string) => void;
  lost(count: number): void;
  /** A frame gave way to a newer one before it could be converted. */
  skipped(): void;
}

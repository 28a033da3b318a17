import type { Query } from '../protocol/query.js';
import type { Tags } from './configEntries.js';
import type { StreamInputs } from './StreamInputs.js';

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

/** How often a whole tree or scene is sent at most, unless the URI has its own `int`. */
export const SNAPSHOT_INTERVAL_MS = 200;

export interface Datapoint {
  type: DatapointType;
  /** Epoch ms. */
  time: number;
  tags: Tags;
  /** Buffers in it go out as base64. */
  value: unknown;
  /** Of the datapoints with one key that wait for a slow agent, the newest is never dropped. */
  latchKey?: string | undefined;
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

/** What one entry of the config gives to one stream. It does nothing until it is started, once for each subscription. */
export interface StreamSource {
  readonly stream: string;
  /** Equal for equal entries, so that reconfiguring leaves them running. */
  readonly key: string;
  /** Throws what keeps it from working. The type is unknown until its topic's is. */
  inspect(inputs: StreamInputs): DatapointType | undefined;
  /** Returns the function that stops it. */
  start(inputs: StreamInputs, output: StreamOutput): () => void;
}

export function stopAll(stops: (() => void)[]): () => void {
  return (): void => {
    for (const stop of stops) stop();
  };
}

import type { RequestId } from '../protocol/params.js';

export interface NotifyOptions {
  /** That of a `message`. */
  seq?: number;
  /** The newest line of each series of a lane is never dropped. */
  series?: number;
  /** If the client is slow, a newer line of its series takes its place. */
  isSampled?: boolean;
  /** Called if the line cannot be sent at all. */
  onUndelivered?: (reason: string) => void;
}

/** The way back to a remote client. Every line ends with a newline. */
export interface RemoteLink {
  /** With `id`, an error for that request takes the line's place if that cannot be sent. */
  reply(line: string, id?: RequestId): void;
  /** A line that may be dropped, with the others of its lane, if the client is slow. */
  notify(lane: string, line: Buffer, options?: NotifyOptions): void;
  isWaiting(lane: string): boolean;
  forget(lane: string): void;
}

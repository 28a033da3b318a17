import type { Tab } from './Tab.js';

export const READ_ONLY = 'This viewer is read-only; start it without that option.';

/** What a viewer serves. Paths are those below its token. */
export interface Site {
  /** The name of the file for each. */
  pagesByPath: ReadonlyMap<string, string>;
  /** Returns what serves a WebSocket at this path, if anything does. */
  route(path: string, query: URLSearchParams): ((tab: Tab) => void) | undefined;
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { PluginClient } from '../client/PluginClient.js';
import type { Params } from '../protocol/params.js';

const PATIENCE_MS = 10_000;
const MAX_UNANSWERED = 100;
const TOO_SHORT = 'The deadman always ran out before the message could be written. Give a longer --deadman.';

interface Tally {
  uri: string;
  published: number;
  subscribers: number;
}

/**
 * Keeps its beat whatever a reply takes, or a deadman would run out between commands on a long link. Only the first
 * reply is waited for, since the plugin may have to look for readers.
 */
export async function publishRepeatedly(
  plugin: PluginClient,
  params: Params<'publish'>,
  { count, intervalMs }: { count: number; intervalMs: number },
  tally: Tally,
  stopped: AbortSignal,
  afterFirst: (subscribers: number) => Promise<void> | undefined,
): Promise<void> {
  const failure = new AbortController();
  const signal = AbortSignal.any([stopped, failure.signal]);
  const unanswered = new Set<Promise<unknown>>();
  let following: Promise<void> | undefined;
  let writtenAt = performance.now();
  const publish = async (): Promise<void> => {
    const { subscribers, expired } = await plugin.request('publish', params, { signal });
    // The user is still waiting for a message whose deadman ran out first, so that one does not count.
    if (expired && performance.now() - writtenAt > PATIENCE_MS + intervalMs) throw new Error(TOO_SHORT);
    if (expired) return;
    writtenAt = performance.now();
    if (tally.published === 0) following = afterFirst(subscribers)?.catch((): void => undefined);
    Object.assign(tally, { subscribers, published: tally.published + 1 });
  };
  for (let dueAt = 0; tally.published < count && !signal.aborted;) {
    const mustWait = tally.published === 0 ? 1 : Math.min(MAX_UNANSWERED, count - tally.published);
    if (unanswered.size >= mustWait) await Promise.race(unanswered);
    else if (tally.published > 0 && performance.now() < dueAt)
      await sleep(dueAt - performance.now(), undefined, { signal }).catch((): void => undefined);
    else {
      // The beat does not drift, and after a pause there is no burst to catch up.
      dueAt = (performance.now() - dueAt < intervalMs / 2 ? dueAt : performance.now()) + intervalMs;
      const sent: Promise<unknown> = publish()
        .catch((error: unknown): void => failure.abort(error))
        .finally((): boolean => unanswered.delete(sent));
      unanswered.add(sent);
    }
  }
  if (stopped.aborted) return;
  failure.signal.throwIfAborted();
  await following;
}

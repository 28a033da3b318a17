import { setTimeout as sleep } from 'node:timers/promises';
import type { TopicPublisher } from './TopicPublisher.js';

/** Longer than the lease of any DDS, so that a robot which is busy or cut off for a while is still reached. */
const FOLLOW_MS = 60_000;
const POLL_MS = 50;

/**
 * A new plugin cannot know which readers the one before it drove. So it calls `sendStop` for each that it finds later,
 * until anything else is published on the topic.
 */
export async function followReaders(
  publisher: TopicPublisher,
  reached: number,
  sendStop: () => Promise<unknown>,
): Promise<void> {
  const started = performance.now();
  for (let known = reached, { sent } = publisher; performance.now() - started < FOLLOW_MS;) {
    await sleep(POLL_MS, undefined, { ref: false });
    const matched = publisher.writer?.matchedReaders();
    if (matched === undefined || publisher.sent !== sent) return;
    if (matched > known) {
      sent++;
      await sendStop();
    }
    known = matched;
  }
}

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Graph } from './Graph.js';

const STEP_MS = 50;
const QUIET_MS = 300;
const LEAST_MS = 500;
const LEAST_ALONE_MS = 1000;
const EXTRA_MS = 2500;
/** Fast DDS announces itself every three seconds. */
const ANNOUNCEMENT_MS = 3600;
const INTERRUPTION_MS = 1;

/** How long this thread has been kept waiting for a core, if the kernel tells. */
function runQueueMs(): number {
  try {
    return Number(readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[1]) / 1e6;
  } catch {
    return 0;
  }
}

/**
 * Fast DDS announces a new participant just before it starts to listen. If the thread loses its core in between,
 * the other nodes' answers are missed, and they show only with their next periodic announcement.
 */
export function joinGraph<Node>(createNode: () => Node): { node: Node; wasInterrupted: boolean } {
  const before = runQueueMs();
  const node = createNode();
  return { node, wasInterrupted: runQueueMs() - before >= INTERRUPTION_MS };
}

/** DDS never says that discovery is over, so this waits until the graph has stopped growing. */
export async function awaitDiscovery(graph: Graph, wasInterrupted: boolean, signal: AbortSignal): Promise<void> {
  const started = performance.now();
  let changed = started;
  for (let size = 0; ;) {
    await sleep(STEP_MS, undefined, { signal });
    const now = performance.now();
    const nodes = graph.nodeNames().length;
    const nextSize = nodes + graph.topicNames().length;
    if (nextSize !== size) [size, changed] = [nextSize, now];
    const least = wasInterrupted ? ANNOUNCEMENT_MS : nodes > 1 ? LEAST_MS : LEAST_ALONE_MS;
    if (now - started >= least && (now - changed >= QUIET_MS || now - started >= least + EXTRA_MS)) return;
  }
}

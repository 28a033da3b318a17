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
/** By the RTPS standard, each domain has its own block of UDP ports. */
const FIRST_PORT = 7400;
const PORTS_PER_DOMAIN = 250;

/** What joining showed of how long discovery may take. */
export interface Joining {
  wasInterrupted: boolean;
  /** Whether another process of this host was in the domain already. */
  hasNeighbour: boolean;
}

/** Empty if the kernel does not tell. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return '';
  }
}

/** How long this thread has been kept waiting for a core. */
function runQueueMs(): number {
  return Number(readProc('thread-self/schedstat').split(' ')[1] ?? 0) / 1e6;
}

function isDomainInUse(domain: number): boolean {
  return [...readProc('net/udp').matchAll(/^ *\d+: \w+:(\w+) /gm)].some(
    ([, port = '']): boolean => Math.floor((parseInt(port, 16) - FIRST_PORT) / PORTS_PER_DOMAIN) === domain,
  );
}

/**
 * Fast DDS announces a new participant just before it starts to listen. If the thread is held up in between,
 * the other nodes' answers are missed, and they show only with their next periodic announcement.
 */
export function joinGraph<Node>(domain: number, createNode: () => Node): { node: Node; joining: Joining } {
  const hasNeighbour = isDomainInUse(domain);
  const before = runQueueMs();
  const node = createNode();
  return { node, joining: { hasNeighbour, wasInterrupted: runQueueMs() - before >= INTERRUPTION_MS } };
}

function leastWaitMs({ wasInterrupted, hasNeighbour }: Joining, isAlone: boolean): number {
  if (isAlone && hasNeighbour) return ANNOUNCEMENT_MS + EXTRA_MS;
  if (wasInterrupted) return ANNOUNCEMENT_MS;
  return isAlone ? LEAST_ALONE_MS : LEAST_MS;
}

/** DDS never says that discovery is over, so this waits until the graph has stopped growing. */
export async function awaitDiscovery(
  graph: Graph,
  joining: Joining,
  signal: AbortSignal,
  onStep?: () => void,
): Promise<void> {
  const started = performance.now();
  let [changed, lastAlone] = [started, started];
  for (let size = 0; ;) {
    await sleep(STEP_MS, undefined, { signal });
    onStep?.();
    const now = performance.now();
    const nodes = graph.nodeNames().length;
    const nextSize = nodes + graph.topicNames().length;
    if (nextSize !== size) [size, changed] = [nextSize, now];
    const least = leastWaitMs(joining, nodes <= 1);
    // A first answer that comes late gets as long to complete as a prompt one.
    if (nodes <= 1) lastAlone = Math.min(now, started + least);
    const deadline = Math.max(started + least, lastAlone) + EXTRA_MS;
    if (now - started >= least && (now - changed >= QUIET_MS || now >= deadline)) return;
  }
}

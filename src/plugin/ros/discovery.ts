import { setTimeout as sleep } from 'node:timers/promises';
import { type DdsSocket, ddsSockets } from '../../host/environment/ddsSockets.js';
import { FAST_DDS_ANNOUNCEMENT_MS } from '../../host/environment/vendors.js';
import { participantOf } from './gid.js';
import type { Graph } from './Graph.js';

const STEP_MS = 20;
const QUIET_MS = 200;
/** Fast DDS may ask for a process's endpoints three times, the last after half a second. */
const LEAST_MS = 650;
/** What a full socket has dropped is sent again within about a second. */
const REPAIR_MS = 1400;
const LEAST_ALONE_MS = 1000;
const EXTRA_MS = 2500;

function socketsOf(domain: number): DdsSocket[] {
  return ddsSockets().filter((socket): boolean => socket.domain === domain);
}

/** RTPS uses the even ports for discovery, and the odd ones for messages. */
function discoveryDrops(domain: number): number {
  return socketsOf(domain).reduce((sum, { port, drops }): number => sum + (port % 2 === 0 ? drops : 0), 0);
}

/** How a domain stood on this host before the plugin joined it. */
export interface DomainBefore {
  domain: number;
  hasNeighbour: boolean;
  drops: number;
}

export function lookAtDomain(domain: number): DomainBefore {
  return { domain, hasNeighbour: socketsOf(domain).length > 0, drops: discoveryDrops(domain) };
}

function survey(graph: Graph): { size: number; isAlone: boolean; hasUnnamedParticipant: boolean } {
  const [nodes, participants] = [graph.nodeNames().length, graph.participants()];
  return {
    size: nodes + participants.length + graph.ddsTopicCount(),
    isAlone: nodes <= 1 && participants.length <= 1,
    hasUnnamedParticipant: participants.some(
      ({ gid }): boolean => graph.directory?.nodesOf(participantOf(gid)).length === 0,
    ),
  };
}

/** DDS never says that discovery is over, so this waits until the graph has stopped growing, and each process has named its nodes. */
export async function awaitDiscovery(
  graph: Graph,
  { domain, hasNeighbour, drops }: DomainBefore,
  signal: AbortSignal,
  onStep?: () => void,
): Promise<void> {
  const started = performance.now();
  const leastAloneMs = hasNeighbour ? FAST_DDS_ANNOUNCEMENT_MS + EXTRA_MS : LEAST_ALONE_MS;
  let [changed, lastAlone, lastDrops] = [started, started, drops];
  for (let [version, seen] = [graph.version(), survey(graph)]; ;) {
    await sleep(STEP_MS, undefined, { signal });
    onStep?.();
    const [now, { size }, lastVersion] = [performance.now(), seen, version];
    version = graph.version();
    if (version !== lastVersion) seen = survey(graph);
    if (seen.size !== size || seen.hasUnnamedParticipant) changed = Math.max(changed, now);
    const least = seen.isAlone ? leastAloneMs : LEAST_MS;
    // The deadline counts from when the first other node was seen, so one that answers late still has time to describe
    // itself.
    if (seen.isAlone) lastAlone = Math.min(now, started + least);
    const deadline = Math.max(started + least, lastAlone) + EXTRA_MS;
    if (now - started < least || (now - changed < QUIET_MS && now < deadline)) continue;
    const dropsNow = discoveryDrops(domain);
    if (dropsNow <= lastDrops || now >= deadline) return;
    [changed, lastDrops] = [now + REPAIR_MS - QUIET_MS, dropsNow];
  }
}

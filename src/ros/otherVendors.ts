import { otherVendorOf, type Vendor } from '../environment/vendors.js';
import { ErrorCode, RpcError } from '../protocol/errors.js';
import type { OtherVendor } from '../protocol/results.js';
import type { Server } from './ddsNames.js';
import { participantOf } from './gid.js';
import type { Graph } from './Graph.js';

interface NodeView {
  vendor: Vendor | undefined;
  graph: Pick<Graph, 'participants' | 'serverEndpoints' | 'directory'>;
}

function explain(subject: string, other: Vendor, own: Vendor): Pick<OtherVendor, 'problem' | 'remedy'> {
  return {
    problem: `${subject} on ${other.name}, and the plugin on ${own.name}. Services, actions and parameters do not work between the two.`,
    remedy: `Set RMW_IMPLEMENTATION to ${other.rmw} in the plugin's envVariables.`,
  };
}

/** The other vendor's server would misread a request, so none may be sent. */
export function checkServerVendor({ vendor, graph }: NodeView, server: Server): void {
  const other = graph
    .serverEndpoints(server)
    .map(({ gid }): Vendor | undefined => otherVendorOf(gid, vendor))
    .find(Boolean);
  if (!vendor || !other) return;
  const { problem, remedy } = explain(`The server of ${server.name} runs`, other, vendor);
  throw new RpcError(ErrorCode.unavailable, `${problem} ${remedy}`);
}

export function findOtherVendors({ vendor, graph }: NodeView): OtherVendor[] {
  const nodesByVendor = new Map<Vendor, string[]>();
  for (const { gid } of graph.participants()) {
    const other = otherVendorOf(gid, vendor);
    const nodes = graph.directory?.nodesOf(participantOf(gid)).map((node): string => node.slice(1)) ?? [];
    if (other) nodesByVendor.set(other, [...(nodesByVendor.get(other) ?? []), ...nodes].sort());
  }
  return [...nodesByVendor].flatMap(([other, nodes]): OtherVendor | [] => {
    const subject =
      nodes.length > 1 ? `${nodes.length} nodes, such as ${nodes[0] ?? ''}, run` : `${nodes[0] ?? 'A node'} runs`;
    return vendor ? { rmw: other.rmw, nodes, ...explain(subject, other, vendor) } : [];
  });
}

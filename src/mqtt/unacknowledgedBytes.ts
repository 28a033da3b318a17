import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

/** A fleet's links all stall at once, and one reading serves them all. */
const REUSE_MS = 200;
const ROW = /^ *\d+: \w+:(\w+) \w+:(\w+) 01 (\w+):/gm;

let table = { readAt: -Infinity, bytesByPorts: new Map<string, number>() };

function readTable(): Map<string, number> {
  const bytesByPorts = new Map<string, number>();
  for (const name of ['tcp', 'tcp6']) {
    try {
      for (const [, local = '', remote = '', bytes = ''] of readFileSync(`/proc/self/net/${name}`, 'latin1').matchAll(
        ROW,
      ))
        bytesByPorts.set(`${parseInt(local, 16)} ${parseInt(remote, 16)}`, parseInt(bytes, 16));
    } catch {
      // This kernel has no IPv6, or does not show the table.
    }
  }
  return bytesByPorts;
}

/** How much of a socket's output the other computer has yet to acknowledge. Node has no call for this. */
export function unacknowledgedBytes({ localPort = 0, remotePort = 0 }: Socket): number | undefined {
  if (performance.now() - table.readAt > REUSE_MS) table = { readAt: performance.now(), bytesByPorts: readTable() };
  return table.bytesByPorts.get(`${localPort} ${remotePort}`);
}

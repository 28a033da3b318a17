import { once } from 'node:events';
import { isIP, isIPv6, type Server } from 'node:net';
import { hostname } from 'node:os';

/** How others reach a server that is bound to this host, as it stands before `:port`. */
export function reachableHost(bound: string): string {
  if (bound === '0.0.0.0' || bound === '::') return hostname() || 'localhost';
  return isIPv6(bound) ? `[${bound}]` : bound;
}

/** Resolves with the port that was bound. */
export async function listen(server: Server, host: string, port: number): Promise<number> {
  await once(server.listen(port, host), 'listening');
  const address = server.address();
  return typeof address === 'object' && address ? address.port : port;
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** A name that someone else controls could be pointed at this computer, so only its own names and addresses count. */
export function isOwnHost(header: string, bound: string): boolean {
  const host = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(header.toLowerCase())?.slice(1).find(Boolean) ?? '';
  if (isLoopback(host)) return true;
  const own = hostname().toLowerCase();
  return !isLoopback(bound) && (isIP(host) !== 0 || [bound.toLowerCase(), own, `${own}.local`].includes(host));
}

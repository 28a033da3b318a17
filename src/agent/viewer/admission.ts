import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { ViewerSettings } from './viewerSettings.js';

function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** A name that someone else controls could be pointed at this computer, so only its own names and addresses count. */
function isOwnHost(header: string, bound: string): boolean {
  const host = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(header.toLowerCase())?.slice(1).find(Boolean) ?? '';
  if (isLoopback(host)) return true;
  const own = hostname().toLowerCase();
  return !isLoopback(bound) && (isIP(host) !== 0 || [bound.toLowerCase(), own, `${own}.local`].includes(host));
}

/** The path below the token, if the request has the token and comes from the page itself. */
export function admittedPath(
  { headers: { host = '', origin }, url = '' }: IncomingMessage,
  { host: bound, publicUrl }: ViewerSettings,
  token: string,
): string | undefined {
  const outside = publicUrl === undefined ? undefined : new URL(publicUrl);
  // A proxy may or may not take its own path off, and may pass on the public host with or without its port.
  const own = outside && url.startsWith(outside.pathname) ? url.slice(outside.pathname.length - 1) : url;
  const isHost = isOwnHost(host, bound) || host.toLowerCase().replace(/:\d+$/, '') === outside?.hostname;
  const isOrigin =
    origin === undefined || origin === outside?.origin || (origin === `http://${host}` && isOwnHost(host, bound));
  const [, given = '', path] = /^\/([^/]*)\/([^?]*)/.exec(own) ?? [];
  const [left, right] = [Buffer.from(given), Buffer.from(token)];
  const hasToken = left.length === right.length && timingSafeEqual(left, right);
  return hasToken && isHost && isOrigin ? path : undefined;
}

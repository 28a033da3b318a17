import type { IncomingMessage } from 'node:http';
import { isOwnHost } from '../../base/hosts.js';
import { isSameSecret } from '../../base/isSameSecret.js';
import type { ViewerSettings } from './viewerSettings.js';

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
  return isSameSecret(given, token) && isHost && isOrigin ? path : undefined;
}

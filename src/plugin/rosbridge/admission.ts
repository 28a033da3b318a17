import type { IncomingMessage } from 'node:http';
import { isLoopback, isOwnHost } from '../../base/hosts.js';
import { isSameSecret } from '../../base/isSameSecret.js';
import { quote } from '../../base/values.js';
import { addressOf, listOf, type RosbridgeSettings } from '../../host/settings/rosbridgeSettings.js';

export interface Refusal {
  status: string;
  reason: string;
}

/** A program sends no origin, and a desktop application that of a file. A page must be from this computer. */
function isOwnOrigin(origin: string | undefined, host: string, settings: RosbridgeSettings): boolean {
  if (origin === undefined || origin === 'file://' || settings.open) return true;
  if (listOf(settings.allow_origin)?.some((allowed): boolean => allowed.replace(/\/$/, '') === origin)) return true;
  const site = URL.canParse(origin) ? new URL(origin).hostname : '';
  const isSameHost = site === host.toLowerCase().replace(/:\d+$/, '') && isOwnHost(host, addressOf(settings));
  return isSameHost || site.endsWith('.localhost') || isLoopback(site.replace(/^\[|\]$/g, ''));
}

export function refusalOf({ headers, url = '/' }: IncomingMessage, settings: RosbridgeSettings): Refusal | undefined {
  const [path = '', query = ''] = url.split(/\?(.*)/s);
  const [given, wanted] = [path, settings.url_path ?? ''].map((each): string => each.replace(/^\/|\/$/g, ''));
  if (given !== wanted)
    return { status: '404 Not Found', reason: `it asked for ${quote(path)}, and url_path is "/${wanted ?? ''}"` };
  if (!isOwnOrigin(headers.origin, headers.host ?? '', settings))
    return {
      status: '403 Forbidden',
      reason:
        headers.origin === 'null'
          ? 'it is a page that was opened from a file, or one that hides its site. Serve the page from localhost, or give --open for any'
          : `it is a page of another site. To let it in, give --allow-origin ${quote(headers.origin ?? '')}, or --open for any`,
    };
  const { token } = settings;
  // A `+` stands for a space if a program has encoded the token, and for itself if someone has pasted it.
  const inUrl = [query, query.replaceAll('+', '%2B')].map((each): string | null =>
    new URLSearchParams(each).get('token'),
  );
  const offered = [...inUrl, /^Bearer (.*)/i.exec(headers.authorization ?? '')?.[1]];
  if (token && !offered.some((each): boolean => isSameSecret(each ?? '', token)))
    return { status: '401 Unauthorized', reason: 'it lacks the token. Add ?token=… to its URL' };
  return undefined;
}

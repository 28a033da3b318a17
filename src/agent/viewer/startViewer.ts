import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';
import { listen, reachableHost } from '../../base/hosts.js';
import { messageOf } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { admittedPath } from './admission.js';
import { readPageFile } from './pageFiles.js';
import type { Site } from './Site.js';
import { Tab } from './Tab.js';
import type { ViewerSettings } from './viewerSettings.js';

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-store',
};
const MAX_REQUEST_BYTES = 16 * MIB;
const REFUSAL =
  'Open the whole address that the viewer printed when it started. Behind a proxy, give it its publicUrl.\n';

/** Serves a site's pages. Whoever has the address, with its token, can do all that they offer. */
export async function startViewer(
  settings: ViewerSettings,
  site: Site,
): Promise<{ address: string; stop: () => Promise<void> }> {
  const { host, port, publicUrl } = settings;
  const token = randomBytes(18).toString('base64url');
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_REQUEST_BYTES });
  const server = createServer((request, response): void => {
    const path = admittedPath(request, settings, token);
    const file = path === undefined ? undefined : readPageFile(site.pagesByPath.get(path) ?? path);
    response.writeHead(file ? 200 : path === undefined ? 403 : 404, {
      ...HEADERS,
      'Content-Type': file?.type ?? 'text/plain',
    });
    response.end(file?.content ?? REFUSAL);
  });
  server.on('upgrade', (request, socket, head): void => {
    socket.on('error', (): void => void socket.destroy());
    const path = admittedPath(request, settings, token);
    const query = new URLSearchParams(/\?(.*)/s.exec(request.url ?? '')?.[1]);
    const serve = path === undefined ? undefined : site.route(path, query);
    if (!serve) socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
    else
      sockets.handleUpgrade(request, socket, head, (opened): void =>
        serve(new Tab(opened, request.socket.remoteAddress ?? '')),
      );
  });
  const bound = await listen(server, host, port).catch((error: unknown): never => {
    throw new Error(`The viewer cannot listen on ${host}:${port} (${messageOf(error)}). Choose another port or host.`);
  });
  const stop = (): Promise<void> =>
    new Promise((resolve): void => {
      for (const tab of sockets.clients) tab.terminate();
      server.close((): void => resolve()).closeAllConnections();
    });
  return { address: `${publicUrl ?? `http://${reachableHost(host)}:${bound}/`}${token}/`, stop };
}

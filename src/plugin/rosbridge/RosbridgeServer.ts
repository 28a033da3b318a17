import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { listen, reachableHost } from '../../base/hosts.js';
import { codeOf } from '../../base/values.js';
import { RareWarnings } from '../../host/logging/RareWarnings.js';
import type { Metrics } from '../../host/metrics/Metrics.js';
import { addressOf, deadmenOf, type RosbridgeSettings } from '../../host/settings/rosbridgeSettings.js';
import { Converter } from '../../messages/conversion/Converter.js';
import { RosbridgeJsonWriter } from '../../messages/conversion/RosbridgeJsonWriter.js';
import { invalidParams, messageOf } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { type Refusal, refusalOf } from './admission.js';
import { announceClients } from './announceClients.js';
import { Client } from './Client.js';
import { exposeClients } from './exposeClients.js';
import { Globs } from './Globs.js';
import { MessageEncoder } from './MessageEncoder.js';
import { isHungByPings } from './Pings.js';
import type { RosSide, Shared } from './Session.js';

const MAX_FRAME_BYTES = 256 * MIB;
/** Finds a client whose link has gone for good, though nothing is being sent to it. */
const KEEP_ALIVE_MS = 30_000;

function createHttpServer({ certfile, keyfile }: RosbridgeSettings): Server {
  const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
  if (!certfile || !keyfile) return createServer(options);
  try {
    return createSecureServer({ ...options, cert: readFileSync(certfile), key: readFileSync(keyfile) });
  } catch (error) {
    throw invalidParams(
      'rosbridge.certfile',
      `${certfile} and ${keyfile} must be a certificate and its key, as PEM (${messageOf(error)}).`,
    );
  }
}

/** The second front end: rosbridge's protocol on a WebSocket. */
export class RosbridgeServer {
  readonly #clients = new Set<Client>();
  readonly #shared: Shared;
  readonly #http: Server;
  readonly #webSockets: WebSocketServer;
  readonly #refusalWarnings: RareWarnings;
  #isClosed = false;

  /** Throws if the settings cannot be used. */
  constructor(side: RosSide & { install: { distro: string } }, settings: RosbridgeSettings, maxQueuedBytes: number) {
    const { ros, feeds, publishers, calls, parameters, offers, log } = side;
    const converter = new Converter(ros.encodeBase64, ros.converter.now, RosbridgeJsonWriter);
    this.#shared = {
      ...{ ros, feeds, publishers, calls, parameters, offers, log },
      ...{ settings, maxQueuedBytes, converter, distro: side.install.distro },
      globs: new Globs(settings),
      deadmenByTopic: deadmenOf(settings),
      encoder: new MessageEncoder(converter, (): boolean =>
        [...this.#clients].every(({ output }): boolean => output.queuedBytes === 0),
      ),
      withdrawalsByName: new Map(),
      abandonedGoals: new Set(),
    };
    this.#refusalWarnings = new RareWarnings(log);
    this.#webSockets = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      maxPayload: Math.min(settings.max_message_size, MAX_FRAME_BYTES),
      perMessageDeflate: settings.use_compression === true && { zlibDeflateOptions: { level: 1 } },
      // Otherwise one broken frame would close the connection.
      skipUTF8Validation: true,
    });
    this.#http = createHttpServer(settings)
      .on('request', (_request, response): unknown =>
        response.writeHead(400).end('This is a WebSocket for rosbridge clients.\n'),
      )
      .on('upgrade', (request, socket, head): void => this.#admit(request, socket, head));
  }

  /** Call it after discovery, so that the first client finds the robot. */
  async start(): Promise<void> {
    const { settings, log } = this.#shared;
    const bind = (host: string): Promise<number> => listen(this.#http, host, settings.port);
    try {
      const port = await bind(addressOf(settings)).catch((error: unknown): Promise<number> => {
        if (addressOf(settings) === '::' && codeOf(error) === 'EAFNOSUPPORT') return bind('0.0.0.0');
        throw error;
      });
      log.info(`rosbridge is at ${settings.certfile ? 'wss' : 'ws'}://${reachableHost(addressOf(settings))}:${port}`);
    } catch (error) {
      const remedy =
        codeOf(error) === 'EADDRINUSE'
          ? 'Stop the other rosbridge, or give another port.'
          : 'Check the address and the port.';
      throw new Error(`rosbridge cannot listen (${messageOf(error)}). ${remedy}`, { cause: error });
    }
    announceClients(this.#shared, [], true);
  }

  exposeMetrics(metrics: Metrics): void {
    exposeClients(metrics, this.#clients);
  }

  /** Nothing more is taken from any client, and each is told that the server is going. */
  close(): void {
    this.#isClosed = true;
    this.#http.close();
    for (const client of this.#clients) {
      client.webSocket.removeAllListeners('message').close(1001);
      client.close();
    }
    this.#clients.clear();
  }

  #announce(): void {
    if (!this.#isClosed) announceClients(this.#shared, [...this.#clients]);
  }

  #admit(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { settings, log } = this.#shared;
    const { remoteAddress = '', remotePort = 0 } = request.socket;
    const name = `${reachableHost(remoteAddress.replace(/^::ffff:/, ''))}:${remotePort}`;
    const tooMany: Refusal = {
      status: '503 Service Unavailable',
      reason: `there are ${settings.max_clients} clients already. Raise max_clients`,
    };
    const refusal =
      refusalOf(request, settings) ??
      (this.#clients.size >= settings.max_clients || this.#isClosed ? tooMany : undefined);
    socket.on('error', (): void => undefined);
    if (refusal) {
      this.#refusalWarnings.warn(refusal.reason, `rosbridge refused ${name}, because ${refusal.reason}.`);
      socket.end(
        `HTTP/1.1 ${refusal.status}\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\nRefused, because ${refusal.reason}.\n`,
        (): unknown => socket.destroy(),
      );
      return;
    }
    this.#webSockets.handleUpgrade(request, socket, head, (webSocket): void => {
      const client = new Client(name, webSocket, socket, this.#shared, isHungByPings(request.headers));
      this.#clients.add(client);
      log.info(`rosbridge client ${name} has connected.`);
      webSocket.on('close', (): void => {
        if (!this.#clients.delete(client)) return;
        client.close();
        log.info(`rosbridge client ${name} has gone.`);
        this.#announce();
      });
      this.#announce();
    });
  }
}

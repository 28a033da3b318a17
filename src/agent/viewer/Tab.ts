import { EventEmitter } from 'node:events';
import type { WebSocket } from 'ws';
import { Lane } from '../../base/Backlog.js';
import { MIB } from '../../protocol/limits.js';
import { errorLine } from '../../protocol/lines.js';
import { type Line, Outbox, plainLine } from '../../protocol/Outbox.js';
import { type ParsedRequest, parseRequest } from '../../protocol/parseRequest.js';
import type { NotifyOptions, RemoteLink } from '../RemoteLink.js';

const MAX_QUEUED_BYTES = 32 * MIB;
const PING_MS = 15_000;

/** Over all viewers of this process, so that no two tabs have one name. */
let tabCount = 0;

/** One browser tab: JSON-RPC over a WebSocket, whose frames each hold whole lines. */
export class Tab extends EventEmitter<{ request: [ParsedRequest]; close: [] }> implements RemoteLink {
  readonly name: string;
  readonly #socket: WebSocket;
  readonly #outbox: Outbox;
  /** A sampled subscription has a lane for each series, which holds only the newest. */
  readonly #lanesByName = new Map<string, Map<number, Lane<Line>>>();

  constructor(socket: WebSocket, address: string) {
    super();
    this.name = `viewer:${++tabCount}@${address}`;
    this.#socket = socket;
    const write = (bytes: Buffer, onWritten: () => void): boolean => {
      socket.send(bytes, { binary: false }, onWritten);
      return false;
    };
    this.#outbox = new Outbox({ write }, MAX_QUEUED_BYTES);
    // A laptop that has gone to sleep closes nothing.
    let isAlive = true;
    const pings = setInterval((): void => {
      if (isAlive && this.#outbox.replyBytes < MAX_QUEUED_BYTES) socket.ping();
      else socket.terminate();
      isAlive = false;
    }, PING_MS);
    socket.on('pong', (): void => void (isAlive = true)).on('error', (): void => socket.terminate());
    socket.on('message', (data): void => {
      isAlive = true;
      const request = Buffer.isBuffer(data) ? parseRequest(data) : undefined;
      if (request && 'error' in request) this.reply(errorLine(request.id, request.error));
      else if (request) this.emit('request', request);
    });
    socket.on('close', (): void => {
      clearInterval(pings);
      this.emit('close');
    });
  }

  reply(line: string): void {
    this.#outbox.sendReply(line);
  }

  notify(name: string, line: Buffer, { series, isSampled }: NotifyOptions = {}): void {
    const lanes = this.#lanesByName.get(name) ?? new Map<number, Lane<Line>>();
    const key = isSampled ? (series ?? 0) : -1;
    const lane = lanes.get(key) ?? new Lane<Line>();
    this.#lanesByName.set(name, lanes.set(key, lane));
    const newest = plainLine(line.length, series?.toString(), (out): void => out.raw(line));
    if (isSampled) this.#outbox.replace(lane, newest);
    else this.#outbox.send(lane, newest);
  }

  isWaiting(name: string): boolean {
    return [...(this.#lanesByName.get(name)?.values() ?? [])].some(({ isEmpty }): boolean => !isEmpty);
  }

  forget(name: string): void {
    for (const lane of this.#lanesByName.get(name)?.values() ?? []) this.#outbox.withdraw(lane);
    this.#lanesByName.delete(name);
  }

  close(): void {
    this.#socket.close();
  }
}

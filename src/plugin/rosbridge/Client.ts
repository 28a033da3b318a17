import { isUtf8 } from 'node:buffer';
import type { Duplex } from 'node:stream';
import type { RawData, WebSocket } from 'ws';
import { suggest } from '../../base/suggest.js';
import { codeOf, quote } from '../../base/values.js';
import { RareWarnings } from '../../host/logging/RareWarnings.js';
import { secondsAsMs } from '../../host/settings/rosbridgeSettings.js';
import { cancelled, ErrorCode, messageOf, RpcError } from '../../protocol/errors.js';
import { absoluteName, checkRosName } from '../../protocol/rosNames.js';
import { notRun } from '../../protocol/terms.js';
import { TAKE_OVER_ADVICE } from '../publishing/DriverLock.js';
import { TYPE_PATH } from '../publishing/writableType.js';
import type { RequestContext } from '../RequestContext.js';
import { ClientOutput } from './ClientOutput.js';
import type { GlobKey } from './Globs.js';
import { Op } from './Op.js';
import { CallOps } from './ops/CallOps.js';
import { FragmentOps } from './ops/FragmentOps.js';
import { OfferOps } from './ops/OfferOps.js';
import { PublishOps } from './ops/PublishOps.js';
import { SubscribeOps } from './ops/SubscribeOps.js';
import { Pings } from './Pings.js';
import type { OpGroup, Session, Shared } from './Session.js';

/** From ROS 1. rosbridge ignores them too. */
const IDLE_OPS = ['set_level', 'auth', 'status'];
const PINGS_PER_DEADMAN = 5;
const NEVER = new AbortController().signal;

/** The ROS side words its errors for our own protocol. */
function inRosbridgeTerms(cause: unknown): string {
  return messageOf(cause).replace(`${TYPE_PATH}:`, 'type:').replace(TAKE_OVER_ADVICE, '');
}

/** One connection: reads its frames, and hands each op to its group. */
export class Client implements Session {
  readonly output: ClientOutput;
  readonly connectedAt = Date.now();
  failures = 0;
  readonly #groups: OpGroup[];
  readonly #handlersByOp: Map<string, (op: Op) => void>;
  readonly #pings: Pings | undefined;
  readonly #warnings: RareWarnings;

  /** `name` is its address and port. */
  constructor(
    readonly name: string,
    readonly webSocket: WebSocket,
    socket: Duplex,
    readonly shared: Shared,
    isPingedOnlyWhileDriving: boolean,
  ) {
    const { settings, deadmenByTopic, maxQueuedBytes } = shared;
    this.#warnings = new RareWarnings(shared.log);
    this.output = new ClientOutput(webSocket, socket, maxQueuedBytes, (text): void => this.#warn('output', text));
    this.#groups = [
      new SubscribeOps(this),
      new PublishOps(this),
      new CallOps(this),
      new OfferOps(this),
      new FragmentOps(this, (text): void => this.#run(text)),
    ];
    this.#handlersByOp = new Map(
      this.#groups.flatMap(({ handlers }): [string, (op: Op) => void][] => Object.entries(handlers)),
    );
    const isWatched = settings.websocket_ping_interval > 0;
    if (isWatched || deadmenByTopic.size > 0)
      this.#pings = new Pings(
        webSocket,
        {
          intervalMs: secondsAsMs(settings.websocket_ping_interval),
          timeoutMs: isWatched ? secondsAsMs(settings.websocket_ping_timeout) : Infinity,
          quickMs: Math.min(...deadmenByTopic.values()) / PINGS_PER_DEADMAN,
        },
        (): void => {
          this.#warn('ping', 'It has answered no ping within websocket_ping_timeout, so it is disconnected.');
          webSocket.terminate();
        },
      );
    if (this.#pings && isPingedOnlyWhileDriving) this.#pings.quickUntil = 0;
    webSocket.on('message', (data): void => this.#receive(data));
    webSocket.on('error', (error): void => {
      const isTooLong = codeOf(error) === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH';
      this.report(
        'The connection',
        isTooLong ? `a frame is longer than ${settings.max_message_size} bytes. Raise max_message_size.` : error,
      );
    });
  }

  resolve(spelt: string, glob: GlobKey): string {
    const { ros, globs } = this.shared;
    const trimmed = spelt.replace(/(?<=.)\/$/, '');
    const name = checkRosName(absoluteName(trimmed.replace(/^~(?=\/)/, ros.fullName), ros.namespace), 'The name');
    globs.check(glob, name, trimmed);
    return name;
  }

  checkMayWrite(): void {
    if (this.shared.settings.read_only)
      throw new RpcError(ErrorCode.forbidden, 'It is forbidden, since the server is read-only.');
  }

  context({ signal = NEVER, maxAgeMs = Infinity }: Parameters<Session['context']>[0] = {}): RequestContext {
    if (this.#pings && maxAgeMs < Infinity)
      this.#pings.quickUntil = Math.max(this.#pings.quickUntil, performance.now() + maxAgeMs);
    const sentAfter = this.#pings?.answeredSentAt ?? performance.now();
    return {
      sender: `the rosbridge client ${this.name}`,
      receivedAt: performance.now(),
      signal,
      refusalReason(): RpcError | undefined {
        if (signal.aborted) return cancelled();
        if (performance.now() - sentAfter <= maxAgeMs) return undefined;
        return notRun(
          'it may have been under way for longer than its deadman, since the client has answered no recent ping. Check the link, and that the client reads while it drives',
          ErrorCode.timeout,
        );
      },
      reportProblem: (_uri, problem): void => this.#warn('problem', problem),
    };
  }

  report(what: string, cause: unknown): void {
    this.failures++;
    this.#warn(what, `${what} failed: ${inRosbridgeTerms(cause)}`);
  }

  close(): void {
    this.#pings?.close();
    for (const group of this.#groups) group.close();
  }

  #warn(kind: string, text: string): void {
    this.#warnings.warn(kind, `rosbridge client ${this.name}: ${text}`);
  }

  /** JSON may also come in a binary frame. */
  #receive(data: RawData): void {
    if (Buffer.isBuffer(data) && isUtf8(data)) this.#run(data.toString());
    else this.report('A frame', 'it is not UTF-8. Send JSON; BSON and CBOR are not read.');
  }

  #run(text: string): void {
    let what = 'A frame';
    try {
      const op = new Op(text);
      const { topic, service, action } = op.members;
      const target = topic ?? service ?? action;
      what = `The op ${quote(op.name)}${typeof target === 'string' ? ` of ${quote(target)}` : ''}`;
      const handler = this.#handlersByOp.get(op.name);
      if (handler) handler(op);
      else if (!IDLE_OPS.includes(op.name))
        throw new Error(`there is no such op. ${suggest(op.name, [...this.#handlersByOp.keys()])}`);
    } catch (error) {
      this.report(what, error);
    }
  }
}

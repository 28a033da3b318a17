import { randomBytes } from 'node:crypto';
import { at, isList, isRecord, quote } from '../../base/values.js';
import { packetBytesOf } from '../../mqtt/BrokerConnection.js';
import type { BrokerSession } from '../../mqtt/BrokerSession.js';
import { nameOfReason } from '../../mqtt/endings.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { parseOutputJson } from '../../protocol/exactJson.js';
import { errorLine, requestLine } from '../../protocol/lines.js';
import type { RequestId } from '../../protocol/params.js';
import { isRequestId, leadingId } from '../../protocol/parseRequest.js';
import { PartReader } from '../../protocol/parts.js';
import { isSampled } from '../../protocol/query.js';
import type { LeaseState } from '../../protocol/results.js';
import type { Terms } from '../../protocol/terms.js';
import { isWriting } from '../../protocol/writing.js';
import { disconnected, leaseEnded, silence, unconfirmed } from './leaseErrors.js';
import { LeaseSubscriptions } from './LeaseSubscriptions.js';
import type { Application } from './remoteSettings.js';
import { Unanswered } from './Unanswered.js';

/** What the robot's `state` topic has last said, and when, as `performance.now()`. */
export interface Presence {
  isConnected: boolean;
  since: number;
}

export interface LeaseTarget {
  session: BrokerSession;
  application: Application;
  robotId: string;
  presence(): Presence | undefined;
}

const CANCEL = '$/cancelRequest';
const ENDED = Buffer.from('{"jsonrpc":"2.0","method":"lease/ended"');
const OWN_ID = /^lease (\d+)$/;
const TICK_MS = 1000;
const RENEW_MS = 5000;
const LEAST_SILENCE_MS = 10_000;
/** While the broker says that the robot is connected, a silence is more likely a large upload on a slow link. */
const PATIENCE_IF_CONNECTED = 4;

function parse(line: Buffer): unknown {
  try {
    return parseOutputJson(line.toString());
  } catch {
    return undefined;
  }
}

function isLeaseState(value: unknown): value is LeaseState {
  if (!isRecord(value)) return false;
  const { lease, token, leaseSeconds, maxCommandAge, requests, cancelled, subscriptions } = value;
  const areTexts = [lease, token].every((each): boolean => typeof each === 'string');
  const areTimes = [leaseSeconds, maxCommandAge].every((each): boolean => typeof each === 'number' && each > 0);
  return areTexts && areTimes && [requests, cancelled, subscriptions].every(isList);
}

/** One lease on one robot. It carries the plugin's protocol as a pipe would, and every request gets one reply. */
export class RobotLease {
  /** Resolves with the robot's first answer. If there is none, it rejects, and the lease has ended. */
  readonly opened: Promise<LeaseState>;
  readonly ended: Promise<RpcError>;
  /** Given each line, without its newline. `id` is that of a reply, and `message` tells of a subscription's message. */
  onLine: ((line: Buffer, id?: RequestId, message?: ReturnType<LeaseSubscriptions['read']>) => void) | undefined;
  readonly #target: LeaseTarget;
  readonly #name = randomBytes(6).toString('hex');
  readonly #topics: { request: string; response: string };
  readonly #parts = new PartReader();
  readonly #unanswered = new Unanswered();
  readonly #subscriptions = new LeaseSubscriptions((seqs): void => this.notify('lease/received', { seqs }));
  #state: LeaseState | undefined;
  #timer: NodeJS.Timeout | undefined;
  #renewedAt = 0;
  #heardAt = performance.now();
  #onOpened: ((state: LeaseState) => void) | undefined;
  #onEnded: ((error: RpcError) => void) | undefined;

  constructor(target: LeaseTarget) {
    const { session, application, robotId } = target;
    const base = `${application.broker.topicPrefix}/${robotId}/rpc/${application.name}`;
    this.#target = target;
    this.#topics = { request: `${base}/request`, response: `${base}/response/${this.#name}` };
    this.ended = new Promise((resolve): void => void (this.#onEnded = resolve));
    this.opened = new Promise((resolve, reject): void => {
      this.#onOpened = resolve;
      void this.ended.then(reject);
    });
    session.on('message', this.#receive).on('subscribed', this.renew);
    session.subscribe(this.#topics.response, (problem): void => this.end(new RpcError(ErrorCode.forbidden, problem)));
    this.#tick();
  }

  get unsentBytes(): number {
    return this.#target.session.connection?.unsentBytes ?? 0;
  }

  /** Whether a request is unanswered whose method passes the test. */
  isWaitingFor(test: (method: string) => boolean): boolean {
    return this.#unanswered.has(test);
  }

  send(method: string, params: unknown, id?: RequestId, terms?: Terms): void {
    const cancelledId = method === CANCEL && isRecord(params) ? params.id : undefined;
    if (isRequestId(cancelledId)) this.#unanswered.cancelled(cancelledId);
    const text = requestLine(method, params, id, { ...terms, session: this.#name, lease: this.#state?.lease });
    const given = method.endsWith('subscribe') ? at(parseOutputJson(text), 'params') : undefined;
    if (method === 'unsubscribe') this.#subscriptions.delete(at(given, 'subscription'));
    if (id !== undefined) this.#unanswered.add(id, method, isSampled(String(at(given, 'uri'))));
    const fail = (error: RpcError): void => {
      if (id !== undefined) this.#fail(id, error);
    };
    const refusal = this.#whyOffline() ?? this.#publish(text, fail);
    if (refusal) queueMicrotask((): void => fail(refusal));
  }

  /**
   * For what looks like a stop, when it cannot go the usual way at once. It needs no lease, and the robot runs it only if
   * it is a stop. Returns whether it went to the broker.
   */
  sendIfStop(method: string, params: unknown): boolean {
    const text = requestLine(method, params, 'stop', { session: this.#name, maxAge: 0 });
    return this.#publish(text, (): void => undefined) === undefined;
  }

  notify(method: string, params: object): void {
    const terms = { session: this.#name, lease: this.#state?.lease };
    this.#publish(requestLine(method, params, undefined, terms), (): void => undefined);
  }

  /** Its id is the count of the requests before it, which its answer tells of. */
  readonly renew = (): void => {
    if (!this.#onEnded) return;
    this.#renewedAt = performance.now();
    const terms = { session: this.#name, lease: this.#state?.lease };
    const text = requestLine('lease/renew', { parts: true, paced: true }, `lease ${this.#unanswered.serial}`, terms);
    this.#publish(text, (error): void => this.end(error));
    this.#subscriptions.acknowledge();
  };

  /** The robot then cancels its calls, and ends its subscriptions. */
  end(reason: RpcError): void {
    const onEnded = this.#onEnded;
    if (!onEnded) return;
    this.#onEnded = undefined;
    for (const [id, method] of this.#unanswered.all())
      if (isWriting(method)) this.#fail(id, unconfirmed(method, reason.message));
    this.onLine = undefined;
    this.#subscriptions.close();
    clearTimeout(this.#timer);
    this.#publish(requestLine('lease/end', {}, undefined, { session: this.#name }), (): void => undefined);
    this.#target.session.off('message', this.#receive).off('subscribed', this.renew).unsubscribe(this.#topics.response);
    onEnded(reason);
  }

  #whyOffline(): RpcError | undefined {
    const { isConnected = true, since = 0 } = this.#target.presence() ?? {};
    // A will can come late, and so after the robot is back.
    if (isConnected || (this.#state && since < this.#heardAt)) return undefined;
    return disconnected(`The robot ${quote(this.#target.robotId)} is offline.`);
  }

  /** Returns why it was not sent, if so. */
  #publish(text: string, onRefused: (error: RpcError) => void): RpcError | undefined {
    const [{ connection }, { request: topic }, payload] = [this.#target.session, this.#topics, Buffer.from(text)];
    if (!connection) return disconnected('There is no connection to the broker.');
    const { packetBytes } = connection.limits;
    if (packetBytesOf(topic, payload.length) > packetBytes)
      return new RpcError(
        ErrorCode.limitExceeded,
        `The request has ${payload.length} bytes, and the broker's largest packet has ${packetBytes}. Send less.`,
      );
    connection.publish(topic, payload, false, (refusal): void => {
      if (refusal === undefined) return;
      const problem = `The broker refused a request on ${topic} (${nameOfReason(refusal)}). Check its access rules, and applicationName.`;
      onRefused(new RpcError(ErrorCode.forbidden, problem));
    });
    return undefined;
  }

  #fail(id: RequestId, error: RpcError): void {
    if (this.#unanswered.remove(id) !== undefined) this.onLine?.(Buffer.from(errorLine(id, error).trimEnd()), id);
  }

  #tick(): void {
    const leaseMs = 1000 * (this.#state?.leaseSeconds ?? 0);
    const tickMs = Math.min(TICK_MS, leaseMs / 3 || Infinity);
    clearTimeout(this.#timer);
    this.#timer = setTimeout((): void => this.#tick(), tickMs);
    const { session, robotId } = this.#target;
    const isConnected = session.connection && this.#target.presence()?.isConnected;
    const patienceMs = Math.max(LEAST_SILENCE_MS, leaseMs) * (isConnected && this.#state ? PATIENCE_IF_CONNECTED : 1);
    const [silentMs, offline] = [performance.now() - this.#heardAt, this.#whyOffline()];
    if (offline && silentMs > (this.#state ? patienceMs : tickMs)) this.end(offline);
    else if (silentMs > patienceMs) this.end(silence(robotId, silentMs, this.#topics.request, Boolean(isConnected)));
    else if (this.#unanswered.hasDoubts || performance.now() - this.#renewedAt >= Math.min(RENEW_MS, leaseMs / 4))
      this.renew();
  }

  readonly #receive = (topic: string, payload: Buffer): void => {
    if (topic !== this.#topics.response) return;
    this.#heardAt = performance.now();
    const line = this.#parts.push(payload)?.subarray(0, -1);
    if (!line) return;
    const id = leadingId(line.toString('utf8', 0, 256));
    const serial = typeof id === 'string' ? OWN_ID.exec(id)?.[1] : undefined;
    if (serial !== undefined) this.#onRenewed(parse(line), Number(serial));
    else if (id !== null) this.#onReply(id, line);
    else if (ENDED.compare(line, 0, Math.min(line.length, ENDED.length)) !== 0)
      this.onLine?.(line, undefined, this.#subscriptions.read(line));
    else if (this.#state) this.end(leaseEnded());
  };

  /** After a broken connection, the robot may send a reply twice. */
  #onReply(id: RequestId, line: Buffer): void {
    const request = this.#unanswered.remove(id);
    if (request?.method === 'subscribe')
      this.#subscriptions.add(at(parse(line), 'result.subscription'), request.isSampled);
    if (request) this.onLine?.(line, id);
  }

  #onRenewed(reply: unknown, serial: number): void {
    const state = at(reply, 'result');
    if (!isLeaseState(state)) {
      const code = Number(at(reply, 'error.code'));
      this.end(code === ErrorCode.disconnected ? leaseEnded() : new RpcError(code, String(at(reply, 'error.message'))));
      return;
    }
    if (this.#state && state.lease !== this.#state.lease) return;
    const isFirst = !this.#state;
    this.#state = state;
    if (isFirst) this.#tick();
    this.#onOpened?.(state);
    const { lost, uncancelled } = this.#unanswered.compare(state, serial);
    for (const id of uncancelled) this.notify(CANCEL, { id });
    const cause = 'The request or its reply was lost while a link was down.';
    for (const [id, method] of lost) {
      this.#fail(id, isWriting(method) ? unconfirmed(method, cause) : disconnected(cause));
      // In case it was only delayed.
      this.notify(CANCEL, { id });
    }
    if (this.isWaitingFor((method): boolean => method === 'subscribe')) return;
    for (const subscription of state.subscriptions)
      if (!this.#subscriptions.has(subscription)) this.notify('unsubscribe', { subscription });
  }
}

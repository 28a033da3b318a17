import { isRecord } from '../../base/values.js';
import type { MqttLink } from '../../mqtt/MqttLink.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { errorLine, requestLine, resultLine } from '../../protocol/lines.js';
import { leadingId, type ParsedRequest, parseRequest } from '../../protocol/parseRequest.js';
import { mayBeStop } from '../../protocol/stops.js';
import { isWriting } from '../../protocol/writing.js';
import { WriteLog } from '../WriteLog.js';
import { Lease, type LeaseContext, whyReadOnly } from './Lease.js';
import { ResponseTopic } from './ResponseTopic.js';

const REQUEST_TOPIC = /^rpc\/([^/]{1,128})\/request$/;
const SESSION = /^[\w-]{1,32}$/;
const LEADING_SESSION = /^[^[\]]*?"session"\s*:\s*"([\w-]{1,32})"/;
/** Of those that may write, and again of those that may not, so that onlookers cannot keep an operator out. */
const MAX_CLIENTS = 32;
/** What a client needs on its way to a stop. As many again may hold a lease for just that. */
const BEFORE_A_STOP = ['lease/renew', 'lease/end', 'token/get', 'initialize'];
const MAX_REQUEST_BYTES = 16 * MIB;

function readRequest(payload: Buffer): ReturnType<typeof parseRequest> {
  if (payload.length <= MAX_REQUEST_BYTES) return parseRequest(payload);
  const error = new RpcError(
    ErrorCode.limitExceeded,
    `The request is longer than ${MAX_REQUEST_BYTES / MIB} MiB. Send less.`,
  );
  return { id: leadingId(payload.toString('utf8', 0, 256)), error };
}

/** Remote applications, each with its own request and response topic, and a lease that every request renews. */
export class RemoteClients {
  readonly #link: MqttLink;
  readonly #context: LeaseContext;
  readonly #leasesByTopic = new Map<string, Lease>();
  #firstConnectedAt: number | undefined;
  #isClosed = false;

  constructor(link: MqttLink, context: LeaseContext) {
    this.#link = link;
    this.#context = context;
    link.subscribe('rpc/+/request', context.settings.allowRemoteControl);
    link.once('connect', (): void => void (this.#firstConnectedAt = performance.now()));
    link.on('message', (topic, payload, isRetained, admit): void => {
      const name = REQUEST_TOPIC.exec(topic)?.[1];
      if (name !== undefined && !this.#isClosed) this.#receive(name, payload, isRetained, admit);
    });
  }

  close(): void {
    this.#isClosed = true;
    for (const lease of this.#leasesByTopic.values()) this.#endLease(lease);
  }

  #receive(name: string, payload: Buffer, isRetained: boolean, admit: () => number): void {
    const request = readRequest(payload);
    if (!request) return;
    const session =
      'error' in request ? LEADING_SESSION.exec(payload.toString('utf8', 0, 256))?.[1] : request.terms.session;
    const responses = new ResponseTopic(this.#link, name, SESSION.test(session ?? '') ? session : undefined);
    if ('error' in request) {
      responses.reply(errorLine(request.id ?? null, request.error));
      return;
    }
    const { id, method, params } = request;
    const refusal = this.#refusal(responses, request, isRetained);
    if (refusal) {
      if (isWriting(method)) new WriteLog(this.#context.log, responses.sender).failed(method, params, refusal);
      responses.reply(errorLine(id ?? null, refusal));
      if (refusal.code === ErrorCode.disconnected) this.#tellEnded(responses, request.terms.lease);
      return;
    }
    const known = this.#leasesByTopic.get(responses.topic);
    if (method === 'lease/end') {
      if (id !== undefined) responses.reply(resultLine(id, null));
      if (known) this.#endLease(known);
      return;
    }
    const lease = known ?? this.#openLease(responses);
    lease.hasPlace ||= this.#hasPlaceFor(lease.isReadOnly);
    if (method === 'lease/received') lease.acknowledge(params);
    else if (method === 'lease/renew') this.#renew(lease, request, !known);
    else lease.receive(request, admit);
  }

  #renew(lease: Lease, request: ParsedRequest, isNew: boolean): void {
    const [{ responses }, { id, params }] = [lease, request];
    const { parts, paced } = isRecord(params) ? params : {};
    if (typeof parts === 'boolean') responses.inParts = parts;
    if (typeof paced === 'boolean') responses.isPaced = paced;
    if (isNew && parts === undefined && this.#mayHaveLostLease(request)) this.#tellEnded(responses, undefined);
    const state = lease.renew();
    if (id !== undefined) responses.reply(resultLine(id, state));
  }

  #hasPlaceFor(isReadOnly: boolean): boolean {
    const alike = [...this.#leasesByTopic.values()].filter((each): boolean => each.isReadOnly === isReadOnly);
    return alike.filter(({ hasPlace }): boolean => hasPlace).length < MAX_CLIENTS;
  }

  /**
   * An application that never names its lease cannot be told from a new one. But one that starts by renewing, just after
   * this agent has started, most likely held a lease with the agent before.
   */
  #mayHaveLostLease({ terms }: ParsedRequest): boolean {
    const connectedMs = performance.now() - (this.#firstConnectedAt ?? 0);
    return terms.session === undefined && connectedMs < 1000 * this.#context.settings.leaseSeconds;
  }

  #refusal({ topic, name }: ResponseTopic, request: ParsedRequest, isRetained: boolean): RpcError | undefined {
    const { id, method, params, terms } = request;
    const [known, isReadOnly] = [
      this.#leasesByTopic.get(topic),
      whyReadOnly(name, this.#context.settings) !== undefined,
    ];
    const spares = [...this.#leasesByTopic.values()].filter(({ hasPlace }): boolean => !hasPlace).length;
    const mayStop = !isReadOnly && (known !== undefined || spares < MAX_CLIENTS);
    if (mayStop && mayBeStop(method, params)) return undefined;
    if (isRetained)
      return new RpcError(
        ErrorCode.forbidden,
        'The request was not run, because it was retained. Publish requests without the retain flag.',
      );
    if (terms.session !== undefined && !SESSION.test(terms.session))
      return new RpcError(ErrorCode.invalidRequest, '"session" must be up to 32 letters, digits, "_" and "-".');
    if (terms.lease !== undefined && terms.lease !== known?.id)
      return new RpcError(
        ErrorCode.disconnected,
        'The request was not run, because its lease has run out or the agent has restarted. Get a new one with lease/renew, and subscribe again.',
      );
    if (isWriting(method) && (id ?? null) === null)
      return new RpcError(
        ErrorCode.invalidRequest,
        `${method} was not run. Give it an id of its own, so that a repeat can be told.`,
      );
    if (known?.hasPlace || this.#hasPlaceFor(isReadOnly) || (mayStop && BEFORE_A_STOP.includes(method)))
      return undefined;
    return new RpcError(ErrorCode.limitExceeded, `${MAX_CLIENTS} clients hold a lease. Wait for one to run out.`);
  }

  #openLease(responses: ResponseTopic): Lease {
    const lease: Lease = new Lease(responses, this.#context, (): void => this.#endLease(lease));
    this.#leasesByTopic.set(responses.topic, lease);
    return lease;
  }

  #endLease(lease: Lease): void {
    lease.end();
    this.#leasesByTopic.delete(lease.responses.topic);
    this.#tellEnded(lease.responses, lease.id);
  }

  #tellEnded(responses: ResponseTopic, lease: string | undefined): void {
    responses.reply(requestLine('lease/ended', { lease }));
  }
}

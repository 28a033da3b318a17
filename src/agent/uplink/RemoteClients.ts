import { isRecord } from '../../base/values.js';
import type { MqttLink } from '../../mqtt/MqttLink.js';
import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { errorLine, requestLine, resultLine } from '../../protocol/lines.js';
import { leadingId, type ParsedRequest, parseRequest } from '../../protocol/parseRequest.js';
import { mayBeStop } from '../../protocol/stops.js';
import { isWriting } from '../../protocol/writing.js';
import { WriteLog } from '../WriteLog.js';
import { Lease, type LeaseContext } from './Lease.js';
import { ResponseTopic } from './ResponseTopic.js';

const REQUEST_TOPIC = /^rpc\/([^/]{1,128})\/request$/;
const SESSION = /^[\w-]{1,32}$/;
const LEADING_SESSION = /^[^[\]]*?"session"\s*:\s*"([\w-]{1,32})"/;
const MAX_CLIENTS = 32;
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
    if (method !== 'lease/renew') {
      lease.receive(request, admit);
      return;
    }
    if (isRecord(params) && typeof params.parts === 'boolean') lease.responses.inParts = params.parts;
    else if (!known && this.#mayHaveLostLease(request)) this.#tellEnded(responses, undefined);
    const state = lease.renew();
    if (id !== undefined) lease.responses.reply(resultLine(id, state));
  }

  /**
   * An application that never names its lease cannot be told from a new one. But one that starts by renewing, just after
   * this agent has started, most likely held a lease with the agent before.
   */
  #mayHaveLostLease({ terms }: ParsedRequest): boolean {
    const connectedMs = performance.now() - (this.#firstConnectedAt ?? 0);
    return terms.session === undefined && connectedMs < 1000 * this.#context.settings.leaseSeconds;
  }

  #refusal({ topic }: ResponseTopic, request: ParsedRequest, isRetained: boolean): RpcError | undefined {
    const { id, method, params, terms } = request;
    if (mayBeStop(method, params) && this.#leasesByTopic.size < 2 * MAX_CLIENTS) return undefined;
    if (isRetained)
      return new RpcError(
        ErrorCode.forbidden,
        'The request was not run, because it was retained. Publish requests without the retain flag.',
      );
    if (terms.session !== undefined && !SESSION.test(terms.session))
      return new RpcError(ErrorCode.invalidRequest, '"session" must be up to 32 letters, digits, "_" and "-".');
    if (terms.lease !== undefined && terms.lease !== this.#leasesByTopic.get(topic)?.id)
      return new RpcError(
        ErrorCode.disconnected,
        'The request was not run, because its lease has run out or the agent has restarted. Get a new one with lease/renew, and subscribe again.',
      );
    if (isWriting(method) && (id ?? null) === null)
      return new RpcError(
        ErrorCode.invalidRequest,
        `${method} was not run. Give it an id of its own, so that a repeat can be told.`,
      );
    if (this.#leasesByTopic.size < MAX_CLIENTS || this.#leasesByTopic.has(topic)) return undefined;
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

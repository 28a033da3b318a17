import { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import { isRecord, shorten } from '../../base/values.js';
import type { Logger } from '../../host/logging/logger.js';
import { RareWarning } from '../../host/logging/RareWarning.js';
import { ErrorCode, invalidParams, RpcError } from '../../protocol/errors.js';
import { MIB } from '../../protocol/limits.js';
import { LineReader } from '../../protocol/LineReader.js';
import { errorLine } from '../../protocol/lines.js';
import type { Outbox } from '../../protocol/Outbox.js';
import {
  isOfferId,
  isRequestId,
  leadingId,
  OFFER_ID_START,
  parseRequest,
  RESPONSE,
  type RefusedLine,
} from '../../protocol/parseRequest.js';
import type { Input } from './Input.js';
import { Request } from './Request.js';

/** Replies are never dropped, so once this many wait unread, the only way to stay bounded is to stop reading. */
const MAX_UNREAD_REPLY_BYTES = 32 * MIB;
/** These find the method, or the id of a response, in a line that is not JSON. */
const METHOD = /\bmethod["']?\s*:\s*["']([\w/$]+)/;
const OFFER_ID = new RegExp(`\\bid["']?\\s*:\\s*["'](${OFFER_ID_START}\\d+)`);
const SEARCHED_BYTES = MIB;
const CANCEL = '$/cancelRequest';

/** The JSON-RPC side of the plugin: turns lines into requests, answers bad lines, and knows what is unanswered. */
export class Server extends EventEmitter<{
  request: [Request];
  response: [response: unknown, fault: Error | undefined];
  refused: [method: string];
  settled: [];
  end: [];
}> {
  failedNotifications = 0;
  readonly #open: Input;
  readonly #outbox: Outbox;
  readonly #log: Logger;
  readonly #lines: LineReader;
  readonly #unanswered = new Set<Request>();
  readonly #notificationFailure: RareWarning;
  /** The lines of one read. They start once all are parsed, so that a cancel among them comes in time. */
  #batch: (() => void)[] = [];
  #input: Readable | undefined;
  #isHeld = false;
  #isPaused = false;

  constructor(input: Input, outbox: Outbox, log: Logger, maxRequestBytes: number) {
    super();
    this.#open = input;
    this.#outbox = outbox;
    this.#log = log;
    this.#notificationFailure = new RareWarning(log);
    this.#lines = new LineReader(maxRequestBytes, {
      onLine: (line): void => this.#receive(line),
      onTooLong: (head): void => {
        const message = `The line is longer than ${this.#lines.maxBytes} bytes. Send less, or raise maxRequestBytes.`;
        this.#refuse({ id: leadingId(head.toString()), error: new RpcError(ErrorCode.limitExceeded, message) }, head);
      },
    });
  }

  get unansweredCount(): number {
    return this.#unanswered.size;
  }

  limitRequestBytes(maxBytes: number): void {
    this.#lines.maxBytes = maxBytes;
  }

  listen(): void {
    const end = (): void => {
      this.#lines.end();
      this.#startBatch();
      this.emit('end');
    };
    this.#input = this.#open((chunk): void => {
      this.#lines.push(chunk);
      this.#startBatch();
      this.#regulate();
    });
    this.#input.on('end', end).on('error', end);
    this.#outbox.on('progress', (): void => this.#regulate());
  }

  /** Leaves further input in the pipe, or takes it up again. */
  holdInput(isHeld: boolean): void {
    this.#isHeld = isHeld;
    this.#regulate();
  }

  #regulate(): void {
    const isPaused = this.#isHeld || this.#outbox.replyBytes > MAX_UNREAD_REPLY_BYTES;
    if (isPaused === this.#isPaused) return;
    this.#isPaused = isPaused;
    if (isPaused) this.#input?.pause();
    else this.#input?.resume();
  }

  #refuse({ id, error }: RefusedLine, line: Buffer): void {
    const text = line.toString('latin1', 0, SEARCHED_BYTES);
    const method = METHOD.exec(text)?.[1] ?? '';
    const answered = id ?? (method === '' ? OFFER_ID.exec(text)?.[1] : undefined);
    this.#batch.push((): void => {
      // If it was meant as a response, its caller must not be left waiting.
      if (isOfferId(answered)) this.emit('response', { id: answered }, error);
      this.emit('refused', method);
      this.#outbox.sendReply(errorLine(id, error));
    });
  }

  #startBatch(): void {
    const batch = this.#batch;
    this.#batch = [];
    for (const start of batch) start();
  }

  #receive(line: Buffer): void {
    const parsed = parseRequest(line);
    if (!parsed) return;
    if ('error' in parsed) {
      this.#refuse(parsed, line);
      return;
    }
    if (parsed.method === RESPONSE) {
      this.#batch.push((): void => void this.emit('response', parsed.params, parsed.fault));
      return;
    }
    this.#log.trace('Received %s', parsed.method);
    const request = new Request(parsed, line.length, this.#outbox, this.#onSettled);
    this.#unanswered.add(request);
    const fault = parsed.fault ?? (request.method === CANCEL ? this.#cancel(request.takeParams()) : undefined);
    this.#batch.push((): void => {
      try {
        if (fault) throw fault;
        if (request.method === CANCEL) request.reply(null);
        else this.emit('request', request);
      } catch (error) {
        this.emit('refused', request.method);
        request.fail(error);
      }
    });
    // `initialize` may set `maxRequestBytes`, which must apply to the very next line.
    if (request.method === 'initialize') this.#startBatch();
  }

  /** Returns what is wrong with the params, if anything. */
  #cancel(params: unknown): RpcError | undefined {
    const id = isRecord(params) ? params.id : undefined;
    if (!isRequestId(id)) return invalidParams('id', 'must be the id of the request to cancel.');
    for (const other of this.#unanswered) if (other.id === id) other.cancel();
    return undefined;
  }

  readonly #onSettled = (request: Request, error?: RpcError): void => {
    this.#unanswered.delete(request);
    if (error) {
      const failure = `${shorten(request.method)} failed: ${error.message}`;
      if (error.code === ErrorCode.internal) this.#log.error(failure);
      else this.#log.debug(failure);
      if (request.id === undefined) {
        this.failedNotifications++;
        this.#notificationFailure.warn(`The notification ${failure}`);
      }
    }
    this.emit('settled');
  };
}

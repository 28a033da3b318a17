import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { Backlog, type Lane, type Waiting } from '../../base/Backlog.js';
import { asciiJson } from '../../messages/conversion/asciiJson.js';
import { stringifyExactJson } from '../../protocol/exactJson.js';
import { MIB } from '../../protocol/limits.js';
import { LINE_OVERHEAD_BYTES } from '../../protocol/Outbox.js';

export interface Frame {
  data: Uint8Array;
  isBinary: boolean;
  fragmentSize: number;
  latchKey: string | undefined;
}

export type WaitingFrame = Frame & Waiting;

/** How much is handed to the socket before messages wait in their lanes, and so how far a reply can be stuck behind them. */
const WINDOW_BYTES = 64 * 1024;
const MAX_UNREAD_BYTES = 64 * MIB;
/** A tiny `fragment_size` must not make a million frames of one message. */
const MAX_FRAGMENTS = 10_000;

/** Everything that goes to one client. Behind a slow one, messages wait within a limit, and the heaviest topic loses its oldest. */
export class ClientOutput {
  readonly counts = { sent: 0, bytes: 0, dropped: 0 };
  readonly #webSocket: WebSocket;
  readonly #socket: Duplex;
  readonly #maxQueuedBytes: number;
  readonly #warn: (text: string) => void;
  readonly #backlog = new Backlog<WaitingFrame>();
  #isCorked = false;
  #fragmented = 0;

  constructor(webSocket: WebSocket, socket: Duplex, maxQueuedBytes: number, warn: (text: string) => void) {
    this.#webSocket = webSocket;
    this.#socket = socket;
    this.#maxQueuedBytes = maxQueuedBytes;
    this.#warn = warn;
  }

  get queuedBytes(): number {
    return this.#backlog.bytes + this.#webSocket.bufferedAmount;
  }

  send(lane: Lane<WaitingFrame>, frame: Frame): void {
    if (this.#backlog.bytes === 0 && this.#webSocket.bufferedAmount < WINDOW_BYTES) {
      this.#write(frame);
      return;
    }
    this.#backlog.add(lane, { ...frame, size: frame.data.length + LINE_OVERHEAD_BYTES, onDropped: this.#onDropped });
    this.#backlog.trim(this.#maxQueuedBytes);
  }

  /** Never dropped, and overtakes the messages that wait. */
  reply(op: object, fragmentSize = Infinity): void {
    if (this.#webSocket.bufferedAmount > MAX_UNREAD_BYTES + this.#maxQueuedBytes) {
      this.#warn('It reads none of its replies, so it is disconnected.');
      this.#webSocket.terminate();
    }
    this.#write({
      data: Buffer.from(asciiJson(stringifyExactJson(op))),
      isBinary: false,
      fragmentSize,
      latchKey: undefined,
    });
  }

  /** Like a reply, so that it comes before the result. But a client that is far behind misses it. */
  sendFeedback(op: object, fragmentSize: number | undefined): void {
    if (this.#webSocket.bufferedAmount > this.#maxQueuedBytes) this.#onDropped();
    else this.reply(op, fragmentSize);
  }

  withdraw(lane: Lane<WaitingFrame>): void {
    this.#backlog.withdraw(lane);
  }

  readonly #onDropped = (): void => {
    this.counts.dropped++;
    this.#warn('It reads too slowly, so its oldest messages are dropped. Give a throttle_rate, or compression "cbor".');
  };

  readonly #uncork = (): void => {
    this.#isCorked = false;
    this.#socket.uncork();
  };

  readonly #onWritten = (): void => {
    while (this.#backlog.bytes > 0 && this.#webSocket.bufferedAmount < WINDOW_BYTES) {
      const frame = this.#backlog.shift();
      if (frame) this.#write(frame);
    }
  };

  #write({ data, isBinary, fragmentSize }: Frame): void {
    if (this.#webSocket.readyState !== this.#webSocket.OPEN) return;
    // What one turn produces goes out in one write.
    if (!this.#isCorked) {
      this.#isCorked = true;
      this.#socket.cork();
      process.nextTick(this.#uncork);
    }
    this.counts.sent++;
    this.counts.bytes += data.length;
    if (isBinary || data.length <= fragmentSize) this.#webSocket.send(data, { binary: isBinary }, this.#onWritten);
    else for (const fragment of this.#fragments(data, fragmentSize)) this.#webSocket.send(fragment, this.#onWritten);
  }

  /** The text is ASCII, so no cut falls inside a character. */
  #fragments(data: Uint8Array, asked: number): string[] {
    const text = Buffer.from(data.buffer, data.byteOffset, data.length).toString();
    const size = Math.max(Math.floor(asked), Math.ceil(text.length / MAX_FRAGMENTS));
    const [id, total] = [String(++this.#fragmented), Math.ceil(text.length / size)];
    return Array.from({ length: total }, (_item, num): string =>
      JSON.stringify({ op: 'fragment', id, data: text.slice(num * size, (num + 1) * size), num, total }),
    );
  }
}

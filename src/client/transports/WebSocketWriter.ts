import { requestLine } from '../../protocol/lines.js';
import { LineMessageWriter } from './LineMessageWriter.js';

/** What a browser's WebSocket and that of `ws` have in common. */
interface Socket {
  readonly bufferedAmount: number;
  send(text: string): void;
}

/** Writes each line as a frame of an open WebSocket. */
export class WebSocketWriter extends LineMessageWriter {
  readonly #socket: Socket;

  constructor(socket: Socket) {
    super();
    this.#socket = socket;
  }

  get unsentBytes(): number {
    return this.#socket.bufferedAmount;
  }

  protected send(...request: Parameters<typeof requestLine>): void {
    this.#socket.send(requestLine(...request));
  }
}

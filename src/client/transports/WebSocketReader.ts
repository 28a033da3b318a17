import { ErrorCode, RpcError } from '../../protocol/errors.js';
import { MESSAGE_START, SUBSCRIPTION_AT } from '../../protocol/lines.js';
import { LineMessageReader } from './LineMessageReader.js';

/** What a browser's WebSocket and that of `ws` have in common. */
interface Socket {
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  addEventListener(type: 'close', listener: () => void): void;
}

/** Reads a WebSocket whose text frames each hold whole lines. Its messages stay text. */
export class WebSocketReader extends LineMessageReader<string> {
  readonly closed: Promise<RpcError>;
  readonly #socket: Socket;

  constructor(socket: Socket) {
    super();
    this.#socket = socket;
    this.closed = new Promise((resolve): void =>
      socket.addEventListener('close', (): void =>
        resolve(new RpcError(ErrorCode.unavailable, 'The connection was lost.')),
      ),
    );
  }

  protected start(): void {
    this.#socket.addEventListener('message', ({ data }): void => {
      for (const line of String(data).split('\n')) {
        if (line.startsWith(MESSAGE_START)) {
          const subscription = parseInt(line.slice(SUBSCRIPTION_AT, SUBSCRIPTION_AT + 16));
          this.handlers?.onMessage(subscription, line.slice(MESSAGE_START.length, -1));
        } else if (line !== '') this.parse(line);
      }
    });
  }
}

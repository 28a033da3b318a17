import type { IncomingHttpHeaders } from 'node:http';
import type { WebSocket } from 'ws';

/** More would only pile up in front of a client that does not read. */
const MAX_UNANSWERED = 20;

/**
 * Python's websocket-client starts its read timeout anew with each ping, so steady pings would hang it. It is the client
 * that gives the server itself as its origin, and has no name.
 */
export function isHungByPings({ origin, host = '', 'user-agent': name }: IncomingHttpHeaders): boolean {
  return name === undefined && origin?.endsWith(`://${host}`) === true;
}

export interface PingTimes {
  /** Between two pings that only check that the client is alive, and for its answer. */
  intervalMs: number;
  timeoutMs: number;
  /** Between two pings for a deadman. They are sent until `quickUntil`. */
  quickMs: number;
}

/**
 * Pings one client. A connection keeps its order, so whatever arrives after the answer to a ping was sent after that
 * ping. That bounds the age of each command, with no help from the client's own code.
 */
export class Pings {
  /** When the last ping that has been answered was sent, as `performance.now()`. At first, when the client connected. */
  answeredSentAt = performance.now();
  quickUntil = Infinity;
  readonly #sentAtByText = new Map<string, number>();
  readonly #timer: NodeJS.Timeout;
  #count = 0;
  #sentAt = performance.now();

  constructor(webSocket: WebSocket, { intervalMs, timeoutMs, quickMs }: PingTimes, onTimeout: () => void) {
    webSocket.on('pong', (data): void => {
      this.answeredSentAt = this.#sentAtByText.get(data.toString()) ?? this.answeredSentAt;
      for (const [text, sentAt] of this.#sentAtByText)
        if (sentAt <= this.answeredSentAt) this.#sentAtByText.delete(text);
    });
    this.#timer = setInterval(
      (): void => {
        const [now, [oldest = Infinity]] = [performance.now(), this.#sentAtByText.values()];
        const isDue = now < this.quickUntil || intervalMs <= quickMs || now - this.#sentAt >= intervalMs;
        if (now - oldest > timeoutMs) onTimeout();
        else if (isDue && this.#sentAtByText.size < MAX_UNANSWERED && webSocket.readyState === webSocket.OPEN) {
          this.#sentAtByText.set(String(++this.#count), (this.#sentAt = now));
          webSocket.ping(String(this.#count));
        }
      },
      Math.min(intervalMs, quickMs),
    );
  }

  close(): void {
    clearInterval(this.#timer);
  }
}

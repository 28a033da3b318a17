import type { WebSocket } from 'ws';

/** More would only pile up in front of a client that does not read. */
const MAX_UNANSWERED = 20;

/**
 * Pings one client. A connection keeps its order, so whatever arrives after the answer to a ping was sent after that
 * ping. That bounds the age of each command, with no help from the client's own code.
 */
export class Pings {
  /** When the last ping that has been answered was sent, as `performance.now()`. At first, when the client connected. */
  answeredSentAt = performance.now();
  readonly #sentAtByText = new Map<string, number>();
  readonly #timer: NodeJS.Timeout;
  #count = 0;

  constructor(webSocket: WebSocket, intervalMs: number, timeoutMs: number, onTimeout: () => void) {
    webSocket.on('pong', (data): void => {
      this.answeredSentAt = this.#sentAtByText.get(data.toString()) ?? this.answeredSentAt;
      for (const [text, sentAt] of this.#sentAtByText)
        if (sentAt <= this.answeredSentAt) this.#sentAtByText.delete(text);
    });
    this.#timer = setInterval((): void => {
      const [oldest = Infinity] = this.#sentAtByText.values();
      if (performance.now() - oldest > timeoutMs) onTimeout();
      else if (this.#sentAtByText.size < MAX_UNANSWERED && webSocket.readyState === webSocket.OPEN) {
        this.#sentAtByText.set(String(++this.#count), performance.now());
        webSocket.ping(String(this.#count));
      }
    }, intervalMs);
  }

  close(): void {
    clearInterval(this.#timer);
  }
}

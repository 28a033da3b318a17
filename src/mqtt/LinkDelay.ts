import type { BrokerConnection } from './BrokerConnection.js';

/** How many pings are sent within `maxAgeMs`. The time between two leaves three quarters of it for two round trips. */
const PINGS = 4;
const LONGEST_PAUSE_MS = 500;

/**
 * Bounds how long a message was on its way from the broker, with no help from its sender. The connection keeps its
 * order, so whatever comes after the answer to a ping left the broker after that ping was sent.
 */
export class LinkDelay {
  #provenAt = performance.now();

  /** Make it before subscribing, since no message can be older than its subscription. */
  constructor(connection: BrokerConnection, maxAgeMs: number) {
    // Only one of these pings is open at a time, and a pause follows its answer. A broker that was frozen then passes
    // on its old messages before it answers the next.
    const ping = (): void => {
      const sentAt = performance.now();
      connection.ping((): void => {
        this.#provenAt = sentAt;
        timer.refresh();
      });
    };
    const timer = setTimeout(ping, Math.min(maxAgeMs / PINGS, LONGEST_PAUSE_MS));
    connection.once('end', (): void => clearTimeout(timer));
  }

  /** The most that a message which arrives now can have waited. */
  get ageMs(): number {
    return performance.now() - this.#provenAt;
  }
}

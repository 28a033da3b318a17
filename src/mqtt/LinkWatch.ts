import type { Socket } from 'node:net';
import { unacknowledgedBytes } from './unacknowledgedBytes.js';

export interface Watched {
  /** Whether something has been sent that the broker has not answered. */
  isWaiting(): boolean;
  /** How long a silence may last. */
  patienceMs(): number;
  onStall(isStalled: boolean): void;
  onDead(silentMs: number): void;
}

/** Time is counted in looks, so that a process that was itself suspended does not blame the link. */
const LOOK_MS = 1000;
const STALLED_AFTER_LOOKS = 3;
/** A stall is noticed within this time. */
export const STALL_NOTICED_MS = (STALLED_AFTER_LOOKS + 2) * LOOK_MS;

/**
 * Tells a slow link from a dead one. While a large message goes up the broker has nothing to say, and pings wait behind
 * it. So it is also a sign of life when the kernel's queue for the socket gets shorter.
 */
export class LinkWatch {
  isStalled = false;
  readonly #socket: Socket;
  readonly #watched: Watched;
  readonly #timer = setInterval((): void => this.#look(), LOOK_MS);
  #bytesRead = 0;
  #queuedBytes: number | undefined;
  #silentLooks = 0;
  #waitingLooks = 0;

  constructor(socket: Socket, watched: Watched) {
    this.#socket = socket;
    this.#watched = watched;
  }

  heard(): void {
    this.#silentLooks = this.#waitingLooks = 0;
    this.#setStalled(false);
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #look(): void {
    const [bytesRead, queuedBefore] = [this.#bytesRead, this.#queuedBytes];
    this.#bytesRead = this.#socket.bytesRead;
    const [hasRead, isWaiting] = [this.#bytesRead !== bytesRead, this.#watched.isWaiting()];
    this.#queuedBytes = isWaiting && !hasRead ? unacknowledgedBytes(this.#socket) : undefined;
    if (hasRead || (this.#queuedBytes ?? Infinity) < (queuedBefore ?? 0)) {
      this.heard();
      return;
    }
    if (isWaiting && ++this.#waitingLooks >= STALLED_AFTER_LOOKS) this.#setStalled(true);
    const silentMs = ++this.#silentLooks * LOOK_MS;
    if (silentMs >= this.#watched.patienceMs() && this.#waitingLooks > 1) this.#watched.onDead(silentMs);
  }

  #setStalled(isStalled: boolean): void {
    if (this.isStalled === isStalled) return;
    this.isStalled = isStalled;
    this.#watched.onStall(isStalled);
  }
}

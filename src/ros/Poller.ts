/** A timer that visits its members together, and runs only while it has any. */
export class Poller<Member> {
  readonly members = new Set<Member>();
  readonly #tickMs: number;
  readonly #onTick: () => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(tickMs: number, onTick: () => void) {
    this.#tickMs = tickMs;
    this.#onTick = onTick;
  }

  add(member: Member): void {
    this.members.add(member);
    this.#timer ??= setInterval(this.#onTick, this.#tickMs);
  }

  delete(member: Member): void {
    this.members.delete(member);
    if (this.members.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}

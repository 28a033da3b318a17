interface Slot<Item> {
  opensAt: number;
  timer: NodeJS.Timeout;
  waiting: Item | undefined;
}

/** Lets through at most one item per interval for each key: the first at once, then the newest. None is left behind. */
export class Sampler<Key, Item> {
  readonly #intervalMs: number;
  readonly #emit: (item: Item) => void;
  readonly #catchUp: (() => void) | undefined;
  /** Only keys within an interval of their last item, so departed publishers leave nothing here. */
  readonly #slotsByKey = new Map<Key, Slot<Item>>();

  /** `catchUp` is called as an interval ends, and may offer newer items. */
  constructor(intervalMs: number, emit: (item: Item) => void, catchUp?: () => void) {
    this.#intervalMs = intervalMs;
    this.#emit = emit;
    this.#catchUp = catchUp;
  }

  offer(key: Key, item: Item): void {
    const slot = this.#intervalMs > 0 ? this.#slotsByKey.get(key) : undefined;
    if (slot) slot.waiting = item;
    else this.#send(key, item);
  }

  isWaiting(key: Key): boolean {
    return this.#slotsByKey.get(key)?.waiting !== undefined;
  }

  close(): void {
    for (const { timer } of this.#slotsByKey.values()) clearTimeout(timer);
    this.#slotsByKey.clear();
  }

  #send(key: Key, item: Item): void {
    if (this.#intervalMs > 0) {
      const timer = setTimeout((): void => this.#open(key), this.#intervalMs);
      this.#slotsByKey.set(key, { opensAt: performance.now() + this.#intervalMs, timer, waiting: undefined });
    }
    this.#emit(item);
  }

  #open(key: Key): void {
    const slot = this.#slotsByKey.get(key);
    if (!slot) return;
    // Node's timers count from the start of the loop's turn, so they can fire a little early.
    const early = slot.opensAt - performance.now();
    if (early > 0) {
      slot.timer = setTimeout((): void => this.#open(key), Math.ceil(early));
      return;
    }
    this.#catchUp?.();
    if (slot.waiting === undefined) this.#slotsByKey.delete(key);
    else this.#send(key, slot.waiting);
  }
}

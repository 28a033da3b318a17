import { Queue } from '../base/Queue.js';
import type { Outgoing } from './Outgoing.js';

interface Sample {
  message: Outgoing;
  cameAt: number;
}

/** The sampled messages of one lane that have not had their turn yet. */
export class Samples {
  bytes = 0;
  readonly #queuesBySeries = new Map<unknown, Queue<Sample>>();
  readonly #onReplaced: (message: Outgoing) => void;

  constructor(onReplaced: (message: Outgoing) => void) {
    this.#onReplaced = onReplaced;
  }

  /** Those that it replaces are still held for `holdMs`, in case the link turns out to be down rather than slow. */
  add(message: Outgoing, holdMs: number): void {
    const { series } = message.options;
    const [queue, now] = [this.#queuesBySeries.get(series) ?? new Queue<Sample>(), performance.now()];
    this.#queuesBySeries.set(series, queue);
    while (now - (queue.peek()?.cameAt ?? Infinity) >= holdMs) this.#replaceOldest(queue);
    queue.push({ message, cameAt: now });
    this.bytes += message.size;
  }

  /** Takes the newest of each series, so that a busy one cannot starve another. */
  takeNewest(): Outgoing[] {
    for (const queue of this.#queuesBySeries.values()) while (queue.length > 1) this.#replaceOldest(queue);
    return this.takeAll();
  }

  /** In the order in which they came. */
  takeAll(): Outgoing[] {
    const samples = [...this.#queuesBySeries.values()].flatMap((queue): Sample[] => queue.takeAll());
    this.#queuesBySeries.clear();
    this.bytes = 0;
    return samples.sort((a, b): number => a.cameAt - b.cameAt).map(({ message }): Outgoing => message);
  }

  #replaceOldest(queue: Queue<Sample>): void {
    const message = queue.shift()?.message;
    this.bytes -= message?.size ?? 0;
    if (message) this.#onReplaced(message);
  }
}

import { MIB } from '../protocol/limits.js';
import { HANDOVER_MS } from './ReaderSet.js';
import type { Sample, Source } from './Source.js';

const RETRY_MS = 10;
const NAME_MS = 500;
const GAP_MS = 3 * HANDOVER_MS;
const MAX_HELD_BYTES = 16 * MIB;

export interface SequencerHooks {
  readGraph(): void;
  isIdentified(source: Source): boolean;
  /** Whether another reader may still bring what is missing before this sample. */
  mayFillGap(sample: Sample): boolean;
  deliver(sample: Sample): void;
}

interface Held {
  since: number;
  bytes: number;
  samples: Sample[];
}

/**
 * Keeps each publisher's messages in order. They wait here, briefly, in two cases: a new publisher's first ones can
 * outrun the announcement of its node, and a new reader can outrun an old one that waits for a lost packet.
 */
export class Sequencer {
  readonly #heldBySource = new Map<Source, Held>();
  readonly #hooks: SequencerHooks;
  #timer: NodeJS.Timeout | undefined;

  constructor(hooks: SequencerHooks) {
    this.#hooks = hooks;
  }

  get isHolding(): boolean {
    return this.#heldBySource.size > 0;
  }

  pass(sample: Sample): void {
    const { source, message } = sample;
    if (!this.#heldBySource.has(source) && !this.#mustWait(sample, 0)) {
      this.#hooks.deliver(sample);
      return;
    }
    const held = this.#heldBySource.get(source) ?? { since: performance.now(), bytes: 0, samples: [] };
    this.#heldBySource.set(source, held);
    held.bytes += message.keep().cdr.length;
    held.samples.splice(
      held.samples.findLastIndex((each): boolean => each.message.order <= message.order) + 1,
      0,
      sample,
    );
    this.#release(source, held);
    this.#timer ??= setTimeout(this.#retry, 0);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#heldBySource.clear();
  }

  #mustWait(sample: Sample, waitedMs: number): boolean {
    const { source, message } = sample;
    // The name of a publisher that is in the graph is on its way, even if that takes a repair.
    const patienceMs = source.endpoint && source.node === undefined ? HANDOVER_MS : NAME_MS;
    if (source.lastOrder === undefined) return !this.#hooks.isIdentified(source) && waitedMs < patienceMs;
    const hasGap = message.isNumbered && message.order - message.skipped > source.lastOrder + 1;
    return hasGap && waitedMs < GAP_MS && this.#hooks.mayFillGap(sample);
  }

  readonly #retry = (): void => {
    if ([...this.#heldBySource.keys()].some(({ lastOrder }): boolean => lastOrder === undefined))
      this.#hooks.readGraph();
    for (const [source, held] of this.#heldBySource) this.#release(source, held);
    this.#timer = this.isHolding ? setTimeout(this.#retry, RETRY_MS) : undefined;
  };

  #release(source: Source, held: Held): void {
    for (let [next] = held.samples; next; [next] = held.samples) {
      const isFull = held.bytes - next.cdr.length > MAX_HELD_BYTES;
      if (this.#mustWait(next, isFull ? Infinity : performance.now() - held.since)) return;
      held.samples.shift();
      held.bytes -= next.cdr.length;
      this.#hooks.deliver(next);
    }
    this.#heldBySource.delete(source);
  }
}

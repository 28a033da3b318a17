import { MIB } from '../protocol/limits.js';
import type { Sample, Source } from './Source.js';

const RETRY_MS = 10;
const PATIENCE_MS = 500;
const MAX_HELD_BYTES = 16 * MIB;

interface Held {
  since: number;
  bytes: number;
  samples: Sample[];
}

/** A new publisher's first messages can outrun the announcement of its node. They wait here for the name, briefly. */
export class NameWait {
  readonly #heldBySource = new Map<Source, Held>();
  readonly #readGraph: () => void;
  readonly #deliver: (sample: Sample) => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(readGraph: () => void, deliver: (sample: Sample) => void) {
    this.#readGraph = readGraph;
    this.#deliver = deliver;
  }

  /** Delivers the sample now or later, keeping each publisher's order. */
  pass(sample: Sample): void {
    const { source } = sample;
    if (source.node !== undefined && !this.#heldBySource.has(source)) {
      this.#deliver(sample);
      return;
    }
    const held = this.#heldBySource.get(source) ?? { since: performance.now(), bytes: 0, samples: [] };
    this.#heldBySource.set(source, held);
    held.samples.push(sample);
    held.bytes += sample.cdr.length;
    if (held.bytes > MAX_HELD_BYTES) this.#release(source, held);
    this.#timer ??= setTimeout(this.#retry, 0);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#heldBySource.clear();
  }

  readonly #retry = (): void => {
    this.#readGraph();
    for (const [source, held] of this.#heldBySource)
      if (source.node !== undefined || performance.now() - held.since > PATIENCE_MS) this.#release(source, held);
    this.#timer = this.#heldBySource.size > 0 ? setTimeout(this.#retry, RETRY_MS) : undefined;
  };

  #release(source: Source, held: Held): void {
    this.#heldBySource.delete(source);
    source.node ??= '';
    for (const sample of held.samples) this.#deliver(sample);
  }
}

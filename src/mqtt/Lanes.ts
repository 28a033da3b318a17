import { Backlog, Lane } from '../base/Backlog.js';
import { PART_HEADER_BYTES, PartWriter } from '../protocol/parts.js';
import { type Outgoing, OVERHEAD_BYTES } from './Outgoing.js';
import { Samples } from './Samples.js';

function laneOf({ options, topic }: Outgoing): string {
  return options.lane ?? topic;
}

/** The messages of one priority that wait for the broker, in lanes that take turns. */
export class Lanes {
  /** Sent, but not confirmed when a connection broke. They go first. */
  readonly again: Outgoing[] = [];
  readonly #backlog = new Backlog<Outgoing>();
  readonly #lanesByName = new Map<string, Lane<Outgoing>>();
  readonly #samplesByLane = new Map<string, Samples>();
  readonly #writersByMessage = new WeakMap<Outgoing, PartWriter>();
  readonly #onReplaced: (message: Outgoing) => void;

  constructor(onReplaced: (message: Outgoing) => void) {
    this.#onReplaced = onReplaced;
  }

  get bytes(): number {
    let { bytes } = this.#backlog;
    for (const samples of this.#samplesByLane.values()) bytes += samples.bytes;
    return bytes;
  }

  get isEmpty(): boolean {
    return this.#backlog.bytes + this.#samplesByLane.size + this.again.length === 0;
  }

  has(name: string): boolean {
    return this.#samplesByLane.has(name) || this.#lanesByName.has(name);
  }

  push(message: Outgoing): void {
    this.#lineUp(laneOf(message), message);
  }

  pushSample(message: Outgoing, holdMs: number): void {
    const name = laneOf(message);
    const samples = this.#samplesByLane.get(name) ?? new Samples(this.#onReplaced);
    this.#samplesByLane.set(name, samples);
    samples.add(message, holdMs);
  }

  /** Takes out every sample that has not had its turn, also those that were about to be replaced. */
  takeSamples(): Outgoing[] {
    const all = [...this.#samplesByLane.values()].flatMap((samples): Outgoing[] => samples.takeAll());
    this.#samplesByLane.clear();
    return all;
  }

  trim(maxBytes: number): void {
    for (const dropped of this.#backlog.trim(maxBytes)) this.#tidy(laneOf(dropped));
  }

  /** The next message, or its next part if it may be cut and is longer than `partBytes` allows. */
  shift(partBytes: (topic: string) => number): Outgoing | undefined {
    if (this.again.length > 0) return this.again.shift();
    for (const name of this.#samplesByLane.keys()) if (!this.#lanesByName.has(name)) this.#lineUp(name);
    const message = this.#backlog.peek();
    if (!message) return undefined;
    const maxBytes = message.options.inParts ? partBytes(message.topic) : Infinity;
    const writer =
      this.#writersByMessage.get(message) ??
      (message.payload.length > maxBytes ? new PartWriter(message.payload) : undefined);
    const part = writer?.next(maxBytes - PART_HEADER_BYTES);
    if (writer && part && !writer.isDone) {
      this.#writersByMessage.set(message, writer);
      this.#backlog.spendOnFirst(part.length);
    } else {
      this.#backlog.shift();
      this.#tidy(laneOf(message));
    }
    return part ? { ...message, payload: part, size: part.length + OVERHEAD_BYTES } : message;
  }

  withdraw(name: string): Outgoing[] {
    const [lane, samples] = [this.#lanesByName.get(name), this.#samplesByLane.get(name)];
    this.#lanesByName.delete(name);
    this.#samplesByLane.delete(name);
    return [...(lane ? this.#backlog.withdraw(lane) : []), ...(samples?.takeAll() ?? [])];
  }

  withdrawAll(): Outgoing[] {
    const names = new Set([...this.#lanesByName.keys(), ...this.#samplesByLane.keys()]);
    return [...this.again.splice(0), ...[...names].flatMap((name): Outgoing[] => this.withdraw(name))];
  }

  /** Moves a lane's newest samples into the backlog, where nothing replaces them any more, and others after them. */
  #lineUp(name: string, ...others: Outgoing[]): void {
    const lane = this.#lanesByName.get(name) ?? new Lane<Outgoing>();
    this.#lanesByName.set(name, lane);
    for (const message of [...(this.#samplesByLane.get(name)?.takeNewest() ?? []), ...others])
      this.#backlog.add(lane, message);
    this.#samplesByLane.delete(name);
  }

  #tidy(name: string): void {
    if (this.#lanesByName.get(name)?.isEmpty) this.#lanesByName.delete(name);
  }
}

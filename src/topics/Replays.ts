import type { Reader } from '../ros/Reader.js';
import type { ReaderSet } from './ReaderSet.js';
import type { Sample, Source } from './Source.js';
import type { TopicListener } from './TopicFeed.js';

interface Replay {
  /** The publishers whose replay has yet to reach their last message, with how far it has come. */
  awaited: Map<Source, number | undefined>;
  /** They take those publishers' messages from this reader alone. */
  listeners: Set<TopicListener>;
  hasBegun: boolean;
}

const SWEEP_MS = 250;

/**
 * Readers that are opened to make latching publishers send their history again. Only a publisher knows how much it
 * keeps, and only a live one answers. So this serves a late listener, and finds latched values that are missing.
 */
export class Replays {
  readonly #readers: ReaderSet;
  readonly #canReplay: (source: Source) => boolean;
  readonly #replaysByReader = new Map<Reader, Replay>();
  #timer: NodeJS.Timeout | undefined;

  constructor(readers: ReaderSet, canReplay: (source: Source) => boolean) {
    this.#readers = readers;
    this.#canReplay = canReplay;
  }

  request(sources: Source[], listener?: TopicListener): void {
    const { main } = this.#readers;
    const replays = [...this.#replaysByReader.values()];
    const isComing = (source: Source): boolean => replays.some(({ awaited }): boolean => awaited.has(source));
    if (!main || sources.length === 0 || (!listener && sources.every(isComing))) return;
    let replay = replays.find(({ hasBegun }): boolean => !hasBegun);
    if (!replay) {
      // The new one does the work of any that has no listener.
      if (!listener) for (const { awaited, listeners } of replays) if (listeners.size === 0) awaited.clear();
      replay = { awaited: new Map(), listeners: new Set(), hasBegun: false };
      const qos = { reliability: 'reliable', durability: 'transient_local', depth: main.qos.depth } as const;
      this.#replaysByReader.set(this.#readers.open(main.type, qos), replay);
    }
    for (const source of sources) replay.awaited.set(source, undefined);
    if (listener) replay.listeners.add(listener);
    this.#timer ??= setInterval((): void => this.#sweep(), SWEEP_MS);
  }

  /** The reader from which a listener must take a publisher's messages, while it is catching up. */
  readerFor(listener: TopicListener, source: Source): Reader | undefined {
    for (const [reader, { awaited, listeners }] of this.#replaysByReader)
      if (listeners.has(listener) && awaited.has(source)) return reader;
    return undefined;
  }

  /** How many its replay has passed over, just before this sample. */
  gapBefore({ reader, source, order, isNumbered }: Sample): number {
    const last = this.#replaysByReader.get(reader)?.awaited.get(source);
    return last === undefined || !isNumbered ? 0 : order - last - 1;
  }

  /** For after a sample has been delivered. */
  advance({ reader, source, order }: Sample): void {
    const replay = this.#replaysByReader.get(reader);
    if (!replay) return;
    replay.hasBegun = true;
    if (order === source.lastOrder) replay.awaited.delete(source);
    else if (replay.awaited.has(source)) replay.awaited.set(source, order);
  }

  remove(listener: TopicListener): void {
    for (const { listeners, awaited } of this.#replaysByReader.values())
      if (listeners.delete(listener) && listeners.size === 0) awaited.clear();
  }

  /** For when the readers are closed. */
  clear(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#replaysByReader.clear();
  }

  #sweep(): void {
    for (const [reader, { awaited }] of this.#replaysByReader) {
      for (const source of awaited.keys()) if (!this.#canReplay(source)) awaited.delete(source);
      if (awaited.size > 0) continue;
      this.#replaysByReader.delete(reader);
      this.#readers.close(reader);
    }
    if (this.#replaysByReader.size === 0) this.clear();
  }
}

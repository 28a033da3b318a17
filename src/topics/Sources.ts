import type { Endpoint } from '../ros/Graph.js';
import { Source } from './Source.js';

/** A departed publisher's last messages may still be in the reader, and need its name. */
const FORGET_AFTER_MS = 5000;

/** The publishers of one topic: who each is, and how far its messages have been delivered. */
export class Sources {
  readonly #sourcesByGid = new Map<string, Source>();
  readonly #hasGraphGids: boolean;

  /** `hasGraphGids` is whether a message names its publisher by the id that the graph shows. */
  constructor(hasGraphGids: boolean) {
    this.#hasGraphGids = hasGraphGids;
  }

  all(): Source[] {
    return [...this.#sourcesByGid.values()];
  }

  of(gid: string): Source {
    let source = this.#sourcesByGid.get(gid);
    if (!source) this.#sourcesByGid.set(gid, (source = new Source(gid)));
    return source;
  }

  /** Returns the latching publishers that are new. */
  update(publishers: readonly Endpoint[], now: number): Endpoint[] {
    const isNew = ({ gid, durability }: Endpoint): boolean =>
      this.#hasGraphGids && durability === 'transient_local' && !this.#sourcesByGid.get(gid)?.isLatching;
    const newcomers = publishers.filter(isNew);
    const live = new Set(this.#hasGraphGids ? this.#matchByGid(publishers) : this.#matchByCount(publishers));
    for (const source of this.all()) {
      source.goneSince = live.has(source) ? undefined : (source.goneSince ?? now);
      if (source.goneSince === undefined) continue;
      source.latched = undefined;
      if (now - source.goneSince > FORGET_AFTER_MS) this.#sourcesByGid.delete(source.gid);
    }
    return newcomers;
  }

  #matchByGid(publishers: readonly Endpoint[]): Source[] {
    return publishers.map(({ gid, node, durability }): Source => {
      const source = this.of(gid);
      source.node = node ?? source.node;
      source.isLatching = durability === 'transient_local';
      return source;
    });
  }

  /** Without ids, only what all publishers have in common is known, and those heard last count as the live ones. */
  #matchByCount(publishers: readonly Endpoint[]): Source[] {
    const nodes = new Set(publishers.map(({ node }): string | undefined => node));
    const live = this.all()
      .sort((a, b): number => b.lastHeard - a.lastHeard)
      .slice(0, publishers.length);
    for (const source of live) {
      source.node ??= nodes.size === 1 ? [...nodes][0] : '';
      source.isLatching = publishers.every(({ durability }): boolean => durability === 'transient_local');
    }
    return live;
  }
}

import { Queue } from './Queue.js';

export interface Waiting {
  size: number;
  /** Among a lane's items with the same key, the newest is never dropped. */
  latchKey: string | undefined;
  onDropped(): void;
}

/** The waiting items of one source, in order. Like cars in lanes, items overtake only those of other lanes. */
export class Lane<Item extends Waiting> {
  /** The size of the items that may be dropped. */
  droppableBytes = 0;
  /** The first item, if a part of it has been sent. */
  started: Item | undefined;
  readonly #items = new Queue<Item>();
  readonly #latchedByKey = new Map<string, Item>();

  get isEmpty(): boolean {
    return this.#items.length === 0;
  }

  get length(): number {
    return this.#items.length;
  }

  holds(latchKey: string): boolean {
    return this.#latchedByKey.has(latchKey);
  }

  push(item: Item): void {
    this.#items.push(item);
    if (item.latchKey === undefined) this.droppableBytes += item.size;
    else {
      this.droppableBytes += this.#latchedByKey.get(item.latchKey)?.size ?? 0;
      this.#latchedByKey.set(item.latchKey, item);
    }
  }

  peek(): Item | undefined {
    return this.#items.peek();
  }

  shift(): Item | undefined {
    this.started = undefined;
    return this.#forget(this.#items.shift());
  }

  removeOldestDroppable(): Item | undefined {
    return this.#forget(this.#items.removeFirst((item): boolean => item !== this.started && !this.#isLatched(item)));
  }

  #isLatched(item: Item): boolean {
    return item.latchKey !== undefined && this.#latchedByKey.get(item.latchKey) === item;
  }

  #forget(item: Item | undefined): Item | undefined {
    if (item && this.#isLatched(item)) this.#latchedByKey.delete(item.latchKey ?? '');
    else this.droppableBytes -= item?.size ?? 0;
    return item;
  }
}

/** A turn is measured in bytes, so a lane of small messages is not held to the pace of a lane of images. */
const TURN_BYTES = 64 * 1024;

/** What waits behind a slow reader. Lanes take turns, and when there is too much, the heaviest loses its oldest. */
export class Backlog<Item extends Waiting> {
  bytes = 0;
  /** In the order of their next turn. */
  readonly #lanes = new Set<Lane<Item>>();
  #bytesInTurn = 0;

  add(lane: Lane<Item>, item: Item): void {
    lane.push(item);
    this.bytes += item.size;
    this.#lanes.add(lane);
  }

  /** Drops what goes beyond the limit, and returns that. */
  trim(maxBytes: number, otherBytes = 0): Item[] {
    const allDropped: Item[] = [];
    while (this.bytes + otherBytes > maxBytes) {
      let heaviest: Lane<Item> | undefined;
      let droppableBytes = 0;
      for (const each of this.#lanes) {
        droppableBytes += each.droppableBytes;
        if (each.droppableBytes > (heaviest?.droppableBytes ?? 0)) heaviest = each;
      }
      // Items that are never dropped may fill the whole limit. The others then keep an eighth of it, so that they still
      // flow.
      const dropped = droppableBytes > maxBytes / 8 ? heaviest?.removeOldestDroppable() : undefined;
      if (!heaviest || !dropped) break;
      this.bytes -= dropped.size;
      if (heaviest.isEmpty) this.#lanes.delete(heaviest);
      allDropped.push(dropped);
      dropped.onDropped();
    }
    return allDropped;
  }

  peek(): Item | undefined {
    return this.#lanes.values().next().value?.peek();
  }

  shift(): Item | undefined {
    const lane = this.#lanes.values().next().value;
    const item = lane?.shift();
    if (!lane || !item) return undefined;
    this.bytes -= item.size;
    this.#spend(lane, item.size);
    return item;
  }

  /** Counts a part of the item that `peek` gives as sent. That item stays first in its lane, and is not dropped. */
  spendOnFirst(bytes: number): void {
    const lane = this.#lanes.values().next().value;
    if (!lane) return;
    lane.started = lane.peek();
    this.#spend(lane, bytes);
  }

  /** Removes a lane's first item, unless that is its only one. */
  removeFirstOf(lane: Lane<Item>): void {
    if (lane.length > 1) this.bytes -= lane.shift()?.size ?? 0;
  }

  /** Takes a lane's items out. */
  withdraw(lane: Lane<Item>): Item[] {
    const items: Item[] = [];
    for (let item = lane.shift(); item; item = lane.shift()) {
      this.bytes -= item.size;
      items.push(item);
    }
    this.#lanes.delete(lane);
    return items;
  }

  #spend(lane: Lane<Item>, bytes: number): void {
    this.#bytesInTurn += bytes;
    if (!lane.isEmpty && this.#bytesInTurn < TURN_BYTES) return;
    this.#bytesInTurn = 0;
    this.#lanes.delete(lane);
    if (!lane.isEmpty) this.#lanes.add(lane);
  }
}

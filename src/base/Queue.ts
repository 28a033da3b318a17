const COMPACT_FROM = 1024;

/** First in, first out, in constant time: `Array.shift` copies a long array. */
export class Queue<Item> {
  #items: (Item | undefined)[] = [];
  #head = 0;

  get length(): number {
    return this.#items.length - this.#head;
  }

  peek(): Item | undefined {
    return this.#items[this.#head];
  }

  push(item: Item): void {
    this.#items.push(item);
  }

  shift(): Item | undefined {
    if (this.length === 0) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined;
    if (this.length === 0 || (this.#head >= COMPACT_FROM && this.#head >= this.length)) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
    return item;
  }

  find(test: (item: Item) => boolean): Item | undefined {
    return this.#items.find((item): boolean => item !== undefined && test(item));
  }

  takeAll(): Item[] {
    const items: Item[] = [];
    for (let item = this.shift(); item !== undefined; item = this.shift()) items.push(item);
    return items;
  }

  /** Removes the oldest item that passes the test, in time proportional to how far from the front it is. */
  removeFirst(test: (item: Item) => boolean): Item | undefined {
    for (let index = this.#head; index < this.#items.length; index++) {
      const item = this.#items[index];
      if (item === undefined || !test(item)) continue;
      this.#items.copyWithin(this.#head + 1, this.#head, index);
      this.shift();
      return item;
    }
    return undefined;
  }
}

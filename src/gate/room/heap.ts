/** An item's place in a heap. Keep it, to remove the item. */
export interface Slot<Item> {
  readonly item: Item;
  readonly key: number;
  /** It belongs to the heap. */
  index: number;
}

/** A binary heap: the item with the least key comes first, and any item can be removed. */
export class Heap<Item> {
  readonly #slots: Slot<Item>[] = [];

  get size(): number {
    return this.#slots.length;
  }

  get first(): Slot<Item> | undefined {
    return this.#slots.length > 0 ? this.#slots[0] : undefined;
  }

  /** The first item and others with low keys, though not exactly the lowest. */
  nearFirst(count: number): Item[] {
    return this.#slots.slice(0, count).map(({ item }) => item);
  }

  add(item: Item, key: number): Slot<Item> {
    const slot = { item, key, index: this.#slots.length };
    this.#slots.push(slot);
    this.#settle(slot, slot.index);
    return slot;
  }

  remove(slot: Slot<Item>): void {
    const last = this.#slots.pop() as Slot<Item>;
    if (last !== slot) this.#settle(last, slot.index);
  }

  /** Puts `slot` in the gap at `at`, or as far above or below it as its key belongs. */
  #settle(slot: Slot<Item>, at: number): void {
    const slots = this.#slots;
    while (at > 0 && slots[(at - 1) >> 1].key > slot.key) at = this.#fill(at, (at - 1) >> 1);
    for (let child = 2 * at + 1; child < slots.length; child = 2 * at + 1) {
      if (child + 1 < slots.length && slots[child + 1].key < slots[child].key) child++;
      if (slots[child].key >= slot.key) break;
      at = this.#fill(at, child);
    }
    slots[(slot.index = at)] = slot;
  }

  /** Moves the slot at `from` into the gap, and gives the new gap. */
  #fill(gap: number, from: number): number {
    (this.#slots[gap] = this.#slots[from]).index = gap;
    return from;
  }
}

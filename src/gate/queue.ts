/**
 * Items in the order in which they came, of which any can be deleted. A message passes through several of
 * these. A `Set` would rebuild itself as it fills and empties, which took a tenth of a gate's time.
 */
export class Queued {
  /** These belong to the one queue that holds the item. */
  before: Queued | undefined = undefined;
  after: Queued | undefined = undefined;
}

export class Queue<Item extends Queued> {
  size = 0;
  /** The items form a ring with this. */
  readonly #end = new Queued();

  constructor() {
    this.#end.before = this.#end.after = this.#end;
  }

  /** An item that the queue has keeps its place. */
  add(item: Item): void {
    if (item.after !== undefined) return;
    const last = this.#end.before as Queued;
    item.before = last;
    item.after = this.#end;
    last.after = this.#end.before = item;
    this.size++;
  }

  delete(item: Item): boolean {
    const { before, after } = item;
    if (before === undefined || after === undefined) return false;
    before.after = after;
    after.before = before;
    item.before = item.after = undefined;
    this.size--;
    return true;
  }

  first(most = Infinity): Item[] {
    const items = new Array<Item>(Math.min(most, this.size));
    let item = this.#end;
    for (let i = 0; i < items.length; i++) items[i] = item = item.after as Item;
    return items;
  }
}

import type { Row, Run, Shape } from '../../backend/rows.js';
import type { Rows, RowStore } from '../storage/row-store.js';

/** The latest `capacity` rows of a sequence, each known by its place in the whole sequence. */
export class Ring {
  /** How many rows were ever added. */
  end: number;
  readonly #capacity: number;
  readonly #store: RowStore;

  /** Takes over `store`, whose rows begin the sequence. */
  constructor(shape: Shape, capacity: number, store: RowStore) {
    if (store.length === 0) store.reset(shape, 0);
    this.end = store.length;
    this.#capacity = capacity;
    this.#store = store;
  }

  /** The place of the oldest row still kept. */
  get start(): number {
    return Math.max(0, this.end - this.#capacity);
  }

  row(place: number): Row {
    return this.#store.row(place % this.#capacity);
  }

  /** The rows from `place` on. */
  from(place: number): Rows {
    return { length: this.end - place, row: (index) => this.row(place + index) };
  }

  /** As many rows from `place` on as lie side by side. */
  run(place: number, most: number = this.end - place): Run {
    const slot = place % this.#capacity;
    return this.#store.run(slot, Math.min(most, this.#capacity - slot));
  }

  /** The place of the first row from `place` on that `search` finds in its run, or the end. */
  find(place: number, search: (run: Run) => number): number {
    while (place < this.end) {
      const run = this.run(place);
      const index = search(run);
      place += index;
      if (index < run.count) break;
    }
    return place;
  }

  add(row: Row): void {
    this.#store.reserve(Math.min(this.end + 1, this.#capacity), this.#capacity);
    this.#store.set(this.end++ % this.#capacity, row);
  }
}

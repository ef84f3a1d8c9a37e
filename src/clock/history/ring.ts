import { partOf, type Row, type Shape, type WholeRun } from '../../backend/rows.js';
import { copyRun, type Rows, type RowStore } from '../storage/row-store.js';

/** The latest `capacity` rows of a sequence, each known by its place in the whole sequence. */
export class Ring {
  /** How many rows were ever added. */
  end: number;
  readonly #capacity: number;
  readonly #store: RowStore;

  /** Takes over `store`, whose rows begin the sequence. */
  constructor(shape: Shape, capacity: number, store: RowStore) {
    if (store.length === 0) store.reset(shape, 0);
    else store.makeAllWhole();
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
  run(place: number, most: number = this.end - place): WholeRun {
    const slot = place % this.#capacity;
    // The ring accepts only rows that borrow no columns, so every run is whole.
    return this.#store.run(slot, Math.min(most, this.#capacity - slot)) as WholeRun;
  }

  /** The place of the first row from `place` on that `search` finds in its run, or the end. */
  find(place: number, search: (run: WholeRun) => number): number {
    while (place < this.end) {
      const run = this.run(place);
      const index = search(run);
      place += index;
      if (index < run.count) break;
    }
    return place;
  }

  add(row: Row): void {
    this.#reserve(1);
    this.#store.set(this.end++ % this.#capacity, row);
  }

  /**
   * Adds at least one and at most `most` rows. The caller must fill them with rows that borrow no
   * columns.
   */
  claim(most: number): WholeRun {
    this.#reserve(most);
    const run = this.run(this.end, most);
    this.end += run.count;
    return run;
  }

  addRun(run: WholeRun): void {
    const { count } = run;
    for (let done = 0; done < count;) {
      const to = this.claim(count - done);
      copyRun(to, partOf(run, done, to.count));
      done += to.count;
    }
  }

  #reserve(more: number): void {
    this.#store.reserve(Math.min(this.end + more, this.#capacity), this.#capacity);
  }
}

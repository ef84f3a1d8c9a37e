/**
 * The stamps of a list. A **tick** here is an event that follows the event before it in the list, on the
 * same node and one step of time later, so it is known from that stamp and its own few cells. A **run**
 * is a stamp and the ticks that follow it. Of a run only the cells are stored, and a whole row now and then.
 */
import type { Row, Shape, WritableRow } from '../../backend/rows.js';
import { MAX_UINT32 } from '../../base/arguments.js';
import { outOfRange } from '../../base/errors.js';
import { countUpTo } from '../../base/sorted.js';
import { advance } from './advance.js';
import { type Rows, RowStore, storedBytes } from './row-store.js';
import { assignRow, keepRow, ownRow } from './slabs.js';

/** A run keeps one whole row in this many. More would cost memory, and fewer would slow `at`. */
const SPACING = 128;

/** The memory that this many kept rows take, with their places and flags. */
export function keptBytes(count: number, shape: Shape): number {
  return storedBytes(count, shape) + 5 * count;
}

/** The memory that the cells of a list take, once it has a tick. */
export function cellBytes(length: number, { hashes }: Shape): number {
  return 2 * hashes * length;
}

/** The rows that a run of this many stamps keeps. No list of that length keeps fewer. */
export function keptInRun(length: number): number {
  return Math.ceil(length / SPACING);
}

type Column = Uint8Array | Uint16Array | Uint32Array;

const NO_PLACES = new Uint32Array(0);
const NO_FLAGS = new Uint8Array(0);
const NO_CELLS = new Uint16Array(0);

function withRoom<T extends Column>(column: T, needed: number, most: number): T {
  if (needed <= column.length) return column;
  const room = Math.max(needed, Math.min(Math.ceil(1.5 * column.length), most));
  const larger = new (column.constructor as new (length: number) => T)(room);
  larger.set(column);
  return larger;
}

export class BatchStore implements Rows {
  length = 0;
  /** The stamps that are stored whole. */
  readonly kept = new RowStore();
  /** The cells of the tick at index `i` begin at `i * hashes`. */
  cells = NO_CELLS;
  /** For each kept row: its index in the list, and 1 if it is a tick. */
  #places = NO_PLACES;
  #areTicks = NO_FLAGS;
  /** The stamp that was last worked out, and its index. The next stamp is then one tick away. */
  #cursor: WritableRow | undefined;
  #cursorAt = -1;
  #lastCopied = -1;

  /** @param expectedRows Spare room stops at this many kept rows, unless more of them come. */
  constructor(private readonly expectedRows = Infinity) {}

  /** It has no meaning while the store is empty. */
  get shape(): Shape {
    return this.kept.shape;
  }

  /** Empties the store for stamps of `shape`. It keeps the memory that fits them. */
  reset(shape: Shape): void {
    if (shape !== this.shape) this.#cursor = undefined;
    this.kept.reset(shape, 0);
    this.length = 0;
    this.#cursorAt = -1;
  }

  /** Makes room for `count` kept rows, with some to spare. */
  reserveRows(count: number): void {
    const most = count <= this.expectedRows ? this.expectedRows : Infinity;
    this.kept.reserve(count, most);
    this.#places = withRoom(this.#places, count, most);
    this.#areTicks = withRoom(this.#areTicks, count, most);
  }

  /** Makes room for ticks at the indexes below `length`. */
  reserveCells(length: number): void {
    this.cells = withRoom(this.cells, length * this.shape.hashes, Infinity);
  }

  /** The index in the list of a kept row. After the last row comes the list's length. */
  placeOf(kept: number): number {
    return kept < this.kept.length ? this.#places[kept] : this.length;
  }

  isTick(kept: number): boolean {
    return kept < this.kept.length && this.#areTicks[kept] === 1;
  }

  /** The index of the last stamp of the run that the stamp at `index` is in. */
  endOfRun(index: number): number {
    let next = this.#keptAtOrBefore(index) + 1;
    while (this.isTick(next)) next++;
    return this.placeOf(next) - 1;
  }

  /** A view, which is valid until the next call. */
  row(index: number): Row {
    const kept = this.#keptAtOrBefore(index);
    const place = this.#places[kept];
    if (place === index) return this.kept.row(kept);
    const cursor = (this.#cursor ??= ownRow(this.shape, true));
    if (this.#cursorAt < place || this.#cursorAt > index) {
      assignRow(cursor, this.kept.row(kept));
      this.#cursorAt = place;
    }
    advance(cursor, this.cells, this.#cursorAt + 1, index - this.#cursorAt);
    this.#cursorAt = index;
    return cursor;
  }

  /** A row of its own. */
  copyOf(index: number): Row {
    const isInTurn = index === this.#lastCopied + 1;
    this.#lastCopied = index;
    // A loop is quickest through the cursor, and a stamp by itself without it.
    if (isInTurn) return keepRow(this.row(index));
    const kept = this.#keptAtOrBefore(index);
    const place = this.#places[kept];
    const copy = keepRow(this.kept.row(kept));
    if (place < index) advance(copy, this.cells, place + 1, index - place);
    return copy;
  }

  /** Adds a whole stamp. The caller has checked that it has the shape of those already here. */
  push(row: Row): void {
    if (this.length === 0) this.reset(row.shape);
    this.#keep(row, this.length, false);
    this.length++;
  }

  /**
   * Adds `count` ticks, whose cells begin `picks` and have room reserved.
   *
   * @param last It equals the last stamp, which is an event. It is advanced, so that it still does.
   */
  pushTicks(last: WritableRow, picks: Uint16Array, count: number): void {
    const { hashes } = this.shape;
    this.cells.set(picks.subarray(0, count * hashes), this.length * hashes);
    for (const end = this.length + count; this.length < end;) {
      const nextKept = this.#places[this.kept.length - 1] + SPACING;
      const steps = Math.min(end, nextKept + 1) - this.length;
      advance(last, this.cells, this.length, steps);
      if (this.length + steps > nextKept) this.#keep(last, nextKept, true);
      this.length += steps;
    }
  }

  /** Adds all the stamps of `source`, or none. It has this store's shape, and may be this store. */
  append(source: BatchStore): void {
    const { length, shape } = source;
    if (length === 0) return;
    if (this.length + length > MAX_UINT32) throw outOfRange('A list holds under 2^32 stamps');
    if (this.length === 0) this.reset(shape);
    const [first, count] = [this.kept.length, source.kept.length];
    this.reserveRows(first + count);
    if (count < length) {
      this.reserveCells(this.length + length);
      this.cells.set(source.cells.subarray(0, length * shape.hashes), this.length * shape.hashes);
    }
    for (let i = 0; i < count; i++) {
      this.#places[first + i] = this.length + source.#places[i];
      this.#areTicks[first + i] = source.#areTicks[i];
    }
    this.kept.append(source.kept);
    this.length += length;
  }

  #keep(row: Row, place: number, isTick: boolean): void {
    const { kept } = this;
    this.reserveRows(kept.length + 1);
    this.#places[kept.length] = place;
    this.#areTicks[kept.length] = Number(isTick);
    kept.set(kept.length++, row);
  }

  #keptAtOrBefore(index: number): number {
    const { length } = this.kept;
    return length === this.length ? index : countUpTo(this.#places, index, length) - 1;
  }
}

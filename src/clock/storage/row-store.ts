/** Packed rows, in pages so that growing never copies more than one page. */
import { kernels } from '../../backend/engine.js';
import {
  Page,
  type Row,
  rowIn,
  type Run,
  type Shape,
  type WritableRow,
} from '../../backend/rows.js';
import { CHUNK } from '../../backend/workspace.js';
import { DEFAULT_SHAPE } from '../shape.js';
import { copyCells } from './slabs.js';

const PAGE_CELLS = 1024 * 1024;

/** A sequence of rows. Each may be a view, valid until the sequence changes. */
export interface Rows {
  readonly length: number;
  row(index: number): Row;
}

/** The memory that `count` packed rows take: a stride, an origin and a flag each. */
export function storedBytes(count: number, { stride }: Shape): number {
  return count * (stride * 2 + 9);
}

function copyRun(to: Run, from: Run): void {
  const { page, first } = from;
  const end = first + to.count;
  const cells = page.region.cells.subarray(page.offsetOf(first), page.offsetOf(end));
  to.page.region.cells.set(cells, to.page.offsetOf(to.first));
  to.page.origins.set(page.origins.subarray(first, end), to.first);
  to.page.events.set(page.events.subarray(first, end), to.first);
}

export class RowStore implements Rows {
  length = 0;
  /** The shape has no meaning while the store is empty. */
  shape: Shape = DEFAULT_SHAPE;
  #pages: Page[] = [];
  #capacity = 0;
  /** A page holds 2^shift rows. Only the last may have room for fewer. */
  #shift = 0;

  /** Empties the store for rows of `shape`, with room for `expected`. Keeps pages that fit. */
  reset(shape: Shape, expected: number): void {
    if (shape.stride !== this.#pages.at(0)?.stride) {
      this.#pages = [];
      this.#capacity = 0;
      this.#shift = 31 - Math.clz32(Math.min(CHUNK, PAGE_CELLS / shape.stride));
    }
    this.shape = shape;
    this.length = 0;
    this.reserve(expected, expected);
  }

  /**
   * Makes room for `count` rows. It adds some spare room, but never room for more than `limit`
   * rows.
   */
  reserve(count: number, limit: number): void {
    const pageRows = 1 << this.#shift;
    while (this.#capacity < count) {
      const index = this.#capacity >>> this.#shift;
      const wanted = Math.min(limit, Math.max(count, this.#capacity * 2));
      const page = new Page(
        Math.min(pageRows, wanted - index * pageRows),
        this.shape.stride,
        kernels,
      );
      const smaller = this.#pages.at(index);
      if (smaller) {
        const count = smaller.capacity;
        copyRun({ page, first: 0, count }, { page: smaller, first: 0, count });
      }
      this.#pages[index] = page;
      this.#capacity = index * pageRows + page.capacity;
    }
  }

  row(index: number): Row {
    return rowIn(this.#pages[index >>> this.#shift], index & ((1 << this.#shift) - 1), this.shape);
  }

  /** All the rows, a page at a time. */
  runs(): Run[] {
    const runs: Run[] = [];
    for (let done = 0; done < this.length; done += runs[runs.length - 1].count)
      runs.push(this.run(done, this.length - done));
    return runs;
  }

  /** The rows from `index` on that share its page, `most` at most. They must be reserved. */
  run(index: number, most: number): Run {
    const page = this.#pages[index >>> this.#shift];
    const first = index & ((1 << this.#shift) - 1);
    return { page, first, count: Math.min(most, page.capacity - first) };
  }

  set(index: number, source: Row): void {
    const { page, first } = this.run(index, 1);
    copyCells(rowIn(page, first, this.shape) as WritableRow, source);
    page.origins[first] = source.origin;
    page.events[first] = source.isEvent ? 1 : 0;
  }

  /** Adds the rows of `source`, which may be this store. They must be reserved. */
  append(source: RowStore): void {
    for (let done = 0, { length } = source; done < length;) {
      const from = source.run(done, length - done);
      const to = this.run(this.length, from.count);
      copyRun(to, from);
      done += to.count;
      this.length += to.count;
    }
  }
}

import type { Region, Row, Run, Shape } from './rows.js';

/** An order is a set of these bits: neither is "equal" and both is "concurrent". */
export const BELOW = 1;
export const ABOVE = 2;
export const CONCURRENT = 3;
/** In place of an order: see {@link Kernels.receive}. */
export const REFUSED = 4;

export interface Extent {
  readonly lowest: number;
  readonly highest: number;
}

export interface Gap {
  /** How many counters of the first row are below the second row's. */
  readonly below: number;
  readonly above: number;
  /** The sum of the absolute differences. */
  readonly distance: number;
}

/**
 * What a backend provides. Rows passed together have the same size, and the parts of the workspace
 * are named as in workspace.ts.
 */
export interface Kernels {
  /** A zeroed region for rows that will be used often, laid out as this backend prefers. */
  allocate(bytes: number): Region;

  /** The order of `a`, with `discount` taken off each counter, to `b`. */
  compare(a: Row, b: Row, discount: number): number;
  /** Sets `to`, which may be `a` or `b`, to their maximum. Returns the order of `a` to `b`. */
  join(to: Row, a: Row, b: Row): number;
  measure(a: Row, b: Row): Gap;
  /** Lists in `picks` the cells whose counters differ, and returns how many. */
  differing(a: Row, b: Row): number;
  /** Copies the cells alone. */
  copy(to: Row, from: Row): void;
  /** The lowest and highest cell, origin left out. */
  extent(row: Row): Extent;
  /** The sum of the cells, origin left out. */
  sum(row: Row): number;
  /**
   * Lowers every cell by `need` or by the lowest cell, whichever is more, stopping at zero. Returns
   * that amount, which the caller adds to the origin.
   */
  makeRoom(row: Row, need: number): number;

  /** Bit-packs each cell less the lowest into `wire`, at the width the highest needs. */
  pack(row: Row): Extent;
  unpack(to: Row, width: number): Extent;
  /**
   * Unpacks into `message`, joins that into `state` and returns the order. If the lowest offset is
   * not zero or the width is more than needed, leaves `state` alone and returns {@link REFUSED}.
   */
  receive(state: Row, message: Row, width: number): number;

  /** Puts in `hashes` the hash of the first `length` bytes of `keys` under each of `count` seeds. */
  hashKey(length: number, seed: number, count: number): void;
  /** Puts in `picks` the cells of `count` keys, which lie in `keys` and end at `keyEnds`. */
  pickCells(count: number, shape: Shape): void;

  /** Puts in `orders` each entry's order to `row`. */
  compareRun(run: Run, row: Row): void;
  /** The index of the first entry whose order to `row` has no bit of `reject`, or `run.count`. */
  findInRun(run: Run, row: Row, reject: number): number;
  /**
   * Joins entries into `state`, stopping before one that is more than `maxAdvance` ahead, and
   * returns how many were joined. Stores each new state in `trail`, if given.
   */
  joinRun(state: Row, run: Run, maxAdvance: number, trail: Run | undefined): number;
  /** Ticks `state` with the next cells of `picks` for each entry of `out`, storing each state. */
  tickRun(state: Row, out: Run): void;
}

/** The bits needed to write an offset. */
export function widthOf(offset: number): number {
  return 32 - Math.clz32(offset);
}

export function packedLength(size: number, width: number): number {
  return (size * width + 7) >>> 3;
}

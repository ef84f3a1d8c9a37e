/**
 * What every backend provides. To add a kernel:
 *
 * 1. Declare it here. The type checker then asks for it in js/, native/ and lease.ts.
 * 2. Write it once as a template under cpp/kernels/, and list it in algorithms.h.
 * 3. Write an operation that checks its operands in cpp/operations.cc.
 * 4. Add any new operand to cpp/workspace.h, cpp/layout.h and `At` in native/index.ts. Raise the protocol
 *    number on both sides, so that the loader refuses an older binary.
 * 5. Check it against naive code in test/cpp/, and reach it from test/programs/every-kernel.js.
 */
import type { Cells, Region, Row, Run, Shape, WritableRow } from './rows.js';

/** An order is a set of these bits: neither is "equal" and both is "concurrent". */
export const BELOW = 1;
export const ABOVE = 2;
export const CONCURRENT = 3;
/**
 * Two more bits beside the order. One says that the tables prove the first row to be at or below
 * the second. The other says the reverse.
 */
export const FIRST_CONFIRMED = 4;
export const SECOND_CONFIRMED = 8;
/** Returned instead of an order; see {@link Kernels.receive}. */
export const REFUSED = 16;
/** Returned instead of a length; see {@link Kernels.send}. */
export const DECLINED = 0;
/** Returned instead of a length; see {@link Kernels.fromText}. */
export const NOT_TEXT = -1;

/** Why packed bytes are not the one encoding of a table. The first that applies is given. */
export const TableFault = { none: 0, header: 1, prints: 2, times: 3, loose: 4, author: 5 } as const;

export interface Extent {
  readonly lowest: number;
  readonly highest: number;
}

export interface Packed extends Extent {
  /** Where the packed row ends in `wire`. */
  readonly length: number;
}

export interface Gap {
  /** As from {@link Kernels.judge}. */
  readonly order: number;
  /** In how many cells the counters differ. */
  readonly apart: number;
  /** The sum of the absolute differences. */
  readonly distance: number;
  /** The first row's {@link Kernels.sum}. It is not worked out if the counters are concurrent. */
  readonly sum: number;
}

/** How far ahead of a clock a stamp may be. Infinity is no limit. */
export interface Limits {
  readonly maxAdvance: number;
  /** In ms. It is Infinity for a clock without a table, whose stamps have no time. */
  readonly maxDrift: number;
}

/** `toText` and `fromText` for signed headers, under keys that it keeps to itself. */
export interface SignedText {
  toText(length: number): string;
  /** Also returns {@link NOT_TEXT} if none of the keys made the MAC. */
  fromText(text: string): number;
}

/**
 * What a backend provides. Rows passed together have the same shape, and the parts of the workspace
 * are named as in workspace.ts. A call that speaks of cells or counters leaves any table out.
 */
export interface Kernels {
  /** A zeroed region for rows that will be used often, laid out as this backend prefers. */
  allocate(bytes: number): Region;

  /** The order of the counters of `a`, with `discount` taken off each, to those of `b`. */
  compare(a: Row, b: Row, discount: number): number;
  /** The order of `a` to `b`, and the bits for what their tables confirm. */
  judge(a: Row, b: Row): number;
  /** Sets `to`, which may be `a` or `b`, to their maximum. Returns the order of `a` to `b`. */
  join(to: WritableRow, a: Row, b: Row): number;
  measure(a: Row, b: Row): Gap;
  /** Lists in `picks` the cells whose counters differ, and returns how many. */
  differing(a: Row, b: Row): number;
  /** Copies what lies in the region: the cells and any table. */
  copy(to: WritableRow, from: Row): void;
  /** The lowest and highest cell, without the origin. */
  extent(row: Row): Extent;
  /** The sum of the cells, without the origin. */
  sum(row: Row): number;
  /**
   * Lowers every cell by `need` or by the lowest cell, whichever is more, stopping at zero. Returns
   * that amount, which the caller adds to the origin.
   */
  makeRoom(row: WritableRow, need: number): number;

  /**
   * Subtracts the lowest cell from each cell, and packs the results into `wire` at the width that
   * the highest needs. Any table follows them.
   */
  pack(row: Row): Packed;
  /** Unpacks the cells. */
  unpack(to: WritableRow, width: number): Extent;
  /** Unpacks the table that follows offsets of this width, and returns a {@link TableFault}. */
  unpackTable(to: WritableRow, width: number): number;

  /**
   * A shortcut: makes `state` the same as `from`, which it may be, counts an event in `cells`, gives `author`
   * an entry at `earliest` or else just after the latest, and puts the whole stamp on the wire. Returns its
   * length, or {@link DECLINED}, after which the caller must do all that itself.
   */
  send(state: WritableRow, from: Row, cells: Cells, author: number, earliest: number): number;
  /**
   * A shortcut: decodes the stamp on the wire into `message` and joins that into `state`. Returns the
   * order, or leaves `state` alone and returns {@link REFUSED}, as it must for a stamp that is bad,
   * or is past the limits when the wall clock shows `wall` ms.
   */
  receive(
    state: WritableRow,
    message: WritableRow,
    length: number,
    limits: Limits,
    wall: number,
  ): number;

  /** The first `length` bytes of `wire` in base64url. It overwrites `keys`. */
  toText(length: number): string;
  /** The reverse, for text that fits `wire`. Returns the number of bytes, or {@link NOT_TEXT}. */
  fromText(text: string): number;
  /**
   * Returns `undefined` unless the backend has SHA instructions. Each key is padded to 64 bytes.
   */
  signedText(keyBlocks: readonly Uint8Array[]): SignedText | undefined;

  /** Puts in `keyHashes` the hash of the first `length` bytes of `keys` under each of `count` seeds. */
  hashKey(length: number, seed: number, count: number): void;
  /** Puts in `picks` the cells of `count` keys, which lie in `keys` and end at `keyEnds`. */
  pickCells(count: number, shape: Shape): void;

  /** Puts in `orders` each entry's order to `row`. */
  compareRun(run: Run, row: Row): void;
  /** The index of the first entry whose counters' order to `row` has no bit of `reject`, or the count. */
  findInRun(run: Run, row: Row, reject: number): number;
  /** In a run of growing states, the index of the first that `row` is at or below, or the count. */
  bisectRun(run: Run, row: Row): number;
  /** The index of the first entry whose table confirms `row`, or the count. */
  findWitness(run: Run, row: Row): number;
  /** Joins every entry into `state`. */
  joinRun(state: WritableRow, run: Run): void;

  /** Gives `author` an entry at `time`, which is later than all others. Returns the entry's index. */
  tickTable(state: WritableRow, author: number, time: number): number;
  /**
   * Finds the table's messages on the channels whose hashes begin `keyHashes`, and returns how many. For
   * each, it puts in `picks` the index of its own entry and then that of its channel.
   */
  findLabelled(row: Row, channels: number): number;
}

/** The bits needed to write an offset. */
export function widthOf(offset: number): number {
  return 32 - Math.clz32(offset);
}

export function packedLength(size: number, width: number): number {
  return (size * width + 7) >>> 3;
}

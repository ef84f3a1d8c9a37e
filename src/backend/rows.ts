/** How counters lie in memory. Both backends work on these, and users never see them. */

export const MAX_SIZE = 65536;
export const MAX_HASHES = 16;
export const MAX_OFFSET = 65535;
export const MAX_WIDTH = 16;
export const MAX_RECENT = 1024;

/** What two stamps must share to be compared or merged. */
export interface Shape {
  readonly size: number;
  readonly hashes: number;
  readonly seed: number;
  readonly recent: number;
  /**
   * The memory that a row takes, counted in cells: its counters, and then its table if it has one.
   */
  readonly stride: number;
}

/** The indexes of the cells that events raise. */
export type Cells = ArrayLike<number>;

/** Cells in a private ArrayBuffer. */
export interface Region {
  readonly cells: Uint16Array;
  /** The same memory, for reading tables. Made when it is first needed. */
  words: Uint32Array | undefined;
  /** The addon's name for this memory, given when it is first needed. */
  handle: number;
}

export const UNREGISTERED = -1;

/** The cheapest region to make: unaligned, and unknown to the addon until it is used there. */
export function plainRegion(bytes: number): Region {
  return {
    cells: new Uint16Array(new ArrayBuffer(bytes)),
    words: undefined,
    handle: UNREGISTERED,
  };
}

export const CACHE_LINE_BYTES = 64;

/**
 * One stamp: counter `i` is `origin + region.cells[at + i]`, and any table follows the cells.
 *
 * The origin may be below the smallest counter. Keeping the two equal would cost every tick a pass
 * over the cells, so the base is worked out only when it is read or encoded.
 *
 * The origin and `isEvent` are stored here for a row that stands alone, and in the page for one of many.
 */
export class Row {
  constructor(
    readonly region: Region,
    readonly at: number,
    readonly origin: number,
    readonly shape: Shape,
    readonly isEvent: boolean,
    /**
     * A view of exactly this row's memory, which one `set` copies faster than a call into C++ could.
     * Making it takes as long as a few copies, so only the state of a clock that is no fork has one.
     */
    readonly own?: Uint16Array,
  ) {}
}

declare const WRITABLE: unique symbol;

/** A row that its holder may change. Whatever writes to a row asks for one of these. */
export interface WritableRow extends Row {
  readonly [WRITABLE]: true;
  origin: number;
  shape: Shape;
  isEvent: boolean;
}

/** Room for many rows in one region: their origins, their event flags, then their cells. */
export class Page {
  readonly region: Region;
  readonly origins: Float64Array;
  readonly events: Uint8Array;
  /** Where the event flags begin, in bytes, and where the cells begin, in cells. */
  readonly eventsAt: number;
  readonly cellsAt: number;

  constructor(
    readonly capacity: number,
    readonly stride: number,
    memory: { allocate(bytes: number): Region },
  ) {
    const originBytes = capacity * Float64Array.BYTES_PER_ELEMENT;
    const cellBytesAt = Math.ceil((originBytes + capacity) / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    this.eventsAt = originBytes;
    this.cellsAt = cellBytesAt / 2;
    this.region = memory.allocate(cellBytesAt + capacity * stride * 2);
    const { buffer, byteOffset } = this.region.cells;
    this.origins = new Float64Array(buffer, byteOffset, capacity);
    this.events = new Uint8Array(buffer, byteOffset + originBytes, capacity);
  }

  /** Where the cells of the row at `index` begin. */
  offsetOf(index: number): number {
    return this.cellsAt + index * this.stride;
  }
}

/** Consecutive rows of a page. */
export interface Run {
  readonly page: Page;
  readonly first: number;
  readonly count: number;
}

/** A view of one row of a page. */
export function rowIn(page: Page, index: number, shape: Shape): Row {
  return new Row(
    page.region,
    page.offsetOf(index),
    page.origins[index],
    shape,
    page.events[index] === 1,
  );
}

/** How counters lie in memory. Both backends work on these, and users never see them. */

export const MAX_SIZE = 65536;
export const MAX_HASHES = 16;
export const MAX_OFFSET = 65535;
export const MAX_WIDTH = 16;

/** What two stamps must share to be compared or merged. */
export interface Shape {
  readonly size: number;
  readonly hashes: number;
  readonly seed: number;
}

export const UNREGISTERED = -1;

/** One private ArrayBuffer of cells. */
export class Region {
  readonly cells: Uint16Array;
  /** The addon's name for this memory, given on first use. */
  handle: number = UNREGISTERED;

  constructor(bytes: number) {
    this.cells = new Uint16Array(new ArrayBuffer(bytes));
  }
}

/**
 * The counters of one stamp: counter `i` is `origin + region.cells[at + i]`.
 *
 * The origin may be below the smallest counter. Keeping the two equal would cost every tick a pass
 * over the cells, so the base is worked out only when it is read or encoded.
 */
export class Row {
  constructor(
    readonly region: Region,
    readonly at: number,
    public origin: number,
    public shape: Shape,
    public isEvent: boolean,
  ) {}
}

/** Room for many rows in one region: their origins, their event flags, then their cells. */
export class Page {
  readonly region: Region;
  readonly origins: Float64Array;
  readonly events: Uint8Array;
  readonly cellsAt: number;

  constructor(
    readonly capacity: number,
    readonly size: number,
  ) {
    const originBytes = capacity * Float64Array.BYTES_PER_ELEMENT;
    this.cellsAt = Math.ceil((originBytes + capacity) / 64) * 32;
    this.region = new Region((this.cellsAt + capacity * size) * 2);
    this.origins = new Float64Array(this.region.cells.buffer, 0, capacity);
    this.events = new Uint8Array(this.region.cells.buffer, originBytes, capacity);
  }

  /** Where the cells of the row at `index` begin. */
  offsetOf(index: number): number {
    return this.cellsAt + index * this.size;
  }
}

/** Consecutive rows of a page. */
export interface Run {
  readonly page: Page;
  readonly first: number;
  readonly count: number;
}

/** Compare, max and sum in JavaScript. The loops read sign bits instead of branching on the data. */
import { ABOVE, BELOW, CONCURRENT, type Extent } from '../kernels.js';
import { MAX_OFFSET, type Row, type WritableRow } from '../rows.js';
import { picks } from '../workspace.js';

/** How many cells are compared between two checks for an early answer of "concurrent". */
const BLOCK = 256;

/**
 * The difference of two origins, clamped to a small integer. Any larger difference would order the
 * cells in the same way.
 */
export function leadOf(difference: number): number {
  if (difference > MAX_OFFSET) return MAX_OFFSET + 1;
  return difference < -MAX_OFFSET ? -MAX_OFFSET - 1 : difference | 0;
}

/** The order of `count` cells from `a[i]`, each with `lead` added, to those from `b[j]`. */
export function sweep(
  a: Uint16Array,
  i: number,
  b: Uint16Array,
  j: number,
  count: number,
  lead: number,
): number {
  const end = (i + count) | 0;
  let below = 0;
  let above = 0;
  for (; ((i + 4) | 0) <= end; i = (i + 4) | 0, j = (j + 4) | 0) {
    const d0 = (a[i] + lead - b[j]) | 0;
    const d1 = (a[(i + 1) | 0] + lead - b[(j + 1) | 0]) | 0;
    const d2 = (a[(i + 2) | 0] + lead - b[(j + 2) | 0]) | 0;
    const d3 = (a[(i + 3) | 0] + lead - b[(j + 3) | 0]) | 0;
    below |= d0 | d1 | d2 | d3;
    above |= -d0 | -d1 | -d2 | -d3;
  }
  for (; i < end; i++, j++) {
    const d = (a[i] + lead - b[j]) | 0;
    below |= d;
    above |= -d;
  }
  return (below < 0 ? BELOW : 0) | (above < 0 ? ABOVE : 0);
}

export function compareCells(
  a: Uint16Array,
  i: number,
  b: Uint16Array,
  j: number,
  size: number,
  lead: number,
): number {
  let order = 0;
  for (let at = 0; at < size && order !== CONCURRENT; at += BLOCK) {
    order |= sweep(a, i + at, b, j + at, Math.min(BLOCK, size - at), lead);
  }
  return order;
}

export function compare(a: Row, b: Row, discount: number): number {
  const lead = leadOf(a.origin - discount - b.origin);
  return compareCells(a.region.cells, a.at, b.region.cells, b.at, a.shape.size, lead);
}

export function joinCells(to: WritableRow, a: Row, b: Row): number {
  const { size } = a.shape;
  const first = a.region.cells;
  const second = b.region.cells;
  const out = to.region.cells;
  const aAt = a.at;
  const bAt = b.at;
  const toAt = to.at;
  const lead = leadOf(a.origin - b.origin);
  const rebase = Math.max(lead, 0);
  let below = 0;
  let above = 0;
  for (let i = 0; i < size; i++) {
    const other = second[(bAt + i) | 0];
    const d = (first[(aAt + i) | 0] + lead - other) | 0;
    below |= d;
    above |= -d;
    out[(toAt + i) | 0] = other + (d & ~(d >> 31)) - rebase;
  }
  to.origin = Math.max(a.origin, b.origin);
  return (below < 0 ? BELOW : 0) | (above < 0 ? ABOVE : 0);
}

export function measureCells(a: Row, b: Row): { below: number; above: number; distance: number } {
  const { size } = a.shape;
  const first = a.region.cells;
  const second = b.region.cells;
  const aAt = a.at;
  const bAt = b.at;
  const difference = a.origin - b.origin;
  const lead = Math.max(-MAX_OFFSET, Math.min(MAX_OFFSET, difference)) | 0;
  let below = 0;
  let above = 0;
  let distance = 0;
  // A block's distance fits 32 bits; a whole row's may not.
  for (let at = 0; at < size; at += BLOCK) {
    const end = Math.min(size, at + BLOCK);
    let apart = 0;
    for (let i = at; i < end; i++) {
      const d = (first[(aAt + i) | 0] + lead - second[(bAt + i) | 0]) | 0;
      const sign = d >> 31;
      below = (below - sign) | 0;
      above = (above - (-d >> 31)) | 0;
      apart = (apart + (d ^ sign) - sign) | 0;
    }
    distance += apart;
  }
  if (difference === lead) return { below, above, distance };
  distance += (Math.abs(difference) - MAX_OFFSET) * size;
  return difference < 0 ? { below: size, above: 0, distance } : { below: 0, above: size, distance };
}

export function differing(a: Row, b: Row): number {
  const { size } = a.shape;
  const first = a.region.cells;
  const second = b.region.cells;
  const aAt = a.at;
  const bAt = b.at;
  const lead = leadOf(a.origin - b.origin);
  let count = 0;
  for (let i = 0; i < size; i++) {
    if (((first[(aAt + i) | 0] + lead) | 0) !== second[(bAt + i) | 0]) picks[count++] = i;
  }
  return count;
}

export function copy(to: WritableRow, { own, region, at, shape }: Row): void {
  to.region.cells.set(own ?? region.cells.subarray(at, at + shape.stride), to.at);
}

export function extent(row: Row): Extent {
  const { cells } = row.region;
  const end = row.at + row.shape.size;
  let lowest = MAX_OFFSET;
  let highest = 0;
  // A new extreme is rare, so these branches predict well.
  for (let i = row.at; i < end; i++) {
    const cell = cells[i];
    if (cell < lowest) lowest = cell;
    if (cell > highest) highest = cell;
  }
  return { lowest, highest };
}

export function sum(row: Row): number {
  const { cells } = row.region;
  const end = row.at + row.shape.size;
  let total = 0;
  for (let i = row.at; i < end; i++) total = (total + cells[i]) | 0;
  return total >>> 0;
}

export function makeRoom(row: WritableRow, need: number): number {
  const { cells } = row.region;
  const end = row.at + row.shape.size;
  const amount = Math.max(need, extent(row).lowest);
  for (let i = row.at; i < end; i++) {
    const cell = cells[i] - amount;
    cells[i] = cell & ~(cell >> 31);
  }
  return amount;
}

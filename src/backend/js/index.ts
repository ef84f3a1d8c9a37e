/** The JavaScript backend: the batch loops, and the single operations gathered from this folder. */
import { increment } from '../increment.js';
import { ABOVE, type Kernels, REFUSED, widthOf } from '../kernels.js';
import { MAX_OFFSET, plainRegion, Row, type Run } from '../rows.js';
import { orders, picks } from '../workspace.js';
import {
  cellsOf,
  compare,
  compareCells,
  copy,
  differing,
  extent,
  join,
  leadOf,
  makeRoom,
  measure,
  sum,
  sweep,
} from './cells.js';
import { hashKey, pickCells } from './hashing.js';
import { pack, unpack } from './packing.js';

/** Cells between looks for a rejected order; the first few settle most entries. */
const FIND_BLOCK = 16;

function storeEntry({ page, first }: Run, index: number, row: Row): void {
  page.region.cells.set(cellsOf(row), page.offsetOf(first + index));
  page.origins[first + index] = row.origin;
}

function receive(state: Row, message: Row, width: number): number {
  const { lowest, highest } = unpack(message, width);
  return lowest === 0 && widthOf(highest) === width ? join(state, message, state) : REFUSED;
}

function compareRun({ page, first, count }: Run, row: Row): void {
  for (let i = 0; i < count; i++) {
    const lead = leadOf(page.origins[first + i] - row.origin);
    const at = page.offsetOf(first + i);
    orders[i] = compareCells(page.region.cells, at, row.region.cells, row.at, page.size, lead);
  }
}

function findInRun({ page, first, count }: Run, row: Row, reject: number): number {
  const { size } = page;
  for (let i = 0; i < count; i++) {
    const lead = leadOf(page.origins[first + i] - row.origin);
    const start = page.offsetOf(first + i);
    let at = 0;
    for (; at < size; at += FIND_BLOCK) {
      const length = Math.min(FIND_BLOCK, size - at);
      if (
        sweep(page.region.cells, start + at, row.region.cells, row.at + at, length, lead) & reject
      )
        break;
    }
    if (at >= size) return i;
  }
  return count;
}

function joinRun(state: Row, run: Run, maxAdvance: number, trail: Run | undefined): number {
  const { page, first, count } = run;
  for (let i = 0; i < count; i++) {
    const origin = page.origins[first + i];
    const entry = new Row(page.region, page.offsetOf(first + i), origin, state.shape, false);
    const inReach = origin - maxAdvance + MAX_OFFSET > state.origin;
    if (inReach && compare(entry, state, maxAdvance) & ABOVE) return i;
    join(state, entry, state);
    if (trail) storeEntry(trail, i, state);
  }
  return count;
}

function tickRun(state: Row, out: Run): void {
  for (let i = 0; i < out.count; i++) {
    increment(jsKernels, state, picks, i * state.shape.hashes);
    storeEntry(out, i, state);
  }
}

export const jsKernels: Kernels = {
  allocate: plainRegion,
  compare,
  join,
  measure,
  differing,
  copy,
  extent,
  sum,
  makeRoom,
  pack,
  unpack,
  receive,
  hashKey,
  pickCells,
  compareRun,
  findInRun,
  joinRun,
  tickRun,
};

/** The JavaScript backend: the batch loops, and the single operations gathered from this folder. */
import { ABOVE, BELOW, CONCURRENT, DECLINED, type Gap, type Kernels, REFUSED } from '../kernels.js';
import { plainRegion, type Row, rowIn, type Run, type WritableRow } from '../rows.js';
import { orders } from '../workspace.js';
import {
  compare,
  compareCells,
  copy,
  differing,
  extent,
  joinCells,
  leadOf,
  makeRoom,
  measureCells,
  sum,
  sweep,
} from './cells.js';
import { hashKey, pickCells } from './hashing.js';
import { pack, unpack } from './packing.js';
import { findWitness, judgeTableRun, judgeTables } from './table-lookup.js';
import { unpackTable } from './table-packing.js';
import { joinTables, tickTable } from './table-update.js';
import { findLabelled } from './table-labels.js';
import { fromText, toText } from './text.js';

/**
 * How many cells are compared between two checks for a rejected order. The first few cells settle
 * most entries.
 */
const FIND_BLOCK = 16;

function judge(a: Row, b: Row): number {
  return judgeTables(compare(a, b, 0), a, b);
}

function join(to: WritableRow, a: Row, b: Row): number {
  const order = judgeTables(joinCells(to, a, b), a, b);
  if (a.shape.recent > 0) joinTables(to, a, b);
  return order & CONCURRENT;
}

function measure(a: Row, b: Row): Gap {
  const { below, above, distance } = measureCells(a, b);
  const order = (below > 0 ? BELOW : 0) | (above > 0 ? ABOVE : 0);
  return {
    order: judgeTables(order, a, b),
    apart: below + above,
    distance,
    sum: order === CONCURRENT ? 0 : sum(a),
  };
}

function compareRun(run: Run, row: Row): void {
  const { page, first, count } = run;
  const { size, recent } = row.shape;
  for (let i = 0; i < count; i++) {
    const lead = leadOf(page.origins[first + i] - row.origin);
    const at = page.offsetOf(first + i);
    orders[i] = compareCells(page.region.cells, at, row.region.cells, row.at, size, lead);
  }
  if (recent > 0) judgeTableRun(run, row);
}

function findInRun({ page, first, count }: Run, row: Row, reject: number): number {
  const { size } = row.shape;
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

function bisectRun(run: Run, row: Row): number {
  let low = 0;
  for (let high = run.count; low < high;) {
    const middle = (low + high) >> 1;
    if (judge(row, rowIn(run.page, run.first + middle, row.shape)) & ABOVE) low = middle + 1;
    else high = middle;
  }
  return low;
}

function joinRun(state: WritableRow, { page, first, count }: Run): void {
  for (let i = 0; i < count; i++) join(state, rowIn(page, first + i, state.shape), state);
}

export const jsKernels: Kernels = {
  allocate: plainRegion,
  compare,
  judge,
  join,
  measure,
  differing,
  copy,
  extent,
  sum,
  makeRoom,
  pack,
  unpack,
  unpackTable,
  // These two shortcuts only save calls into C++, so this backend always declines them.
  send: () => DECLINED,
  receive: () => REFUSED,
  toText,
  fromText,
  signedText: () => undefined,
  hashKey,
  pickCells,
  compareRun,
  findInRun,
  bisectRun,
  findWitness,
  joinRun,
  tickTable,
  findLabelled,
};

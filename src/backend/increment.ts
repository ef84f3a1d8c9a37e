import type { Kernels } from './kernels.js';
import { type Cells, MAX_HASHES, MAX_OFFSET, type Row, type WritableRow } from './rows.js';

const values = new Uint32Array(MAX_HASHES);

/**
 * The highest value that any of an event's cells would reach. It leaves each cell's new value in
 * `values`.
 */
export function peakAfter(row: Row, cellsOfEvent: Cells, from: number): number {
  const { hashes } = row.shape;
  let peak = 0;
  for (let i = 0; i < hashes; i++) {
    const cell = cellsOfEvent[from + i];
    let value = row.region.cells[row.at + cell];
    for (let j = 0; j < hashes; j++) if (cellsOfEvent[from + j] === cell) value++;
    values[i] = value;
    peak = Math.max(peak, value);
  }
  return peak;
}

/**
 * Counts one event, whose cells begin at `cellsOfEvent[from]`. When a cell would pass 16 bits the
 * origin moves up, which raises any counter that it passes.
 */
export function increment(
  kernels: Kernels,
  row: WritableRow,
  cellsOfEvent: Cells,
  from: number,
): void {
  const { cells } = row.region;
  const { at } = row;
  const { hashes } = row.shape;
  let headroom = 0;
  for (let i = 0; i < hashes; i++)
    headroom |= MAX_OFFSET - hashes - cells[at + cellsOfEvent[from + i]];
  if (headroom >= 0) {
    for (let i = 0; i < hashes; i++) cells[at + cellsOfEvent[from + i]]++;
    return;
  }
  const peak = peakAfter(row, cellsOfEvent, from);
  const shift = peak > MAX_OFFSET ? kernels.makeRoom(row, peak - MAX_OFFSET) : 0;
  for (let i = 0; i < hashes; i++) {
    cells[at + cellsOfEvent[from + i]] = Math.max(values[i] - shift, 0);
  }
  row.origin += shift;
}

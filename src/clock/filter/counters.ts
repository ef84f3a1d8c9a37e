/** Counters as numbers, and their limit: every one is a safe integer. */
import { kernels } from '../../backend/engine.js';
import { increment, peakAfter } from '../../backend/increment.js';
import {
  type Cells,
  MAX_HASHES,
  MAX_OFFSET,
  MAX_SIZE,
  type Row,
  type WritableRow,
} from '../../backend/rows.js';
import { checkInteger } from '../../base/arguments.js';
import { checkShape } from '../shape.js';
import { BloomClockError, outOfRange, wrongType } from '../../base/errors.js';
import { slabRow } from '../storage/slabs.js';

export function fitsLimit(origin: number, offset: number): boolean {
  return offset <= Number.MAX_SAFE_INTEGER - origin;
}

/** Whether `ticks` more ticks are sure to stay within the limit, whatever cells they hit. */
export function farFromLimit(row: Row, ticks: number): boolean {
  return fitsLimit(row.origin, MAX_OFFSET + ticks * MAX_HASHES);
}

export function canTick(row: Row, cells: Cells): boolean {
  return farFromLimit(row, 1) || fitsLimit(row.origin, peakAfter(row, cells, 0));
}

/** Counts one event in `row`, or throws and leaves it alone. */
export function tickRow(row: WritableRow, cells: Cells): void {
  if (!canTick(row, cells)) {
    const message = 'Cannot tick: a counter would pass the largest safe integer, 2^53 - 1';
    throw new BloomClockError('COUNTER_OVERFLOW', message);
  }
  increment(kernels, row, cells, 0);
  row.isEvent = true;
}

export function counterAt(row: Row, cell: number): number {
  return row.origin + row.region.cells[row.at + cell];
}

export function countersOf(row: Row): number[] {
  const counters = new Array<number>(row.shape.size);
  for (let cell = 0; cell < counters.length; cell++) counters[cell] = counterAt(row, cell);
  return counters;
}

export function sumOf(row: Row): number {
  const { size } = row.shape;
  const offsets = kernels.sum(row);
  const sum = row.origin * size + offsets;
  if (sum <= Number.MAX_SAFE_INTEGER) return sum;
  // Round only once, so that equal stamps have equal sums whatever their origins.
  return Number(BigInt(row.origin) * BigInt(size) + BigInt(offsets));
}

export function rowFromCounters(counters: unknown, hashes: unknown, seed: unknown): Row {
  const list = counters as Partial<ArrayLike<unknown>> | null;
  const length = typeof list === 'object' ? list?.length : undefined;
  if (list === null || length === undefined)
    throw wrongType('counters', 'an array of numbers', counters);
  const shape = checkShape(checkInteger('counters.length', length, 1, MAX_SIZE), hashes, seed);

  const values = new Array<number>(shape.size);
  let base = Infinity;
  let top = 0;
  for (let i = 0; i < shape.size; i++) {
    const value = list[i];
    const valid = typeof value === 'number' && Number.isSafeInteger(value) && value >= 0;
    values[i] = valid
      ? value + 0
      : checkInteger(`counters[${i}]`, value, 0, Number.MAX_SAFE_INTEGER);
    base = Math.min(base, values[i]);
    top = Math.max(top, values[i]);
  }
  if (top - base > MAX_OFFSET) {
    throw outOfRange(
      `counters may spread over at most ${MAX_OFFSET}, but run from ${base} to ${top}`,
    );
  }
  const row = slabRow(shape, base, false);
  for (let i = 0; i < shape.size; i++) row.region.cells[row.at + i] = values[i] - base;
  return row;
}

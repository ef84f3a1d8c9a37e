/** From the stamp of an event to a later one of the same batch. */
import { kernels } from '../../backend/engine.js';
import { increment } from '../../backend/increment.js';
import { MAX_OFFSET, type WritableRow } from '../../backend/rows.js';
import {
  AUTHOR,
  headOf,
  LATEST,
  latestOf,
  rankOf,
  timesAt,
  wordsOf,
  writeTime,
} from '../../backend/table-layout.js';

/**
 * Adds 1 to each cell in `picks[from..to)`, stopping before one that is full, and returns where it
 * stopped. It is several times as fast as an `increment` for each tick.
 */
function incrementWhileRoom(
  row: WritableRow,
  picks: Uint16Array,
  from: number,
  to: number,
): number {
  const { cells } = row.region;
  const { at } = row;
  for (; from < to; from++) {
    const cell = at + picks[from];
    if (cells[cell] === MAX_OFFSET) break;
    cells[cell]++;
  }
  return from;
}

/**
 * Ticks `row` `count` times, with the cells of the ticks from number `first` on in `picks`. The row must be
 * an event, so that its table lists the author. Each tick is then one step later than the last.
 */
export function advance(row: WritableRow, picks: Uint16Array, first: number, count: number): void {
  const { hashes, recent } = row.shape;
  const end = (first + count) * hashes;
  for (
    let at = first * hashes;
    (at = incrementWhileRoom(row, picks, at, end)) < end;
    at += hashes
  ) {
    // Counters are raised after a whole tick, so this one is taken back and made again.
    while (at % hashes !== 0) row.region.cells[row.at + picks[--at]]--;
    increment(kernels, row, picks, at);
  }
  if (recent === 0) return;
  const words = wordsOf(row.region);
  const head = headOf(row);
  const time = latestOf(row) + count;
  writeTime(words, head + LATEST, time);
  writeTime(words, timesAt(head, recent) + 2 * rankOf(words, head, words[head + AUTHOR]), time);
}

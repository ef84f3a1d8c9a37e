/** A node's own entry in the table, and the hybrid logical clock that times it. */
import { kernels } from '../../backend/engine.js';
import type { Row, WritableRow } from '../../backend/rows.js';
import {
  COUNT,
  headOf,
  latestOf,
  PRINTS,
  setAuthor,
  STEPS_PER_MS,
  timesAt,
  wordsOf,
  writeTime,
} from '../../backend/table-layout.js';
import { BloomClockError } from '../../base/errors.js';

/** The earliest time that a tick may have when the wall clock shows `wall` ms. */
export function earliestAt(wall: number): number {
  return wall > 0 ? Math.floor(wall) * STEPS_PER_MS : 0;
}

/**
 * The time of the next tick of `state`, when the wall clock shows `wall` ms.
 *
 * @throws BloomClockError unless there is room for `ticks` of them.
 */
export function nextTime(state: Row, wall: number, ticks: number): number {
  const time = Math.max(earliestAt(wall), latestOf(state) + 1);
  if (ticks - 1 <= Number.MAX_SAFE_INTEGER - time) return time;
  const message = "Cannot tick: the clock's time would pass its limit, 2^43 ms";
  throw new BloomClockError('COUNTER_OVERFLOW', message);
}

export class Author {
  /**
   * The index that this node's entry last had. While the table lists the same nodes, a tick needs
   * no search.
   */
  #index = 0;

  /** @param print It is signed, so that V8 holds it as a small integer. */
  constructor(readonly print: number) {}

  /** Updates the table of `state` for an event of this node at `time`. */
  tick(state: WritableRow, time: number): void {
    const words = wordsOf(state.region);
    const head = headOf(state);
    const index = this.#index;
    const print = this.print >>> 0;
    if (index < words[head + COUNT] && words[head + PRINTS + index] === print) {
      writeTime(words, timesAt(head, state.shape.recent) + 2 * index, time);
      setAuthor(words, head, print, time);
    } else {
      this.#index = kernels.tickTable(state, print, time);
    }
  }
}

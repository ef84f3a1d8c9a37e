/**
 * The work of `StampList.compareAll`. Along a run, each of the two bits of the order to any stamp X changes
 * at most once:
 *
 * - No counter falls. A tick only adds, and raising takes a counter to the maximum of itself and a floor.
 * - The table keeps its nodes and its horizon, and only the author's time changes, which rises.
 * - So once a counter is above X's, it stays so. Once X's table denies the author's time, by listing an
 *   earlier one or by a horizon below it, it denies every later time. `ABOVE` can only be set.
 * - Once no counter is below X's, none ever is. The table's answer about an entry of X changes only for the
 *   author's, and only from no to yes. `BELOW` can only be cleared.
 *
 * So if two stamps of a run have the same order, so has every stamp between them.
 */
import { kernels } from '../../backend/engine.js';
import type { Row } from '../../backend/rows.js';
import { orders } from '../../backend/workspace.js';
import { writeAt } from '../../base/arguments.js';
import type { BatchStore } from '../storage/batch-store.js';
import { orderOf } from '../table/queries.js';

// eslint-disable-next-line @typescript-eslint/unbound-method -- a user's subclass must not run here
const { fill } = Uint8Array.prototype;

/** `out` has room for the list. */
export function compareAll(list: BatchStore, stamp: Row, out: Uint8Array): void {
  const { kept } = list;
  const ofKept = kept.length === list.length ? out : new Uint8Array(kept.length);
  let done = 0;
  for (const run of kept.runs()) {
    kernels.compareRun(run, stamp);
    done += writeAt(ofKept, done, orders.subarray(0, run.count));
  }
  if (ofKept === out) return;

  /** Fills in the stamps of one run from `first` to just before `last`, given the orders of those two. */
  function between(first: number, ofFirst: number, last: number, ofLast: number): void {
    if (ofFirst === ofLast || last - first === 1) return void fill.call(out, ofFirst, first, last);
    const middle = first + ((last - first) >> 1);
    const ofMiddle = orderOf(list.row(middle), stamp);
    between(first, ofFirst, middle, ofMiddle);
    between(middle, ofMiddle, last, ofLast);
  }

  for (let i = 0; i < kept.length; i++) {
    const first = list.placeOf(i);
    const last = list.placeOf(i + 1) - 1;
    if (list.isTick(i + 1)) between(first, ofKept[i], last + 1, ofKept[i + 1]);
    else if (first === last) out[first] = ofKept[i];
    else between(first, ofKept[i], last, (out[last] = orderOf(list.row(last), stamp)));
  }
}

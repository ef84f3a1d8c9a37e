/** The work of `StampList.assessAll`. */
import { kernels } from '../../backend/engine.js';
import { ABOVE, BELOW, CONCURRENT } from '../../backend/kernels.js';
import type { Row } from '../../backend/rows.js';
import { latestOf } from '../../backend/table-layout.js';
import { mergeRuns } from '../../base/sorted.js';
import type { Rows } from '../storage/row-store.js';
import { futureOf, pastOf } from '../table/chain.js';
import { authorOf, isCertain } from '../table/queries.js';

/** For each stamp of a list, in the list's order. */
export interface Assessments {
  /** The codes that `compareAll` gives, which are indexes into `ORDERS`. */
  orders: Uint8Array;
  /** 1 where no estimate was involved, and otherwise 0. */
  certain: Uint8Array;
}

/** Makes certain each order that a chain of the list's tables confirms. */
function followChains(list: Rows, chosen: Row, { orders, certain }: Assessments): void {
  const times = new Float64Array(list.length);
  const indexes = new Int32Array(list.length);
  const firstTimes = new Map<number, number>();
  for (let i = 0; i < list.length; i++) {
    const stamp = list.row(i);
    indexes[i] = i;
    times[i] = latestOf(stamp);
    const author = authorOf(stamp) | 0;
    if (stamp.isEvent && times[i] < (firstTimes.get(author) ?? Infinity))
      firstTimes.set(author, times[i]);
  }
  const beginnings = Float64Array.from(firstTimes.values()).sort();
  // A merge may have the time of an event that it includes, so it is read after the events of that time.
  const rank = (i: number): number => Number(!list.row(i).isEvent);
  const byTime = mergeRuns(indexes, (a, b) => times[a] - times[b] || rank(a) - rank(b));

  const inFuture = futureOf(chosen, beginnings);
  for (const i of byTime) {
    // No entry stands for a merge, so its chains begin at the stamps that confirm it by themselves.
    if (orders[i] === ABOVE && inFuture(list.row(i), !chosen.isEvent && certain[i] === 1))
      certain[i] = 1;
  }
  const inPast = pastOf(chosen, beginnings);
  for (const i of byTime.reverse()) if (orders[i] === BELOW && inPast(list.row(i))) certain[i] = 1;
}

export function assessAll(list: Rows, chosen: Row): Assessments {
  const [orders, certain] = [new Uint8Array(list.length), new Uint8Array(list.length)];
  for (let i = 0; i < list.length; i++) {
    const judged = kernels.judge(list.row(i), chosen);
    orders[i] = judged & CONCURRENT;
    certain[i] = Number(isCertain(judged));
  }
  if (chosen.shape.recent > 0 && certain.includes(0))
    followChains(list, chosen, { orders, certain });
  return { orders, certain };
}

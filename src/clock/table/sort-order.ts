/**
 * The work of `Stamp.sortOrder`. Whenever one row is at or below another, so are its time, its sum,
 * its horizon and its sorted times; the remaining steps only break ties between concurrent rows.
 */
import { kernels } from '../../backend/engine.js';
import type { Row } from '../../backend/rows.js';
import { horizonOf, latestOf } from '../../backend/table-layout.js';
import { holdPicks } from '../../backend/workspace.js';
import { counterAt } from '../filter/counters.js';
import { entriesOf } from './queries.js';

function byCounters(a: Row, b: Row): number {
  // Exact whenever the difference is small, and of the right sign whenever it is not.
  const bySum = (a.origin - b.origin) * a.shape.size + (kernels.sum(a) - kernels.sum(b));
  if (bySum !== 0 || kernels.differing(a, b) === 0) return bySum;
  const cell = holdPicks()[0];
  return counterAt(a, cell) - counterAt(b, cell);
}

function byEntries(a: Row, b: Row): number {
  const [first, second] = [a, b].map((row) => {
    const entries = entriesOf(row).sort((x, y) => y.time - x.time || x.print - y.print);
    return [
      horizonOf(row),
      ...entries.map(({ time }) => time),
      0,
      ...entries.map(({ print }) => print),
    ];
  });
  const at = first.findIndex((value, i) => value !== second[i]);
  return at < 0 ? 0 : first[at] - second[at];
}

/** Zero only for rows with the same counters and table. */
export function differenceOf(a: Row, b: Row): number {
  return a.shape.recent === 0
    ? byCounters(a, b)
    : latestOf(a) - latestOf(b) || byCounters(a, b) || byEntries(a, b);
}

export function sortOrderOf(a: Row, b: Row): number {
  return Math.sign(differenceOf(a, b) || Number(b.isEvent) - Number(a.isEvent));
}

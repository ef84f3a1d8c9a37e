/** The stamp of a link: it is no event, all its counters are 0, and its table lists only messages. */
import { kernels } from '../../backend/engine.js';
import type { Row, Shape } from '../../backend/rows.js';
import {
  COUNT,
  headOf,
  HORIZON,
  LATEST,
  PRINTS,
  timesAt,
  wordsOf,
  writeTime,
} from '../../backend/table-layout.js';
import { slabRow } from '../storage/slabs.js';
import type { Entry } from './queries.js';

/** A horizon that says that something is missing, and is too early to push any message out of a table. */
export const INCOMPLETE = 1;

export function isLink(row: Row): boolean {
  return !row.isEvent && row.origin === 0 && row.shape.recent > 0 && kernels.sum(row) === 0;
}

/** @param entries At most as many as the table has room for. */
export function linkOf(entries: readonly Entry[], horizon: number, shape: Shape): Row {
  const byPrint = new Map<number, number>();
  for (const { print, time } of entries)
    if (time > horizon) byPrint.set(print, Math.max(time, byPrint.get(print) ?? 0));

  const row = slabRow(shape, 0, false);
  const [words, head] = [wordsOf(row.region), headOf(row)];
  writeTime(words, head + HORIZON, horizon);
  writeTime(words, head + LATEST, Math.max(horizon, ...byPrint.values()));
  words[head + COUNT] = byPrint.size;
  [...byPrint]
    .sort(([a], [b]) => a - b)
    .forEach(([print, time], i) => {
      words[head + PRINTS + i] = print;
      writeTime(words, timesAt(head, shape.recent) + 2 * i, time);
    });
  return row;
}

/** Makes the stamp of a link: all its counters are 0, and its table lists only whole messages. */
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

/**
 * The first horizon from `least` on that parts no label from its message. The channels may be unknown,
 * so it counts instead: of the entries at one time, as many are messages as there were labels a step before.
 */
function horizonBetweenMessages(times: readonly number[], least: number): number {
  const counts = new Map<number, number>();
  for (const time of times) counts.set(time, (counts.get(time) ?? 0) + 1);
  const labels = new Map<number, number>();
  for (const [time, count] of [...counts].sort(([a], [b]) => a - b))
    labels.set(time, Math.max(0, count - (labels.get(time - 1) ?? 0)));
  let horizon = least;
  while (horizon > 0 && labels.get(horizon) && counts.has(horizon + 1)) horizon++;
  return horizon;
}

/** @param dropped The time of the latest message that `entries` lacks, or 0. */
export function linkOf(entries: readonly Entry[], dropped: number, shape: Shape): Row {
  const byPrint = new Map<number, number>();
  for (const { print, time } of entries)
    byPrint.set(print, Math.max(time, byPrint.get(print) ?? 0));
  const times = [...byPrint.values()].sort((a, b) => b - a);
  const horizon = horizonBetweenMessages(times, Math.max(dropped, times[shape.recent] ?? 0));
  const listed = [...byPrint].filter(([, time]) => time > horizon).sort(([a], [b]) => a - b);

  const row = slabRow(shape, 0, false);
  const [words, head] = [wordsOf(row.region), headOf(row)];
  writeTime(words, head + HORIZON, horizon);
  writeTime(words, head + LATEST, Math.max(horizon, times[0]));
  words[head + COUNT] = listed.length;
  listed.forEach(([print, time], i) => {
    words[head + PRINTS + i] = print;
    writeTime(words, timesAt(head, shape.recent) + 2 * i, time);
  });
  return row;
}

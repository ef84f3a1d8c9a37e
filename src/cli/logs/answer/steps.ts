/** How each printed entry stands to the one printed above it. */
import { type Log, NONE } from '../log.js';
import { AFTER, NEITHER, UNKNOWN, walkFrom } from './chain.js';
import type { Ordered } from './order.js';

/**
 * A relation for each of `printed`: `AFTER`, `NEITHER`, or anything else if it is open. The first has
 * `AFTER`. The chain runs through the entries that are not printed too, and meets each of them once.
 */
export function stepsBetween(log: Log, ordered: Ordered, printed: Int32Array): Uint8Array {
  const { stamped } = ordered;
  const places = new Int32Array(log.length);
  stamped.forEach((entry, place) => (places[entry] = place));

  function stepBetween(above: number, below: number): number {
    const [upper, lower] = [log.gapOf(above), log.gapOf(below)];
    const [from, to] = [upper.later, lower.earlier];
    if (upper === lower && (from !== NONE || to !== NONE)) return AFTER;
    if (from === NONE || to === NONE || log.clusterOf[from] !== log.clusterOf[to]) return UNKNOWN;
    if (from === to) return AFTER;
    const relationOf = walkFrom(log.stampOf(from), AFTER, ordered);
    let step = UNKNOWN;
    for (const entry of stamped.subarray(places[from] + 1, places[to] + 1))
      if (log.clusterOf[entry] === log.clusterOf[from]) step = relationOf(log.stampOf(entry));
    // If two entries' neighbours are concurrent, that does not show that the entries themselves are.
    return step === NEITHER && (from !== above || to !== below) ? UNKNOWN : step;
  }
  return new Uint8Array(printed.length).map((_, i) =>
    i === 0 ? AFTER : stepBetween(printed[i - 1], printed[i]),
  );
}

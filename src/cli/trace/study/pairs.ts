/** Sampling pairs of events. */
import type { Random } from '../random.js';

/** Pair `i` is the events at `earlier[i]` and `later[i]` in causal order. */
export interface Pairs {
  readonly earlier: Uint32Array;
  readonly later: Uint32Array;
}

/** How many pairs among `events` events are at most `window` apart. */
export function countPairs(events: number, window: number): number {
  const reach = Math.max(0, Math.min(window, events - 1));
  return reach * events - (reach * (reach + 1)) / 2;
}

/** `wanted` such pairs, drawn uniformly with replacement, or all of them if there are no more. */
export function samplePairs(events: number, window: number, wanted: number, random: Random): Pairs {
  const total = countPairs(events, window);
  const count = Math.min(wanted, total);
  const ranks = Float64Array.from({ length: count }, (_, i) =>
    count === total ? i : random(total),
  );
  const pairs = { earlier: new Uint32Array(count), later: new Uint32Array(count) };
  let later = 1;
  for (const [i, rank] of ranks.sort().entries()) {
    while (countPairs(later + 1, window) <= rank) later++;
    pairs.later[i] = later;
    pairs.earlier[i] = later - 1 - (rank - countPairs(later, window));
  }
  return pairs;
}

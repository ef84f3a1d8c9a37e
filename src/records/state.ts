/**
 * A record as data. These invariants hold for every record that honest writes and merges make, and
 * test/helpers/record-invariants.js checks them after each step:
 *
 * 1. Every dot up to an entry's time, or below a sibling's time, in that lineage was replaced by some
 *    write. This is what keeps writes safe. Forgetting an entry costs a needless sibling at worst, and
 *    no entry is ever added on a guess.
 * 2. A lineage appears once in a record: as a sibling or as an entry.
 * 3. An entry's `at` is above its `time`, and no later than the latest sibling's time.
 * 4. Entries past the first `recent` are pinned, or are among the `recent` of least age. An entry's age
 *    is how far its `at` is below the nearest sibling's time, and a pinned entry has age 0.
 */
import type { Dot } from './dots.js';
import { LineageMap } from './lineage-map.js';

/** A write that nothing has replaced yet. */
export interface Sibling<T> extends Dot {
  /** Its writer's wall clock, which only orders the values. */
  readonly wall: number;
  /** Its writer's `recent`. The latest sibling's sets the size of the table. */
  readonly recent: number;
  readonly value: T;
}

/** The latest dot of a lineage that is known to be replaced. */
export interface Entry extends Dot {
  /** The time of the write that replaced it. It decides only what is forgotten first. */
  readonly at: number;
}

export interface State<T> {
  /** In the order of {@link oldestFirst}, which is the order of the record's `values`. */
  readonly siblings: readonly Sibling<T>[];
  /** In the order of {@link lastReplacedFirst}. */
  readonly table: readonly Entry[];
}

export const EMPTY: State<never> = { siblings: [], table: [] };

export const MAX_SIBLINGS = 100_000;
export const MAX_RECENT = 1024;
/** Room to pin all that one write can replace, beside the largest table. */
export const MAX_ENTRIES = MAX_SIBLINGS + MAX_RECENT;

export function oldestFirst(a: Sibling<unknown>, b: Sibling<unknown>): number {
  return a.wall - b.wall || a.time - b.time || a.lineage - b.lineage;
}

export function lastReplacedFirst(a: Entry, b: Entry): number {
  return b.at - a.at || a.lineage - b.lineage;
}

/** The dots among `dots` that `state` has not seen: it neither holds them nor knows them to be replaced. */
export function unseenBy<D extends Dot>(state: State<unknown>, dots: readonly D[]): readonly D[] {
  if (dots.length === 0) return dots;
  const seenUpTo = new LineageMap<number>();
  for (const { lineage } of dots) seenUpTo.set(lineage, 0);
  for (const list of [state.siblings, state.table]) {
    for (let i = 0; i < list.length; i++) {
      const { lineage, time } = list[i];
      const known = seenUpTo.get(lineage);
      if (known !== undefined && known < time) seenUpTo.set(lineage, time);
    }
  }
  return dots.filter(({ lineage, time }) => (seenUpTo.get(lineage) as number) < time);
}

export function hasSeen(state: State<unknown>, dots: readonly Dot[]): boolean {
  return unseenBy(state, dots).length === 0;
}

/**
 * A record as data, and what it has seen. One invariant keeps every write safe: **a dot in `named`
 * or in `table`, or below a sibling in its lineage, was replaced by some write.** Any of them may be
 * forgotten, which costs a needless sibling at worst. None may be added on a guess.
 */
import { type Dot, type DotList, NO_DOTS } from './dots.js';
import { bitOf, Reach } from './reach.js';

export interface Sibling<T> extends Dot {
  /** Its writer's wall clock, which only orders the values. */
  readonly wall: number;
  /** Its writer's `recent`. That of the latest sibling sizes the table. */
  readonly recent: number;
  /**
   * The siblings of other lineages that its context had, less those that a later sibling names too.
   * They stay for as long as it does, however old they are.
   */
  readonly named: DotList;
  readonly value: T;
}

export interface State<T> {
  /** In the order of {@link oldestFirst}. */
  readonly siblings: readonly Sibling<T>[];
  /** The latest of the other dots in the siblings' past. */
  readonly table: DotList;
}

export const EMPTY: State<never> = { siblings: [], table: NO_DOTS };

/** The most siblings in a record, and the most dots that they name in all. */
export const MAX_SIBLINGS = 100_000;
export const MAX_RECENT = 1024;

/** Zero only for two copies of one write. */
export function oldestFirst(a: Sibling<unknown>, b: Sibling<unknown>): number {
  return a.wall - b.wall || a.time - b.time || a.lineage - b.lineage;
}

/**
 * How far `state` has seen, at least in the lineages of `asked`.
 *
 * @param held Whether its own siblings count, or only what it knows to be replaced.
 */
export function reachOf(state: State<unknown>, asked: readonly Dot[], held: boolean): Reach {
  let bits = 0;
  let earliest = Infinity;
  for (const { lineage, time } of asked) {
    bits |= bitOf(lineage);
    earliest = Math.min(earliest, time);
  }
  const reach = new Reach();
  const noteAll = (dots: DotList): void => {
    for (let i = 0; i < dots.length && dots[i + 1] >= earliest; i += 2) {
      if (bits & bitOf(dots[i])) reach.note(dots[i], dots[i + 1]);
    }
  };
  for (const { lineage, time, named } of state.siblings) {
    if (bits & bitOf(lineage)) reach.note(lineage, held ? time : time - 1);
    noteAll(named);
  }
  noteAll(state.table);
  return reach;
}

export function hasSeen(state: State<unknown>, dots: readonly Dot[]): boolean {
  const reach = reachOf(state, dots, true);
  return dots.every((dot) => reach.timeOf(dot.lineage) >= dot.time);
}

/**
 * When to believe that a table's entry confirms an event. Among very many ids, some stranger has the
 * event's fingerprint. The monitor and the chains of chain.ts both go by this rule:
 *
 * - An entry at exactly the event's time confirms it.
 * - A later entry does only if few ids began between the two times. The more of the counters are filled,
 *   the fewer those must be, since the counters then fail to tell a stranger apart.
 * - While there have been only `FEW_IDS`, any later entry does. That is a cluster of process clocks, whose
 *   counters are all filled, and whose nodes all begin at about one time.
 */
import type { Row } from '../../backend/rows.js';

export const FEW_IDS = 4096;

/**
 * Each id has a chance of 2^-32, so 43 would make one accident in 10^8. The limit is a quarter of that,
 * because a stranger may be listed at several times, and by stamps that are filled to different degrees.
 */
const MOST_IDS = 10;

/**
 * The chance that the counters of `later` cover the last tick of a stranger. Two nodes with one
 * fingerprint may share their first cell too, so that one does not count.
 */
export function coverChanceOf(later: Row): number {
  const { size, hashes } = later.shape;
  if (later.origin > 0) return 1;
  const { cells } = later.region;
  let filled = 0;
  for (let at = later.at, end = at + size; at < end; at++) filled += Number(cells[at] > 0);
  return (filled / size) ** (hashes - 1);
}

/** How many ids there have been: in all, and how many of them began between two times. */
export interface Ids {
  readonly total: number;
  between(from: number, to: number): number;
}

/** Whether to believe that an event at `from` and an entry at `to`, with one fingerprint, are one node's. */
export function isSameNode(from: number, to: number, ids: Ids, coverChance: () => number): boolean {
  return from === to || ids.total <= FEW_IDS || ids.between(from, to) * coverChance() <= MOST_IDS;
}

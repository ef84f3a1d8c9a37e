/** Which entries are printed. */
import { keepEntries } from '../collections.js';
import { Kind, type Log } from '../log.js';
import { NEITHER } from './chain.js';

export interface Query {
  readonly chosen: number;
  /**
   * The relation that the query asks for. `relations` has, for each entry, the relations that may
   * be true of it.
   */
  readonly asked: number;
  readonly relations: Uint8Array;
  readonly withOpen: boolean;
}

/** Lines, without those that are blank or only part of a line. */
export interface Counts {
  /** Stamps show that they answer the query. */
  certain: number;
  /** They answer it if a line without a stamp was logged where it stands. */
  assumed: number;
  /** They may answer it. */
  open: number;
  /** They have no stamp, and do not answer it if they were logged where they stand. */
  placedOutside: number;
}

export interface Selection extends Counts {
  readonly entries: Int32Array;
}

export function answerTo(
  log: Log,
  entries: Int32Array,
  query: Query,
  withChosen: boolean,
): Selection {
  const { chosen, asked, relations, withOpen } = query;
  const counts: Counts = { certain: 0, assumed: 0, open: 0, placedOutside: 0 };
  const kept = keepEntries(entries, (entry) => {
    if (entry === chosen) return asked !== NEITHER || withChosen;
    const mayAnswer = (relations[entry] & asked) !== 0;
    if (!mayAnswer && log.isStamped(entry)) return false;
    const isSettled = relations[entry] === asked;
    for (const line of log.linesOf(entry)) {
      if (log.kinds[line] >= Kind.blank) continue;
      if (!isSettled) counts[mayAnswer ? 'open' : 'placedOutside']++;
      else counts[log.isStamped(line) && log.isStamped(chosen) ? 'certain' : 'assumed']++;
    }
    return isSettled || (mayAnswer && withOpen);
  });
  return { entries: kept, ...counts };
}

/**
 * The `count` of `kept` that are nearest to the chosen entry, and that entry itself if it is kept.
 * Of two that are as near, the earlier stays. With no chosen entry, they are the last.
 *
 * @param all The order that `kept` is a part of.
 */
export function nearest(
  kept: Int32Array,
  count: number,
  all: Int32Array,
  chosen: number | undefined,
): Int32Array {
  let before = 0;
  for (const entry of all) {
    if (entry === chosen) break;
    if (entry === kept[before]) before++;
  }
  const resumes = before + Number(kept[before] === chosen && chosen !== undefined);
  const after = Math.min(kept.length - resumes, Math.max(count >> 1, count - before));
  return kept.subarray(Math.max(0, before - (count - after)), resumes + after);
}

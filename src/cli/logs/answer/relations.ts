/**
 * How every entry stands to the chosen one, whether or not either has a stamp. An entry without a stamp
 * is assumed to lie in a gap. Its past is the earlier neighbour's, its future is the later neighbour's,
 * and whatever those two do not settle is open.
 */
import type { OnProgress } from '../../input/faults.js';
import type { Gap, Log } from '../log.js';
import { AFTER, BEFORE, NEITHER, relate, UNKNOWN } from './chain.js';
import type { Ordered } from './order.js';

/** What the neighbours settle, or else what is possible, given a relation through each end of a gap. */
function through(
  isBefore: boolean,
  isAfter: boolean,
  mayBeBefore: number,
  mayBeAfter: number,
): number {
  if (isBefore) return BEFORE;
  return isAfter ? AFTER : NEITHER | (mayBeBefore & BEFORE) | (mayBeAfter & AFTER);
}

/** The stamped entries' relations to an entry in a gap, from their relations to the gap's ends. */
function toGap(
  { earlier, later, isBetweenProcesses }: Gap,
  to: (end: number) => Uint8Array,
): Uint8Array {
  const toLater = to(later);
  return to(earlier).map((relation, entry) => {
    const before = entry === earlier || relation === BEFORE;
    const after = entry === later || toLater[entry] === AFTER;
    return through(before, after, toLater[entry], isBetweenProcesses ? UNKNOWN : relation);
  });
}

/** @param chosen An entry that has a stamp or a stamped neighbour, as `chooseEntry` ensures. */
export function relationsTo(
  log: Log,
  ordered: Ordered,
  chosen: number,
  asked: number,
  onProgress: OnProgress,
): Uint8Array {
  const to = (end: number): Uint8Array => relate(log, ordered, end, asked, onProgress);
  const own = log.gapOf(chosen);
  const relations = log.isStamped(chosen) ? to(chosen) : toGap(own, to);
  let side = BEFORE;
  for (const entry of ordered.entries) {
    if (entry === chosen) side = AFTER;
    if (log.isStamped(entry)) continue;
    const gap = log.gapOf(entry);
    const [earlier, later] = [gap.earlier, gap.later].map((end) => relations[end] ?? UNKNOWN);
    const before = gap.later === chosen || later === BEFORE;
    const after = gap.earlier === chosen || earlier === AFTER;
    const mayBeBefore = gap.isBetweenProcesses ? UNKNOWN : earlier;
    // Entries in one gap are taken for one process's, and so are in order already.
    relations[entry] = gap === own ? side : through(before, after, mayBeBefore, later);
  }
  return relations;
}

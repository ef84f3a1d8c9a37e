/**
 * How every entry stands to the chosen one, whether or not either has a stamp. An entry without a stamp
 * is assumed to lie in a gap. Its past is the earlier neighbour's, its future is the later neighbour's,
 * and whatever those two do not settle is open.
 */
import type { OnProgress } from '../../input/faults.js';
import { type Log, NONE } from '../log.js';
import { AFTER, BEFORE, NEITHER, relate, UNKNOWN } from './chain.js';
import type { Ordered } from './order.js';

/** What the neighbours settle, or else what is possible, given a relation through each end of a gap. */
function through(
  settled: { before: boolean; after: boolean },
  mayBeBefore: number,
  mayBeAfter: number,
): number {
  if (settled.before) return BEFORE;
  if (settled.after) return AFTER;
  return NEITHER | (mayBeBefore & BEFORE) | (mayBeAfter & AFTER);
}

/** The relations of the stamped entries only. */
function ofStamped(
  log: Log,
  order: Int32Array,
  chosen: number,
  asked: number,
  onProgress: OnProgress,
): Uint8Array {
  if (log.isStamped(chosen)) return relate(log, order, chosen, asked, onProgress);
  const { earlier, later, isBetweenProcesses } = log.gapOf(chosen);
  const [toEarlier, toLater] = [earlier, later].map((end) =>
    end === NONE
      ? new Uint8Array(log.length).fill(UNKNOWN)
      : relate(log, order, end, asked, onProgress),
  );
  return toEarlier.map((relation, entry) => {
    const before = entry === earlier || relation === BEFORE;
    const after = entry === later || toLater[entry] === AFTER;
    return through({ before, after }, toLater[entry], isBetweenProcesses ? UNKNOWN : relation);
  });
}

/** @param chosen An entry that has a stamp or a stamped neighbour, as `chooseEntry` ensures. */
export function relationsTo(
  log: Log,
  { stamped, entries }: Ordered,
  chosen: number,
  asked: number,
  onProgress: OnProgress,
): Uint8Array {
  const relations = ofStamped(log, stamped, chosen, asked, onProgress);
  const own = log.gapOf(chosen);
  let side = BEFORE;
  for (const entry of entries) {
    if (entry === chosen) side = AFTER;
    if (log.isStamped(entry)) continue;
    const gap = log.gapOf(entry);
    const [earlier, later] = [gap.earlier, gap.later].map((end) =>
      end === NONE ? UNKNOWN : relations[end],
    );
    const before = gap.later === chosen || later === BEFORE;
    const after = gap.earlier === chosen || earlier === AFTER;
    const mayBeBefore = gap.isBetweenProcesses ? UNKNOWN : earlier;
    // Entries in one gap are taken for one process's, and so are in order already.
    relations[entry] = gap === own ? side : through({ before, after }, mayBeBefore, later);
  }
  return relations;
}

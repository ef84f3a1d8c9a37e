/** How each printed entry stands to the one printed above it. */
import { type Log, NONE } from '../log.js';
import { beginningsOf } from '../nodes.js';
import { stampsOf } from '../reread.js';
import { AFTER, NEITHER, UNKNOWN, walkFrom } from './chain.js';

/**
 * A relation for each of `printed`: `AFTER`, `NEITHER`, or anything else if it is open. The first has
 * `AFTER`. The chain runs through the entries that are not printed too, and meets each of them once.
 */
export function stepsBetween(log: Log, order: Int32Array, printed: Int32Array): Uint8Array {
  const places = new Int32Array(log.length);
  order.forEach((entry, place) => (places[entry] = place));
  const steps = new Uint8Array(printed.length).fill(UNKNOWN);
  // For each stamp that is read: the step that it belongs to.
  const owners: number[] = [];
  const wanted: number[] = [];
  for (let i = 1; i < printed.length; i++) {
    const [above, below] = [log.gapOf(printed[i - 1]), log.gapOf(printed[i])];
    const [from, to] = [above.later, below.earlier];
    if (above === below && (from !== NONE || to !== NONE)) steps[i] = AFTER;
    else if (from === NONE || to === NONE || log.clusterOf[from] !== log.clusterOf[to]) continue;
    else if (from === to) steps[i] = AFTER;
    else {
      for (let place = places[from]; place <= places[to]; place++) {
        if (log.clusterOf[order[place]] !== log.clusterOf[from]) continue;
        owners.push(i);
        wanted.push(order[place]);
      }
    }
  }
  let relationOf: ReturnType<typeof walkFrom> | undefined;
  let read = 0;
  for (const [, stamp] of stampsOf(log, wanted)) {
    const i = owners[read];
    if (relationOf && owners[read - 1] === i) steps[i] = relationOf(stamp);
    else relationOf = walkFrom(stamp, AFTER, beginningsOf(log, order));
    // If two entries' neighbours are concurrent, that does not show that the entries themselves
    // are.
    if (steps[i] === NEITHER && !(log.isStamped(printed[i - 1]) && log.isStamped(printed[i])))
      steps[i] = UNKNOWN;
    read++;
  }
  return steps.fill(AFTER, 0, 1);
}

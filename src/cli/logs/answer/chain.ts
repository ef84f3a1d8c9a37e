/** How stamped entries stand to each other, by the chains of their tables. */
import type { Row } from '../../../backend/rows.js';
import { ownedRow } from '../../../clock/stamp.js';
import { futureOf, pastOf } from '../../../clock/table/chain.js';
import type { Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import { type Log, NONE } from '../log.js';
import type { Ordered } from './order.js';

/** A relation is the set of these that may be true. It is certain if it has only one. */
export const [BEFORE, AFTER, NEITHER] = [1, 2, 4];
export const UNKNOWN = BEFORE | AFTER | NEITHER;

/**
 * Returns a function that gives the relation to `chosen` of each stamp on one side of it. Pass it
 * the nearest stamp first.
 */
export function walkFrom(
  chosen: Stamp,
  side: number,
  { beginnings }: Ordered,
): (stamp: Stamp) => number {
  const confirms = (side === BEFORE ? pastOf : futureOf)(ownedRow(chosen) as Row, beginnings);
  return (stamp) => {
    const order = stamp.compare(chosen);
    if (order === 'concurrent') return NEITHER;
    if (order === 'equal' && stamp.isEvent === chosen.isEvent) return UNKNOWN;
    return confirms(ownedRow(stamp) as Row) ? side : side | NEITHER;
  };
}

/**
 * The relation of each stamped entry, by its number, to the stamped entry `chosen`. It is worked out
 * only as far as it bears on `asked`. Entries of other clusters stay unknown.
 */
export function relate(
  log: Log,
  ordered: Ordered,
  chosen: number,
  asked: number,
  onProgress: OnProgress,
): Uint8Array {
  const relations = new Uint8Array(log.length).fill(UNKNOWN);
  if (chosen === NONE) return relations;
  const place = ordered.stamped.indexOf(chosen);
  const [earlier, later] = [
    ordered.stamped.slice(0, place).reverse(),
    ordered.stamped.subarray(place + 1),
  ];
  let done = 0;
  for (const side of [BEFORE, AFTER]) {
    const relationOf = walkFrom(log.stampOf(chosen), side, ordered);
    for (const entry of side === BEFORE ? earlier : later) {
      if (++done % 4096 === 0) onProgress(done / ordered.stamped.length);
      if (log.clusterOf[entry] !== log.clusterOf[chosen]) continue;
      const bears = asked === side || asked === NEITHER || log.keys[entry] === log.keys[chosen];
      relations[entry] = bears ? relationOf(log.stampOf(entry)) : side | NEITHER;
    }
  }
  return relations;
}

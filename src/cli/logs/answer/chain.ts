/**
 * How stamped entries stand to each other. A table reaches back only a little way, but the entries that
 * it confirms have tables of their own, so one pass in order of time finds an entry's whole past or
 * future. Being concurrent does not chain: only the two entries' own stamps can show it.
 */
import { countUpTo } from '../../../base/sorted.js';
import { FEW_IDS, type Ids, isSameNode } from '../../../clock/table/accidents.js';
import type { Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import { type Log, NONE } from '../log.js';
import { authorOf, coverChanceIn, forEachNode, nodeCountOf } from '../stamps.js';
import type { Ordered } from './order.js';

/** A relation is the set of these that may be true. It is certain if it has only one. */
export const [BEFORE, AFTER, NEITHER] = [1, 2, 4];
export const UNKNOWN = BEFORE | AFTER | NEITHER;

/**
 * Whether the tables confirm a stamp, given the stamps that the pass has confirmed so far. A
 * confirmed stamp is added to them.
 */
type Chain = (stamp: Stamp) => boolean;

/** The times at which a pass knows each node. With few ids any later entry confirms, so one time is enough. */
type Known = Map<number | undefined, number[]>;

function pastOf(chosen: Stamp, known: Known, ids: Ids): Chain {
  const coverChance = coverChanceIn(chosen);
  const learn = (print: number, time: number): void => {
    const times = known.get(print);
    if (!times) known.set(print, [time]);
    else if (ids.total <= FEW_IDS) times[0] = Math.max(times[0], time);
    else if (!times.includes(time)) times.push(time);
  };
  forEachNode(chosen, learn);
  return (stamp) => {
    // A stamp that is not an event has no author, so nothing shows that its line came before.
    const [author, time] = [authorOf(stamp), stamp.time as number];
    const times = known.get(author) ?? [];
    const nearest = times.reduce((a, b) => (b >= time && b < a ? b : a), Infinity);
    if (nearest === Infinity || !isSameNode(time, nearest, ids, () => coverChance)) return false;
    // The pass goes back in time, so it needs none of this node's later times again.
    const isEarlier = (each: number): boolean => each < time;
    if (ids.total > FEW_IDS) known.set(author, times.filter(isEarlier));
    forEachNode(stamp, learn);
    return true;
  };
}

function futureOf(chosen: Stamp, known: Known, ids: Ids): Chain {
  const learn = (stamp: Stamp): void => {
    const author = authorOf(stamp);
    const times = known.get(author);
    if (author !== undefined && !times) known.set(author, [stamp.time as number]);
    else if (ids.total > FEW_IDS) times?.push(stamp.time as number);
  };
  learn(chosen);
  return (stamp) => {
    let confirmed = false as boolean;
    // Each of its entries is a chance of an accident.
    const coverChance = (): number => nodeCountOf(stamp) * coverChanceIn(stamp);
    forEachNode(stamp, (print, time) => {
      const times = confirmed ? undefined : known.get(print);
      if (times && times[0] <= time)
        confirmed = isSameNode(times[countUpTo(times, time) - 1], time, ids, coverChance);
    });
    if (confirmed) learn(stamp);
    return confirmed;
  };
}

/**
 * Returns a function that gives the relation to `chosen` of each stamp on one side of it. Pass it
 * the nearest stamp first.
 */
export function walkFrom(
  chosen: Stamp,
  side: number,
  { beginnings }: Ordered,
): (stamp: Stamp) => number {
  const known: Known = new Map();
  // Only a node that is known can be mistaken for a stranger.
  const between = (from: number, to: number): number =>
    Math.min(known.size, countUpTo(beginnings, to) - countUpTo(beginnings, from));
  const confirms = (side === BEFORE ? pastOf : futureOf)(chosen, known, {
    total: beginnings.length,
    between,
  });
  return (stamp) => {
    const order = stamp.compare(chosen);
    if (order === 'concurrent') return NEITHER;
    if (order === 'equal' && stamp.isEvent === chosen.isEvent) return UNKNOWN;
    return confirms(stamp) ? side : side | NEITHER;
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

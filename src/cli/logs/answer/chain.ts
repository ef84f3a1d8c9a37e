/**
 * How stamped entries stand to each other. A table reaches back only a little way, but the entries that
 * it confirms have tables of their own, so one pass in order of time finds an entry's whole past or
 * future. Being concurrent does not chain: only the two entries' own stamps can show it.
 */
import { countUpTo } from '../../../base/sorted.js';
import { FEW_IDS, isUnlikely } from '../../../clock/table/accidents.js';
import type { Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import type { Log } from '../log.js';
import { beginningsOf } from '../nodes.js';
import { stampsOf } from '../reread.js';
import { authorOf, coverChanceIn, forEachNode, nodeCountOf } from '../stamps.js';

/** A relation is the set of these that may be true. It is certain if it has only one. */
export const [BEFORE, AFTER, NEITHER] = [1, 2, 4];
export const UNKNOWN = BEFORE | AFTER | NEITHER;

/**
 * Whether the tables confirm a stamp, given the stamps that the pass has confirmed so far. A
 * confirmed stamp is added to them.
 */
type Chain = (stamp: Stamp) => boolean;

/** The nodes that a pass has confirmed, and the times at which it knows them. clock/table/accidents.ts has the rule. */
class Known {
  readonly times = new Map<number, number[]>();
  /** Then any later entry confirms an event, and one time is enough for each node. */
  readonly hasFewIds: boolean;

  constructor(private readonly beginnings: Float64Array) {
    this.hasFewIds = beginnings.length <= FEW_IDS;
  }

  /** Whether to believe that an event at `from` and an entry at `to` are one node's. */
  links(from: number, to: number, coverChance: () => number): boolean {
    if (from === to || this.hasFewIds) return true;
    const between = countUpTo(this.beginnings, to) - countUpTo(this.beginnings, from);
    // Only a node that is known can be mistaken for a stranger.
    return isUnlikely(Math.min(between, this.times.size), coverChance());
  }
}

function pastOf(chosen: Stamp, known: Known): Chain {
  const coverChance = coverChanceIn(chosen);
  const learn = (print: number, time: number): void => {
    const times = known.times.get(print);
    if (!times) known.times.set(print, [time]);
    else if (known.hasFewIds) times[0] = Math.max(times[0], time);
    else if (!times.includes(time)) times.push(time);
  };
  forEachNode(chosen, learn);
  return (stamp) => {
    // A stamp that is not an event does not say whose line it is, so nothing shows that the line came before.
    const [author, time] = [authorOf(stamp), stamp.time as number];
    const times = author === undefined ? undefined : known.times.get(author);
    const nearest = times?.reduce((a, b) => (b >= time && b < a ? b : a), Infinity) ?? Infinity;
    if (!times || nearest === Infinity || !known.links(time, nearest, () => coverChance))
      return false;
    // The pass goes back in time, so it needs none of this node's later times again.
    if (!known.hasFewIds)
      known.times.set(
        author as number,
        times.filter((each) => each < time),
      );
    forEachNode(stamp, learn);
    return true;
  };
}

function futureOf(chosen: Stamp, known: Known): Chain {
  const learn = (stamp: Stamp): void => {
    const author = authorOf(stamp);
    const times = author === undefined ? undefined : known.times.get(author);
    if (author !== undefined && !times) known.times.set(author, [stamp.time as number]);
    else if (!known.hasFewIds) times?.push(stamp.time as number);
  };
  learn(chosen);
  return (stamp) => {
    let confirmed = false as boolean;
    // Each of its entries is a chance of an accident.
    const coverChance = (): number => nodeCountOf(stamp) * coverChanceIn(stamp);
    forEachNode(stamp, (print, time) => {
      const times = confirmed ? undefined : known.times.get(print);
      if (times && times[0] <= time)
        confirmed = known.links(times[countUpTo(times, time) - 1], time, coverChance);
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
  beginnings: Float64Array,
): (stamp: Stamp) => number {
  const confirms = (side === BEFORE ? pastOf : futureOf)(chosen, new Known(beginnings));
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
  order: Int32Array,
  chosen: number,
  asked: number,
  onProgress: OnProgress,
): Uint8Array {
  const relations = new Uint8Array(log.length).fill(UNKNOWN);
  const [[, stamp]] = stampsOf(log, [chosen]);
  const place = order.indexOf(chosen);
  let done = 0;
  for (const [side, step] of [
    [BEFORE, -1],
    [AFTER, 1],
  ]) {
    const entries = function* (): Generator<number> {
      for (let i = place + step; i >= 0 && i < order.length; i += step) {
        const entry = order[i];
        if (log.clusterOf[entry] !== log.clusterOf[chosen]) continue;
        if (asked === side || asked === NEITHER || log.keys[entry] === log.keys[chosen])
          yield entry;
        else relations[entry] = side | NEITHER;
      }
    };
    const relationOf = walkFrom(stamp, side, beginningsOf(log, order));
    for (const [entry, other] of stampsOf(log, entries())) {
      relations[entry] = relationOf(other);
      if (++done % 4096 === 0) onProgress(done / order.length);
    }
  }
  return relations;
}

/**
 * How stamped entries stand to each other. A table reaches back only a little way, but the entries that
 * it confirms have tables of their own, so one pass in order of time finds an entry's whole past or
 * future. Being concurrent does not chain: only the two entries' own stamps can show it.
 */
import type { Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import type { Log } from '../log.js';
import { stampsOf } from '../reread.js';
import { authorOf, forEachNode } from '../stamps.js';

/** A relation is the set of these that may be true. It is certain if it has only one. */
export const [BEFORE, AFTER, NEITHER] = [1, 2, 4];
export const UNKNOWN = BEFORE | AFTER | NEITHER;

/**
 * Whether the tables confirm a stamp, given the stamps that the pass has confirmed so far. A
 * confirmed stamp is added to them.
 */
type Chain = (stamp: Stamp) => boolean;

function pastOf(chosen: Stamp): Chain {
  /** For each node, the time of its latest event in that past. */
  const latest = new Map<number, number>();
  const learn = (print: number, time: number): void => {
    if (time > (latest.get(print) ?? 0)) latest.set(print, time);
  };
  forEachNode(chosen, learn);
  return (stamp) => {
    // A stamp that is not an event does not say whose line it is, so nothing shows that the line came before.
    const author = authorOf(stamp);
    const confirmed = author !== undefined && (stamp.time as number) <= (latest.get(author) ?? 0);
    if (confirmed) forEachNode(stamp, learn);
    return confirmed;
  };
}

function futureOf(chosen: Stamp): Chain {
  /** For each node, the time of its earliest event in that future. */
  const earliest = new Map<number, number>();
  const learn = (stamp: Stamp): void => {
    const author = authorOf(stamp);
    if (author !== undefined && !earliest.has(author)) earliest.set(author, stamp.time as number);
  };
  learn(chosen);
  return (stamp) => {
    let confirmed = false as boolean;
    forEachNode(stamp, (print, time) => (confirmed ||= time >= (earliest.get(print) ?? Infinity)));
    if (confirmed) learn(stamp);
    return confirmed;
  };
}

/**
 * Returns a function that gives the relation to `chosen` of each stamp on one side of it. Pass it
 * the nearest stamp first.
 */
export function walkFrom(chosen: Stamp, side: number): (stamp: Stamp) => number {
  const confirms = side === BEFORE ? pastOf(chosen) : futureOf(chosen);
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
    const relationOf = walkFrom(stamp, side);
    for (const [entry, other] of stampsOf(log, entries())) {
      relations[entry] = relationOf(other);
      if (++done % 4096 === 0) onProgress(done / order.length);
    }
  }
  return relations;
}

/**
 * A table reaches back only a little way, but the stamps that it confirms have tables of their own. So one
 * pass in order of time finds the whole past, or the whole future, of a chosen stamp. Being concurrent does
 * not chain: only the two stamps themselves can show it.
 */
import type { Row } from '../../backend/rows.js';
import { latestOf } from '../../backend/table-layout.js';
import { countUpTo } from '../../base/sorted.js';
import { coverChanceOf, FEW_IDS, type Ids, isSameNode } from './accidents.js';
import { authorOf, entryCountOf, forEachEntry } from './queries.js';

/**
 * Whether the tables confirm a stamp, given the stamps that the pass has confirmed so far. A confirmed stamp
 * is added to them. Pass the stamps that are nearest to the chosen one first, and none that is concurrent.
 *
 * @param isKnown Whether the caller has confirmed it in some other way.
 */
export type Chain = (stamp: Row, isKnown?: boolean) => boolean;

/** For each fingerprint, as a signed word, the ascending times at which a pass knows that node. */
type Known = Map<number, number[]>;

function idsFrom(beginnings: Float64Array, known: Known): Ids {
  return {
    total: beginnings.length,
    // Only a node that is known can be mistaken for a stranger.
    between: (from, to) =>
      Math.min(known.size, countUpTo(beginnings, to) - countUpTo(beginnings, from)),
  };
}

/** @param beginnings The time of each node's first stamp, in ascending order. */
export function pastOf(chosen: Row, beginnings: Float64Array): Chain {
  if (chosen.shape.recent === 0) return () => false;
  const known: Known = new Map();
  const ids = idsFrom(beginnings, known);
  const coverChance = coverChanceOf(chosen);
  let reached = Infinity;

  function learn(print: number, time: number): void {
    const times = known.get(print | 0);
    if (!times) return void known.set(print | 0, [time]);
    // With few ids any later entry confirms, so one time is enough.
    if (ids.total <= FEW_IDS) return void (times[0] = Math.max(times[0], time));
    // The pass goes back in time, so of the times that it has passed it needs only the nearest.
    while (times.length > 1 && times[times.length - 2] >= reached) times.pop();
    const place = countUpTo(times, time);
    if (place === 0 || times[place - 1] !== time) times.splice(place, 0, time);
  }

  forEachEntry(chosen, learn);
  return (stamp) => {
    // A stamp that is not an event has no author, so no entry stands for it.
    const times = stamp.isEvent ? known.get(authorOf(stamp) | 0) : undefined;
    const time = latestOf(stamp);
    const nearest = times?.at(countUpTo(times, time - 1));
    if (nearest === undefined || !isSameNode(time, nearest, ids, () => coverChance)) return false;
    reached = time;
    forEachEntry(stamp, learn);
    return true;
  };
}

/** As `pastOf`, forward in time. */
export function futureOf(chosen: Row, beginnings: Float64Array): Chain {
  if (chosen.shape.recent === 0) return () => false;
  const known: Known = new Map();
  const ids = idsFrom(beginnings, known);

  function learn(stamp: Row): void {
    if (!stamp.isEvent) return;
    const times = known.get(authorOf(stamp) | 0);
    if (!times) known.set(authorOf(stamp) | 0, [latestOf(stamp)]);
    else if (ids.total > FEW_IDS) times.push(latestOf(stamp));
  }

  learn(chosen);
  return (stamp, isKnown = false) => {
    let isConfirmed = isKnown;
    // Each of its entries is a chance of an accident.
    const coverChance = (): number => entryCountOf(stamp) * coverChanceOf(stamp);
    forEachEntry(stamp, (print, time) => {
      const times = isConfirmed ? undefined : known.get(print | 0);
      if (times && times[0] <= time)
        isConfirmed = isSameNode(times[countUpTo(times, time) - 1], time, ids, coverChance);
    });
    if (isConfirmed) learn(stamp);
    return isConfirmed;
  };
}

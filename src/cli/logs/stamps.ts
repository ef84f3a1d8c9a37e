/** What the command reads of a stamp. */
import type { Row } from '../../backend/rows.js';
import { STEPS_PER_MS } from '../../backend/table-layout.js';
import { ownedRow } from '../../clock/stamp.js';
import { coverChanceOf } from '../../clock/table/accidents.js';
import { forEachEntry, authorOf as printOfAuthor } from '../../clock/table/queries.js';
import { murmur3, type Stamp } from '../../index.js';

/** What lines are sorted by. A cause's key is below its effect's. */
export const keyOf = (stamp: Stamp): number => stamp.time ?? stamp.sum;

/** The fingerprint of the node that made an event, as a signed word, if its table says. */
export function authorOf(stamp: Stamp): number | undefined {
  return stamp.isEvent && stamp.recent > 0 ? printOfAuthor(ownedRow(stamp) as Row) | 0 : undefined;
}

export const coverChanceIn = (stamp: Stamp): number => coverChanceOf(ownedRow(stamp) as Row);

/** Visits the nodes in a stamp's table: each one's fingerprint as a signed word, and its latest time in ms. */
export function forEachNode(stamp: Stamp, visit: (print: number, time: number) => void): void {
  if (stamp.recent > 0)
    forEachEntry(ownedRow(stamp) as Row, (print, time) => visit(print | 0, time / STEPS_PER_MS));
}

/** Orders equal keys: an event's fingerprint, or a weight that grows whenever a merge gains anything. */
export function tieOf(stamp: Stamp): number {
  if (stamp.isEvent) return authorOf(stamp) ?? murmur3(stamp.toBytes());
  const { time = 0, horizon = 0 } = stamp;
  // Each place in the table counts at the horizon, until a node fills it with a later time.
  let weight = stamp.sum + stamp.recent * (horizon - time);
  forEachNode(stamp, (_, latest) => (weight += latest - horizon));
  return weight;
}

/** The settings that tell clusters apart. */
export const settingsOf = ({ size, hashes, seed, recent }: Stamp): string =>
  `{ size: ${size}, hashes: ${hashes}, seed: ${seed}, recent: ${recent} }`;

export const isOfCluster = (a: Stamp, b: Stamp | undefined): boolean =>
  a.size === b?.size && a.hashes === b.hashes && a.seed === b.seed && a.recent === b.recent;

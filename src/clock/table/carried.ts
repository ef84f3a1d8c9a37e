/**
 * The links that a clock has merged. A long job pushes their old entries out of its table, so each of its
 * messages carries those beside its stamp, as one more link.
 */
import type { Row, Shape } from '../../backend/rows.js';
import { horizonOf } from '../../backend/table-layout.js';
import { linkOf } from './link-table.js';
import { entriesOf, type Entry } from './queries.js';

/** The entries of each link, with the one that was merged last first. Forks share it, so it never changes. */
export type Carried = readonly (readonly Entry[])[];

export const NO_LINKS: Carried = [];

/** Adds one link, given its stamps. It keeps as many links as could each have a message carried. */
export function withLink(carried: Carried, parts: readonly Row[], { recent }: Shape): Carried {
  const entries = parts.flatMap(entriesOf).sort((a, b) => b.time - a.time);
  return entries.length === 0 ? carried : [entries, ...carried].slice(0, recent >> 1);
}

/**
 * The link of the carried messages that `stamp` has dropped, if there are any. If they do not all fit, it
 * prefers the links that were merged last, and within each the messages on the stamp's own channel.
 */
export function droppedBy(stamp: Row, hash: number, carried: Carried): Row | undefined {
  const horizon = horizonOf(stamp);
  if (horizon === 0) return undefined;
  const chosen = new Map<number, Entry>();
  for (const entries of carried) {
    // A message whose label is at the horizon is itself one step above it.
    const dropped = entries.filter(({ time }) => time <= horizon + 1);
    if (!dropped.some(({ time }) => time <= horizon)) continue;
    const prints = new Set(dropped.map(({ print }) => print));
    const onChannel = dropped.filter(({ print }) => prints.has((print ^ hash) >>> 0));
    for (const entry of [...onChannel, ...dropped])
      if (chosen.size < stamp.shape.recent) chosen.set(entry.print, entry);
  }
  return chosen.size === 0 ? undefined : linkOf([...chosen.values()], 0, stamp.shape);
}

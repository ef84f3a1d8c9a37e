/** The table of a record: the latest dots in its siblings' past that they do not show themselves. */
import { cutTo, type DotList, latestFirst, newList, orderAt } from './dots.js';
import { bitOf, Reach } from './reach.js';
import type { Sibling } from './state.js';

/** A lineage's id, and a gap of under 128 to the time before it. */
const ENTRY_BYTES = 7;
/** For longer gaps, in each 64 entries. With these a lone sibling's context fits 700 characters. */
const SPARE_BYTES = 35;

/** The most bytes that a list of `count` dots takes, if its gaps add up to `span`. */
function bytesAtMost(count: number, span: number): number {
  let bytes = count * ENTRY_BYTES;
  for (let gap = 128; gap <= span; gap *= 128) bytes += Math.min(count, Math.floor(span / gap));
  return bytes;
}

/** How many dots at the start of `table` fit beside the names of the `latest` sibling. */
function countThatFits(
  table: DotList,
  count: number,
  { named, recent, time }: Sibling<unknown>,
): number {
  const namedSpan = named.length === 0 ? 0 : named[1] - named[named.length - 1];
  const bytes =
    recent * ENTRY_BYTES +
    Math.ceil(recent / 64) * SPARE_BYTES -
    bytesAtMost(named.length / 2, namedSpan);
  while (count > 0 && bytesAtMost(count, time - table[2 * count - 1]) > bytes) count--;
  return count;
}

/**
 * The table for `siblings`, from two earlier tables and the `loose` dots that siblings showed before.
 * The latest sibling alone sets the room, so that replicas which hold it trim alike.
 */
export function tableFor(
  siblings: readonly Sibling<unknown>[],
  first: DotList,
  second: DotList,
  loose: DotList,
): DotList {
  const shown = new Reach();
  let latest = siblings[0];
  for (const sibling of siblings) {
    const { lineage, time, named } = sibling;
    if (latestFirst(sibling, latest) < 0) latest = sibling;
    shown.note(lineage, time);
    for (let i = 0; i < named.length; i += 2) shown.note(named[i], named[i + 1]);
  }
  for (let i = 0; i < loose.length; i += 2) shown.note(loose[i], 0);

  const most = (first.length + second.length + loose.length) / 2;
  const table = newList(Math.max(0, Math.min(most, latest.recent - latest.named.length / 2)));
  const end = latest.time;
  let length = 0;
  let i = 0;
  let j = 0;
  let k = 0;
  while (length < table.length && (i < first.length || j < second.length || k < loose.length)) {
    // Most of a table is a stretch that both have, of lineages that nothing else shows. Those
    // cannot come again, so they need not be noted.
    const { bits } = shown;
    const after = k < loose.length ? loose[k + 1] : 0;
    const stop = Math.min(first.length, i + second.length - j, i + table.length - length);
    const start = i;
    for (; i < stop; i += 2, j += 2) {
      const lineage = first[i];
      const time = first[i + 1];
      if (lineage !== second[j] || time !== second[j + 1] || time <= after || time >= end) break;
      if (bits & bitOf(lineage) && shown.timeOf(lineage) >= 0) break;
      table[length++] = lineage;
      table[length++] = time;
    }
    if (i > start) continue;

    const order = orderAt(first, i, second, j);
    let from = order <= 0 ? first : second;
    let at = order <= 0 ? i : j;
    if (k < loose.length && orderAt(from, at, loose, k) > 0) {
      from = loose;
      at = k;
      k += 2;
    } else {
      if (order <= 0) i += 2;
      if (order >= 0) j += 2;
    }
    const lineage = from[at];
    const time = from[at + 1];
    // Only a forged context leaves a time at or past the end, which would crowd out honest ones.
    if (shown.timeOf(lineage) >= time || time >= end) continue;
    shown.note(lineage, time);
    table[length++] = lineage;
    table[length++] = time;
  }
  return cutTo(table, 2 * countThatFits(table, length / 2, latest));
}

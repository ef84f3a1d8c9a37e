/** The table of a record: the latest dots in its siblings' past that they do not show themselves. */
import { type Dot, latestFirst, Reach, sortedDots } from './dots.js';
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

/** The dots of two sorted lists in one, each once. Tells `onOdd` of those that only one list has. */
function union(a: readonly Dot[], b: readonly Dot[], onOdd: (dot: Dot) => void): readonly Dot[] {
  if (a === b) return a;
  const all: Dot[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const order = i === a.length ? 1 : j === b.length ? -1 : latestFirst(a[i], b[j]);
    const dot = order <= 0 ? a[i++] : b[j];
    if (order >= 0) j++;
    if (order !== 0) onOdd(dot);
    all.push(dot);
  }
  return all;
}

/**
 * The table for `siblings`, from two earlier tables and `loose` dots, whose array it takes over. The
 * latest sibling alone sets the room, so that replicas which hold it trim alike.
 */
export function tableFor(
  siblings: readonly Sibling<unknown>[],
  first: readonly Dot[],
  second: readonly Dot[],
  loose: Dot[],
): Dot[] {
  // A lineage that both tables have at one time is in neither again, so only the rest are tracked.
  const shown = new Reach();
  const track = ({ lineage }: Dot): void => shown.note(lineage, 0);
  const tables = union(first, second, track);
  const extra = sortedDots(loose);
  extra.forEach(track);
  let latest = siblings[0];
  for (const sibling of siblings) {
    if (latestFirst(sibling, latest) < 0) latest = sibling;
    shown.note(sibling.lineage, sibling.time);
    for (const { lineage, time } of sibling.named) shown.note(lineage, time);
  }

  const { named, recent } = latest;
  const room = recent - named.length;
  const namedSpan = named.length === 0 ? 0 : named[0].time - named[named.length - 1].time;
  const bytes =
    recent * ENTRY_BYTES +
    Math.ceil(recent / 64) * SPARE_BYTES -
    bytesAtMost(named.length, namedSpan);
  const table: Dot[] = [];
  for (let i = 0, j = 0; table.length < room && (i < tables.length || j < extra.length);) {
    const inTables =
      j === extra.length || (i < tables.length && latestFirst(tables[i], extra[j]) < 0);
    const dot = inTables ? tables[i++] : extra[j++];
    // Only a forged context leaves such a time, which would crowd out honest ones for good.
    if (dot.time >= latest.time) continue;
    const covered = shown.timeOf(dot.lineage);
    if (covered !== undefined) {
      if (covered >= dot.time) continue;
      shown.note(dot.lineage, dot.time);
    }
    table.push(dot);
  }
  while (
    table.length > 0 &&
    bytesAtMost(table.length, latest.time - table[table.length - 1].time) > bytes
  ) {
    table.pop();
  }
  return table;
}

/** What can be done with a record's table. Every table here is in the order of `lastReplacedFirst`. */
import { latestFirst, sorted } from './dots.js';
import { LineageMap } from './lineage-map.js';
import { type Entry, lastReplacedFirst, MAX_ENTRIES, type Sibling } from './state.js';

function greater(a: Entry, b: Entry | undefined): Entry {
  if (b === undefined) return a;
  return { lineage: a.lineage, time: Math.max(a.time, b.time), at: Math.max(a.at, b.at) };
}

/**
 * `table` with `added`, which may be in any order. Each lineage gets its greater time and its greater
 * `at`. Only the entries that change are sorted, since they are usually few.
 */
export function joined(table: readonly Entry[], added: readonly Entry[]): readonly Entry[] {
  if (added.length === 0) return table;
  const changed = new LineageMap<Entry>();
  for (const entry of added) changed.set(entry.lineage, greater(entry, changed.get(entry.lineage)));
  const result = new Array<Entry>(table.length + added.length);
  let unchanged = 0;
  for (let i = 0; i < table.length; i++) {
    const other = changed.get(table[i].lineage);
    if (other) changed.set(other.lineage, greater(other, table[i]));
    else result[unchanged++] = table[i];
  }
  // Merge the two sorted lists from their ends, which needs no second array.
  const moved = sorted(changed.values, lastReplacedFirst);
  for (let i = unchanged, j = moved.length; j > 0;) {
    const isUnchanged = i > 0 && lastReplacedFirst(result[i - 1], moved[j - 1]) > 0;
    result[i + j - 1] = isUnchanged ? result[--i] : moved[--j];
  }
  while (result.length > unchanged + moved.length) result.pop();
  return result;
}

/** The entries of `table` that `other` does not have in exactly the same form. */
export function missingFrom(other: readonly Entry[], table: readonly Entry[]): Entry[] {
  const missing: Entry[] = [];
  let i = 0;
  for (const entry of table) {
    while (i < other.length && lastReplacedFirst(other[i], entry) < 0) i++;
    const isThere =
      i < other.length && lastReplacedFirst(other[i], entry) === 0 && other[i].time === entry.time;
    if (isThere) i++;
    else missing.push(entry);
  }
  return missing;
}

/** The entries that some sibling pins, which are those whose `at` is that sibling's time. */
export function pinnedIn(table: readonly Entry[], siblings: readonly Sibling<unknown>[]): Entry[] {
  const pinned: Entry[] = [];
  let i = 0;
  // Both lists fall in time, so one pass over the table is enough.
  for (const { time } of sorted(siblings, latestFirst)) {
    for (; i < table.length && table[i].at >= time; i++) {
      if (table[i].at === time) pinned.push(table[i]);
    }
  }
  return pinned;
}

/** For each entry, how far its `at` is below the nearest sibling's time. A pinned entry has age 0. */
function agesOf(table: readonly Entry[], byTime: readonly Sibling<unknown>[]): number[] {
  let nearest = 0;
  return table.map(({ at }) => {
    while (nearest + 1 < byTime.length && byTime[nearest + 1].time >= at) nearest++;
    return byTime[nearest].time - at;
  });
}

/**
 * The entries past the first `recent` that are pinned, or among the `recent` of least age. A branch that
 * is behind in logical time has low values of `at`, and would otherwise forget its own replacements first.
 */
function sparedIn(
  table: readonly Entry[],
  byTime: readonly Sibling<unknown>[],
  recent: number,
): Entry[] {
  const ages = agesOf(table, byTime);
  let [oldestKept, youngestPast] = [0, Infinity];
  for (let i = 0; i < ages.length; i++) {
    if (i < recent) oldestKept = Math.max(oldestKept, ages[i]);
    else youngestPast = Math.min(youngestPast, ages[i]);
  }
  // The usual case, which needs no sorting: the first entries are the youngest too.
  if (youngestPast > 0 && youngestPast >= oldestKept) return [];
  const youngest = new Set([...ages.keys()].sort((a, b) => ages[a] - ages[b]).slice(0, recent));
  return table.filter((_, i) => i >= recent && (ages[i] === 0 || youngest.has(i)));
}

/**
 * What a record with these siblings keeps of `table`: the `recent` entries that were replaced last, and
 * those that are spared. The latest sibling alone sets `recent`, so that all replicas which hold it trim
 * alike.
 */
export function trimmed(table: readonly Entry[], siblings: readonly Sibling<unknown>[]): Entry[] {
  const byTime = sorted(siblings, latestFirst);
  const { time: end, recent } = byTime[0];
  const heldAt = new LineageMap<number>();
  for (const { lineage, time } of byTime) heldAt.set(lineage, heldAt.get(lineage) ?? time);

  // A sibling implies the earlier dots of its lineage, so entries for those are dropped. So is an
  // entry whose `at` is past the latest sibling. Only a forged context makes one, and it would
  // crowd out honest entries for ever.
  const kept = table.slice();
  let length = 0;
  for (let i = 0; i < table.length; i++) {
    const { lineage, time, at } = table[i];
    if (at <= end && time >= (heldAt.get(lineage) ?? 0)) kept[length++] = table[i];
  }
  while (kept.length > length) kept.pop();
  if (kept.length > recent) {
    const spared = sparedIn(kept, byTime, recent);
    while (kept.length > recent) kept.pop();
    for (const entry of spared) if (kept.length < MAX_ENTRIES) kept.push(entry);
  }
  return kept;
}

/**
 * A join that gives the same table as the general one, several times faster, because it holds each time
 * as a small integer: its height above the later of the two horizons.
 *
 * The latest time must be within 2^31 steps, which is 35 minutes, of the lower horizon. A table that
 * has never dropped an entry has a horizon of 0. So with real wall clocks this runs only when both
 * tables have overflowed, however close their entries are.
 */
import { MAX_RECENT, type Row, type WritableRow } from '../rows.js';
import { COUNT, headOf, PRINTS, timesAt, wordsOf, writeAbove } from '../table-layout.js';

/** Flipping this bit lets signed integers compare as the unsigned fingerprints do. */
const SIGN = 1 << 31;
/** Where the second table's entries begin in `given`. */
const SECOND = MAX_RECENT + 1;

/** Entries, as a fingerprint with its sign flipped and then a height. */
const given = new Int32Array(2 * 2 * SECOND);
const merged = new Int32Array(2 * 2 * MAX_RECENT);
const candidates = new Int32Array(2 * MAX_RECENT);

/** Copies to `given`, from entry `from` on, the entries that are above `base`. Returns where they end. */
function gather(row: Row, baseLow: number, from: number): number {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const times = timesAt(head, row.shape.recent);
  const count = words[head + COUNT] | 0;
  let end = 2 * from;
  for (let i = 0; i < count; i++) {
    const height = (words[times + 2 * i] - baseLow) | 0;
    given[end] = words[head + PRINTS + i] ^ SIGN;
    given[end + 1] = height;
    end = (end + 2 * Number(height > 0)) | 0;
  }
  return end;
}

/** Merges the two tables' entries, and returns how many there are. Fingerprints are random, so it does not branch on them. */
function merge(firstEnd: number, secondEnd: number): number {
  let i = 0;
  let j = 2 * SECOND;
  let end = 0;
  for (; i < firstEnd && j < secondEnd; end = (end + 2) | 0) {
    // Each mask is all ones if that table's entry is taken. If both tables have the fingerprint,
    // both entries are taken.
    const ours = -Number(given[i] <= given[j]) | 0;
    const theirs = -Number(given[j] <= given[i]) | 0;
    const other = given[j + 1] & theirs;
    const lead = ((given[i + 1] & ours) - other) | 0;
    merged[end] = (given[i] & ours) | (given[j] & theirs);
    merged[end + 1] = other + (lead & ~(lead >> 31));
    i = (i + (2 & ours)) | 0;
    j = (j + (2 & theirs)) | 0;
  }
  for (; i < firstEnd; i++) merged[end++] = given[i];
  for (; j < secondEnd; j++) merged[end++] = given[j];
  return end >> 1;
}

/** The greatest height that must go, so that at most `recent` of the `count` stay. This is quickselect. */
function heightToDrop(count: number, recent: number): number {
  if (count <= recent) return 0;
  for (let i = 0; i < count; i++) candidates[i] = merged[2 * i + 1];
  // `recent` counts the candidates that may stay.
  for (;;) {
    const pivot = candidates[count >> 1];
    let above = 0;
    let equal = 0;
    for (let i = 0; i < count; i++) {
      above = (above + Number(candidates[i] > pivot)) | 0;
      equal = (equal + Number(candidates[i] === pivot)) | 0;
    }
    if (above <= recent && recent < above + equal) return pivot;
    const side = above > recent ? 1 : -1;
    if (side < 0) recent -= above + equal;
    let left = 0;
    for (let i = 0; i < count; i++) {
      const height = (candidates[left] = candidates[i]);
      left = (left + Number(Math.imul(height - pivot, side) > 0)) | 0;
    }
    count = left;
  }
}

/** Fills the columns and the count of `to`, and returns its horizon. */
export function joinShortTables(to: WritableRow, a: Row, b: Row, base: number): number {
  const { recent } = to.shape;
  const baseLow = base | 0;
  const baseHigh = (base / 2 ** 32) | 0;
  const count = merge(gather(a, baseLow, 0), gather(b, baseLow, SECOND));
  const dropped = heightToDrop(count, recent);

  const words = wordsOf(to.region);
  const head = headOf(to);
  const times = timesAt(head, recent);
  let kept = 0;
  // An entry that goes is written too, and the next overwrites it.
  for (let i = 0; i < count && kept < recent; i++) {
    const height = merged[2 * i + 1];
    words[head + PRINTS + kept] = merged[2 * i] ^ SIGN;
    writeAbove(words, times + 2 * kept, baseLow, baseHigh, height);
    kept = (kept + Number(height > dropped)) | 0;
  }
  words[head + COUNT] = kept;
  return base + dropped;
}

/** Ticks and joins of tables, and the trimming that follows both. */
import { MAX_RECENT, type Row, type WritableRow } from '../rows.js';
import {
  COUNT,
  headOf,
  HORIZON,
  horizonOf,
  latestOf,
  SHORT_SPAN,
  LATEST,
  PRINTS,
  rankOf,
  readTime,
  setAuthor,
  timesAt,
  wordsOf,
  writeTime,
} from '../table-layout.js';
import { joinShortTables } from './table-join-short.js';

/** The entries of the table that is being built. */
const prints = new Uint32Array(2 * MAX_RECENT);
const times = new Float64Array(2 * MAX_RECENT);

function countLater(count: number, than: number): number {
  let later = 0;
  for (let i = 0; i < count; i++) later += Number(times[i] > than);
  return later;
}

/** The lowest horizon from `low` up that leaves at most `recent` of the times above it. */
function horizonFor(count: number, recent: number, low: number, high: number): number {
  if (count <= recent || countLater(count, low) <= recent) return low;
  // Too many are above `low`, and few enough above `high`.
  while (high - low > 1) {
    const middle = low + Math.floor((high - low) / 2);
    const above = countLater(count, middle);
    if (above > recent) low = middle;
    else high = middle;
    if (above === recent) break;
  }
  let horizon = 0;
  for (let i = 0; i < count; i++) if (times[i] <= high && times[i] > horizon) horizon = times[i];
  return horizon;
}

function finish(to: WritableRow, horizon: number, latest: number): void {
  const words = wordsOf(to.region);
  const head = headOf(to);
  writeTime(words, head + HORIZON, horizon);
  writeTime(words, head + LATEST, latest);
}

/**
 * Stores the first `count` of those entries as the table of `to`, without the entries that
 * `horizon` drops.
 */
function store(to: WritableRow, count: number, horizon: number, latest: number): void {
  const words = wordsOf(to.region);
  const head = headOf(to);
  const at = timesAt(head, to.shape.recent);
  let kept = 0;
  for (let i = 0; i < count; i++) {
    if (times[i] <= horizon) continue;
    words[head + PRINTS + kept] = prints[i];
    writeTime(words, at + 2 * kept++, times[i]);
  }
  words[head + COUNT] = kept;
  finish(to, horizon, latest);
}

export function joinTables(to: WritableRow, a: Row, b: Row): void {
  const horizon = Math.max(horizonOf(a), horizonOf(b));
  const latest = Math.max(latestOf(a), latestOf(b));
  if (latest - Math.min(horizonOf(a), horizonOf(b)) <= SHORT_SPAN)
    return finish(to, joinShortTables(to, a, b, horizon), latest);
  const { recent } = a.shape;
  const first = wordsOf(a.region);
  const second = wordsOf(b.region);
  const aHead = headOf(a);
  const bHead = headOf(b);
  const aTimes = timesAt(aHead, recent);
  const bTimes = timesAt(bHead, recent);
  const aCount = first[aHead + COUNT] | 0;
  const bCount = second[bHead + COUNT] | 0;
  let count = 0;
  for (let i = 0, j = 0; i < aCount || j < bCount; count++) {
    const ours = i < aCount ? first[aHead + PRINTS + i] : Infinity;
    const theirs = j < bCount ? second[bHead + PRINTS + j] : Infinity;
    const aTime = ours <= theirs ? readTime(first, aTimes + 2 * i++) : 0;
    const bTime = theirs <= ours ? readTime(second, bTimes + 2 * j++) : 0;
    prints[count] = ours < theirs ? ours : theirs;
    times[count] = aTime > bTime ? aTime : bTime;
  }
  store(to, count, horizonFor(count, recent, horizon, latest), latest);
}

export function tickTable(state: WritableRow, author: number, time: number): number {
  const { recent } = state.shape;
  const words = wordsOf(state.region);
  const head = headOf(state);
  const at = timesAt(head, recent);
  const count = words[head + COUNT] | 0;
  let index = rankOf(words, head, author);
  if (index < count && words[head + PRINTS + index] === author) {
    writeTime(words, at + 2 * index, time);
  } else {
    let earliest = time;
    for (let i = 0; i < count; i++) {
      const place = i < index ? i : i + 1;
      prints[place] = words[head + PRINTS + i];
      earliest = Math.min(earliest, (times[place] = readTime(words, at + 2 * i)));
    }
    prints[index] = author;
    times[index] = time;
    store(state, count + 1, count < recent ? readTime(words, head + HORIZON) : earliest, time);
    index = rankOf(words, head, author);
  }
  setAuthor(words, head, author, time);
  return index;
}

/** Puts the entries in causal order, each once. */
import { mergeRuns } from '../../../base/sorted.js';
import { getOrAdd } from '../collections.js';
import { type Log, NONE } from '../log.js';
import { type Nodes, nodesOf } from '../nodes.js';

export interface Ordered extends Nodes {
  /** The stamped entries, with causes first. */
  readonly stamped: Int32Array;
  /** All entries. Each entry without a stamp comes after the stamped entry that it follows. */
  readonly entries: Int32Array;
  /** For each line, the line that is kept. That is another only if this one is left out as a copy. */
  readonly originals: Int32Array;
}

/**
 * Either of two overlapping files may be cut off. So any lines that follow only the copy are added
 * to the lines that follow `kept`.
 */
function joinFollowers(log: Log, kept: number, copy: number, originals: Int32Array): void {
  const { followers, hashes } = log;
  let [ours, theirs] = [kept, followers[copy]];
  while (theirs !== NONE && hashes[followers[ours]] === hashes[theirs]) {
    originals[theirs] = ours = followers[ours];
    theirs = followers[theirs];
  }
  if (theirs === NONE) return;
  while (followers[ours] !== NONE) ours = followers[ours];
  followers[ours] = theirs;
}

/**
 * Marks the copies among lines that have the same stamp. A line that its file repeats immediately
 * was logged twice, and is not a copy.
 */
function markCopies(log: Log, lines: Int32Array, originals: Int32Array): void {
  const { hashes } = log;
  const seen = new Map<number, number[]>();
  for (let i = 0, repeats = 0; i < lines.length; i++) {
    const [above, line] = [lines[i - 1], lines[i]];
    const isRepeat =
      i > 0 &&
      above + log.linesOf(above).length === line &&
      hashes[above] === hashes[line] &&
      log.fileIndexOf(above) === log.fileIndexOf(line);
    repeats = isRepeat ? repeats + 1 : 0;
    const alike = getOrAdd(seen, hashes[line], () => []);
    if (repeats === alike.length) {
      alike.push(line);
    } else {
      originals[line] = alike[repeats];
      joinFollowers(log, alike[repeats], line, originals);
    }
  }
}

function withUnstamped(log: Log, stamped: Int32Array): Int32Array {
  if (log.gaps.length === 0) return stamped;
  const entries = new Int32Array(log.length);
  let length = 0;
  for (const firsts of [log.leading, stamped]) {
    for (const first of firsts) {
      for (let line = first; line !== NONE; line = log.followers[line])
        if (!log.continues(line)) entries[length++] = line;
    }
  }
  return entries.subarray(0, length);
}

export function orderLog(log: Log): Ordered {
  const { keys, kinds, ties, clusterOf } = log;
  let all: Int32Array = new Int32Array(log.clusters.reduce((sum, { lines }) => sum + lines, 0));
  for (let line = 0, count = 0; line < log.length; line++)
    if (log.isStamped(line)) all[count++] = line;
  // An event comes before a merge with the same key, because that merge may include the event.
  const byStamp = (a: number, b: number): number =>
    keys[a] - keys[b] || kinds[a] - kinds[b] || ties[a] - ties[b] || clusterOf[a] - clusterOf[b];
  all = mergeRuns(all, byStamp);

  const originals = new Int32Array(log.length).map((_, line) => line);
  let kept = 0;
  for (let from = 0, to = 1; from < all.length; from = to++) {
    while (to < all.length && byStamp(all[from], all[to]) === 0) to++;
    if (to - from > 1) markCopies(log, all.subarray(from, to), originals);
    for (let i = from; i < to; i++) if (originals[all[i]] === all[i]) all[kept++] = all[i];
  }
  for (const gap of log.gaps)
    [gap.earlier, gap.later] = [gap.earlier, gap.later].map((end) => originals[end] ?? NONE);
  const stamped = all.subarray(0, kept);
  return { stamped, entries: withUnstamped(log, stamped), originals, ...nodesOf(log, stamped) };
}

/** Puts the entries in causal order, each once. */
import { mergeRuns } from '../../../base/sorted.js';
import { getOrAdd, keepEntries } from '../collections.js';
import { type Log, NONE } from '../log.js';
import { type Nodes, nodesOf } from '../nodes.js';

export interface Ordered extends Nodes {
  /** All entries. Each entry without a stamp comes after the stamped entry that it follows. */
  readonly entries: Int32Array;
  /** For each line, the line that is kept. That is another only if this one is left out as a copy. */
  readonly originals: Int32Array;
}

/** Two copies of a line may be wrapped differently. */
function bodyOf(log: Log, line: number): string {
  const { first, parsed } = log.reread(line);
  return first.body.slice(parsed.inText ? 0 : Math.max(0, parsed.start));
}

const isAlike = (log: Log, a: number, b: number): boolean =>
  a === b || log.textOf(a) === log.textOf(b) || bodyOf(log, a) === bodyOf(log, b);

/** Either of two overlapping files may be cut off. So any lines that follow only the copy are kept too. */
function leaveOut(log: Log, copy: number, kept: number, originals: Int32Array): void {
  const { followers } = log;
  let [ours, theirs] = [(originals[copy] = kept), followers[copy]];
  while (theirs !== NONE && followers[ours] !== NONE && isAlike(log, followers[ours], theirs)) {
    originals[theirs] = ours = followers[ours];
    theirs = followers[theirs];
  }
  if (theirs === NONE) return;
  while (followers[ours] !== NONE) ours = followers[ours];
  followers[ours] = theirs;
}

/** Marks the copies among lines that have the same stamp. */
function markCopies(log: Log, lines: Int32Array, originals: Int32Array): void {
  const seen = new Map<string, number[]>();
  let [above, repeats] = [NONE, 0];
  for (const line of lines) {
    const alike = getOrAdd(seen, isAlike(log, lines[0], line) ? '' : bodyOf(log, line), () => []);
    // A line that its file repeats immediately was logged twice, and is not a copy.
    const isNext =
      above !== NONE &&
      above + log.linesOf(above).length === line &&
      log.fileIndexOf(above) === log.fileIndexOf(line);
    [above, repeats] = [line, isNext && isAlike(log, above, line) ? repeats + 1 : 0];
    if (repeats === alike.length) alike.push(line);
    else leaveOut(log, line, alike[repeats], originals);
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
  const originals = new Int32Array(log.length);
  for (let line = 0; line < log.length; line++) originals[line] = line;
  // An event comes before a merge with the same key, because that merge may include the event.
  const byStamp = (a: number, b: number): number =>
    keys[a] - keys[b] || kinds[a] - kinds[b] || ties[a] - ties[b] || clusterOf[a] - clusterOf[b];
  const isStamped = (line: number): boolean => log.isStamped(line);
  const all = mergeRuns(keepEntries(originals, isStamped), byStamp);

  let kept = 0;
  for (let from = 0, to = 1; from < all.length; from = to++) {
    while (to < all.length && byStamp(all[from], all[to]) === 0) to++;
    if (to - from > 1) markCopies(log, all.subarray(from, to), originals);
    for (let i = from; i < to; i++) if (originals[all[i]] === all[i]) all[kept++] = all[i];
  }
  for (const gap of log.gaps)
    [gap.earlier, gap.later] = [gap.earlier, gap.later].map((end) => originals[end] ?? NONE);
  const stamped = all.subarray(0, kept);
  return { entries: withUnstamped(log, stamped), originals, ...nodesOf(log, stamped) };
}

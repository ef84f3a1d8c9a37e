/** Puts the stamped lines in causal order, each once. */
import { type Log, NONE } from '../log.js';

export interface Ordered {
  /** The stamped lines, with causes first. */
  readonly lines: Int32Array;
  /** 1 for a line that is left out, as a copy of another. */
  readonly copies: Uint8Array;
}

/** Adds to the followers of `kept` those that only its copy has, since either file may be the one cut off. */
function joinFollowers(log: Log, kept: number, copy: number, copies: Uint8Array): void {
  const { followers, hashes } = log;
  let [ours, theirs] = [kept, followers[copy]];
  for (
    ;
    theirs !== NONE && followers[ours] !== NONE && hashes[followers[ours]] === hashes[theirs];
    theirs = followers[theirs]
  ) {
    copies[theirs] = 1;
    ours = followers[ours];
  }
  if (theirs === NONE) return;
  while (followers[ours] !== NONE) ours = followers[ours];
  followers[ours] = theirs;
}

/** Among lines with one stamp. A line that its file repeats at once was logged twice, and is no copy. */
function markCopies(log: Log, lines: Int32Array, copies: Uint8Array): void {
  const { hashes } = log;
  const seen = new Map<number, number[]>();
  for (let i = 0, repeats = 0; i < lines.length; i++) {
    const line = lines[i];
    const isRepeat =
      i > 0 &&
      lines[i - 1] === line - 1 &&
      hashes[line - 1] === hashes[line] &&
      log.fileIndexOf(line - 1) === log.fileIndexOf(line);
    repeats = isRepeat ? repeats + 1 : 0;
    const alike = seen.get(hashes[line]) ?? [];
    seen.set(hashes[line], alike);
    if (repeats === alike.length) {
      alike.push(line);
    } else {
      copies[line] = 1;
      joinFollowers(log, alike[repeats], line, copies);
    }
  }
}

export function orderLog(log: Log): Ordered {
  const { keys, kinds, ties, clusterOf } = log;
  const all = new Int32Array(log.clusters.reduce((sum, { lines }) => sum + lines, 0));
  for (let line = 0, count = 0; line < log.length; line++)
    if (log.isStamped(line)) all[count++] = line;
  // An event comes before a merge with the same key, which may be one that took it in.
  const byStamp = (a: number, b: number): number =>
    keys[a] - keys[b] || kinds[a] - kinds[b] || ties[a] - ties[b] || clusterOf[a] - clusterOf[b];
  all.sort((a, b) => byStamp(a, b) || a - b);

  const copies = new Uint8Array(log.length);
  let kept = 0;
  for (let from = 0, to = 1; from < all.length; from = to++) {
    while (to < all.length && byStamp(all[from], all[to]) === 0) to++;
    if (to - from > 1) markCopies(log, all.subarray(from, to), copies);
    for (let i = from; i < to; i++) if (copies[all[i]] === 0) all[kept++] = all[i];
  }
  return { lines: all.subarray(0, kept), copies };
}

/** The rules of a write. docs/formats.md has them as numbered steps. */
import { absorb, avalanche, scramble } from '../base/murmur.js';
import { latestFirst, latestTime, MAX_TIME, sorted } from './dots.js';
import { joined, pinnedIn, trimmed } from './entries.js';
import type { Sibling, State } from './state.js';

/**
 * A write's time is one more than the latest time in its context. Only a forged context reaches the
 * limit, and time then starts again at 1.
 */
export function timeAfter({ siblings }: State<unknown>): number {
  const latest = latestTime(siblings);
  return latest === MAX_TIME ? 1 : latest + 1;
}

/** The record of one write, which replaces the siblings of `seen`. */
export function stateAfter<T>(seen: State<unknown>, write: Sibling<T>): State<T> {
  const replaced = seen.siblings.map(({ lineage, time }) => ({ lineage, time, at: write.time }));
  // The replaced siblings had pinned these entries. Moving the entries up keeps them from being
  // forgotten as soon as they lose their pins. A write that only continues a lineage takes the pins over,
  // so a long run of saves counts as one write.
  const isContinued = seen.siblings.length === 1 && seen.siblings[0].lineage === write.lineage;
  const at = isContinued ? write.time : write.time - 1;
  for (const { lineage, time } of pinnedIn(seen.table, seen.siblings))
    replaced.push({ lineage, time, at });
  const siblings = [write];
  return { siblings, table: trimmed(joined(seen.table, replaced), siblings) };
}

/** The lineage of a write with an `id`. It is the same on every writer, and is part of the format. */
export function lineageOfId(id: string, { siblings }: State<unknown>): number {
  const words = [siblings.length];
  for (const { lineage, time } of sorted(siblings, latestFirst))
    words.push(lineage >>> 0, (lineage / 2 ** 32) >>> 0, time >>> 0, (time / 2 ** 32) >>> 0);
  for (let i = 0; i < id.length; i++) words.push(id.charCodeAt(i));
  const murmur3 = (seed: number): number =>
    avalanche(
      words.reduce((hash, word) => absorb(hash, scramble(word)), seed) ^ (4 * words.length),
    );
  return (murmur3(1) & 0xffff) * 2 ** 32 + (murmur3(0) >>> 0);
}

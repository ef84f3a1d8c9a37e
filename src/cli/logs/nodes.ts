/** The nodes of a whole log, and whether their ids can be told apart. */
import { keepEntries } from './collections.js';
import { type Log, NONE } from './log.js';
import { coverChanceIn } from './stamps.js';

/** A cluster is crowded if its counters would fail to tell a node from another with more than this chance. */
const MOST_MISTAKEN = 2e-6;
const SAMPLED_STAMPS = 256;

export interface Nodes {
  /** The stamped entries, with causes first. */
  readonly stamped: Int32Array;
  /** For each entry that has an author, the first entry with that author. */
  readonly firsts: Int32Array;
  /** The time of each node's first entry, in ascending order. */
  readonly beginnings: Float64Array;
}

export function nodesOf(log: Log, stamped: Int32Array): Nodes {
  // A hash table in a typed array, because a Map of a million forks takes ten times the memory.
  const bits = Math.ceil(Math.log2(1.5 * stamped.length + 2));
  const slots = new Int32Array(2 ** bits).fill(NONE);
  const firsts = new Int32Array(log.length).fill(NONE);
  for (const entry of stamped) {
    if (!log.hasAuthor(entry)) continue;
    let slot = Math.imul(log.ties[entry], 0x9e3779b1) >>> (32 - bits);
    while (slots[slot] !== NONE && log.nodeOf(slots[slot]) !== log.nodeOf(entry))
      slot = (slot + 1) & (slots.length - 1);
    if (slots[slot] === NONE) slots[slot] = entry;
    firsts[entry] = slots[slot];
  }
  const begun = keepEntries(stamped, (entry) => firsts[entry] === entry);
  return { stamped, firsts, beginnings: new Float64Array(begun).map((entry) => log.keys[entry]) };
}

/** The clusters, by their indexes, that have too many ids for their size. */
export function crowdsIn(
  log: Log,
  { stamped, firsts }: Nodes,
): Map<number, { ids: number; size: number }> {
  const [counts, crowds] = [
    log.clusters.map(() => 0),
    new Map<number, { ids: number; size: number }>(),
  ];
  for (const entry of stamped) if (firsts[entry] === entry) counts[log.clusterOf[entry]]++;
  counts.forEach((ids, cluster) => {
    const shared = ids / 2 ** 32;
    if (shared <= MOST_MISTAKEN) return;
    const own = keepEntries(stamped, (entry) => log.clusterOf[entry] === cluster);
    const step = Math.ceil(own.length / SAMPLED_STAMPS);
    const sample = Array.from(
      own.filter((_, i) => i % step === 0),
      (entry) => log.stampOf(entry),
    );
    const agreement = sample.reduce((sum, stamp) => sum + coverChanceIn(stamp), 0) / sample.length;
    if (shared * agreement > MOST_MISTAKEN) crowds.set(cluster, { ids, size: sample[0].size });
  });
  return crowds;
}

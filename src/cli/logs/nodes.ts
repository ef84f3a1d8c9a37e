/** The nodes of a whole log, and whether their ids can be told apart. */
import { STEPS_PER_MS } from '../../backend/table-layout.js';
import { keepEntries } from './collections.js';
import { type Log, NONE } from './log.js';
import { coverChanceIn } from './stamps.js';

/** Among this many ids, a node shares its fingerprint with a chance of 2 in a million. */
const MOST_IDS = 2e-6 * 2 ** 32;
const SAMPLED_STAMPS = 256;

export interface Nodes {
  /** The stamped entries, with causes first. */
  readonly stamped: Int32Array;
  /** For each entry that has an author, the first entry with that author. */
  readonly firsts: Int32Array;
  /** The time of each node's first entry, in a table's steps and in ascending order. */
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
  return {
    stamped,
    firsts,
    beginnings: new Float64Array(begun).map((entry) => log.keys[entry] * STEPS_PER_MS),
  };
}

/** How many ids each cluster has that has too many for its size, by the cluster's index. */
export function crowdsIn(log: Log, { stamped, firsts }: Nodes): Map<number, number> {
  const counts = log.clusters.map(() => 0);
  for (const entry of stamped) if (firsts[entry] === entry) counts[log.clusterOf[entry]]++;
  function coverChanceOf(cluster: number): number {
    const own = keepEntries(stamped, (entry) => log.clusterOf[entry] === cluster);
    const step = Math.ceil(own.length / SAMPLED_STAMPS);
    const sample = own.filter((_, i) => i % step === 0);
    return (
      sample.reduce((sum, entry) => sum + coverChanceIn(log.stampOf(entry)), 0) / sample.length
    );
  }
  const isCrowded = ([cluster, ids]: [number, number]): boolean =>
    ids > MOST_IDS && ids * coverChanceOf(cluster) > MOST_IDS;
  return new Map([...counts.entries()].filter(isCrowded));
}

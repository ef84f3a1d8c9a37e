/** The nodes of a whole log, and two checks on them: whether their ids can be told apart, and whose they are. */
import { keepEntries, type Tally } from './collections.js';
import { type Log, NONE } from './log.js';
import { coverChanceIn } from './stamps.js';
import { strangersAmong } from './strangers.js';

/** A cluster is crowded if its counters would fail to tell a node from another with more than this chance. */
const MOST_MISTAKEN = 2e-6;
const SAMPLED_STAMPS = 256;

export interface Crowd {
  /** An index into `log.clusters`. */
  readonly cluster: number;
  readonly ids: number;
  readonly size: number;
}

export interface Nodes {
  /** For each entry that has an author, the first entry with that author. */
  readonly firsts: Int32Array;
  /** The time of each node's first entry, in ascending order. */
  readonly beginnings: Float64Array;
}

/** @param entries The stamped entries, with causes first. */
export function nodesOf(log: Log, entries: Int32Array): Nodes {
  // A hash table in a typed array, because a Map of a million forks takes ten times the memory.
  const bits = Math.ceil(Math.log2(1.5 * entries.length + 2));
  const slots = new Int32Array(2 ** bits).fill(NONE);
  const firsts = new Int32Array(log.length).fill(NONE);
  for (const entry of entries) {
    if (!log.hasAuthor(entry)) continue;
    let slot = Math.imul(log.ties[entry], 0x9e3779b1) >>> (32 - bits);
    while (slots[slot] !== NONE && log.nodeOf(slots[slot]) !== log.nodeOf(entry))
      slot = (slot + 1) & (slots.length - 1);
    if (slots[slot] === NONE) slots[slot] = entry;
    firsts[entry] = slots[slot];
  }
  const begun = keepEntries(entries, (entry) => firsts[entry] === entry);
  return { firsts, beginnings: new Float64Array(begun).map((entry) => log.keys[entry]) };
}

function crowdsIn(log: Log, entries: Int32Array, firsts: Int32Array): Crowd[] {
  const counts = log.clusters.map(() => 0);
  for (const entry of entries) if (firsts[entry] === entry) counts[log.clusterOf[entry]]++;
  return counts.flatMap((ids, cluster) => {
    const shared = ids / 2 ** 32;
    if (shared <= MOST_MISTAKEN) return [];
    const step = Math.ceil(log.clusters[cluster].lines / SAMPLED_STAMPS);
    let seen = 0;
    const sample = keepEntries(
      entries,
      (entry) => log.clusterOf[entry] === cluster && seen++ % step === 0,
    );
    const agreement = sample.reduce((sum, entry) => sum + coverChanceIn(log.stampOf(entry)), 0);
    const isCrowded = (shared * agreement) / sample.length > MOST_MISTAKEN;
    return isCrowded ? { cluster, ids, size: log.stampOf(sample[0]).size } : [];
  });
}

export function checkNodes(
  log: Log,
  entries: Int32Array,
  firsts: Int32Array,
): { crowds: Crowd[]; strangers: Tally } {
  const crowds = crowdsIn(log, entries, firsts);
  const isClear = (entry: number): boolean =>
    firsts[entry] !== NONE && crowds.every(({ cluster }) => cluster !== log.clusterOf[entry]);
  return { crowds, strangers: strangersAmong(log, keepEntries(entries, isClear), firsts) };
}

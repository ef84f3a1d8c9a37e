/** Two checks on the nodes of a whole log: whether their ids can be told apart, and whose they are. */
import { keepEntries, type Log, NONE, type Tally } from './log.js';
import { stampsOf } from './reread.js';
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

/**
 * For each of `entries` that has an author, the first of them with that author. It is a hash table in
 * a typed array, because a Map of a million forks takes ten times the memory.
 */
function firstsOfNodes(log: Log, entries: Int32Array): Int32Array {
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
  return firsts;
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
    let [agreement, size] = [0, 0];
    for (const [, stamp] of stampsOf(log, sample)) {
      size = stamp.size;
      agreement += coverChanceIn(stamp);
    }
    const chance = (shared * agreement) / sample.length;
    return chance > MOST_MISTAKEN ? { cluster, ids, size } : [];
  });
}

const begun = new WeakMap<Int32Array, Float64Array>();

/** The time of each node's first line, in ascending order. @param order The stamped entries, causes first. */
export function beginningsOf(log: Log, order: Int32Array): Float64Array {
  let times = begun.get(order);
  if (!times) {
    const firsts = firstsOfNodes(log, order);
    const entries = keepEntries(order, (entry) => firsts[entry] === entry);
    begun.set(order, (times = new Float64Array(entries).map((entry) => log.keys[entry])));
  }
  return times;
}

/** @param entries The stamped entries. */
export function checkNodes(log: Log, entries: Int32Array): { crowds: Crowd[]; strangers: Tally } {
  const firsts = firstsOfNodes(log, entries);
  const crowds = crowdsIn(log, entries, firsts);
  const isClear = (entry: number): boolean =>
    firsts[entry] !== NONE && crowds.every(({ cluster }) => cluster !== log.clusterOf[entry]);
  return { crowds, strangers: strangersAmong(log, keepEntries(entries, isClear), firsts) };
}

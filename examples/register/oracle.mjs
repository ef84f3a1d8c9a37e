// Judges a finished run from the replicas' journals, by the exact vector clocks recorded there.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import { Stamp, StampList } from 'bloom-clock';

/** @typedef {{ kind: 'write', id: string, stamp: string, vector: Record<string, number> }} WriteEntry */
/**
 * @typedef {WriteEntry
 *   | { kind: 'verdict', earlier: string, later: string, replaced: boolean }
 *   | { kind: 'delivery', duplicate: boolean, late: boolean }} Entry
 */

/**
 * @typedef {Record<'nodes' | 'writes' | 'deliveries' | 'duplicates' | 'late' | 'stampBytes'
 *   | 'vectorBytes' | 'orderedPairs' | 'missed' | 'concurrentVerdicts' | 'lost'
 *   | 'orderedVerdicts' | 'needless', number>} Findings
 */

const BEFORE = 1;

/**
 * @param {string} folder
 * @returns {Entry[]}
 */
function readJournals(folder) {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.journal'))
    .flatMap((file) => readFileSync(join(folder, file), 'utf8').split('\n').slice(0, -1))
    .map((line) => JSON.parse(line));
}

/**
 * @param {string} folder
 * @returns {Findings}
 */
export function judge(folder) {
  const entries = readJournals(folder);
  const writes = entries
    .filter((entry) => entry.kind === 'write')
    .map((entry) => ({ ...entry, node: entry.id.split('/')[0] }));
  const byId = new Map(writes.map((write) => [write.id, write]));
  /** @type {(a?: (typeof writes)[0], b?: (typeof writes)[0]) => boolean} */
  const precedes = (a, b) => {
    if (!a || !b) throw new Error('A verdict names a write that no journal has');
    return a !== b && b.vector[a.node] >= a.vector[a.node];
  };

  const stamps = StampList.from(writes.map(({ stamp }) => stamp));
  let [orderedPairs, missed] = [0, 0];
  for (const later of writes) {
    const orders = stamps.compareAll(later.stamp);
    for (const [i, earlier] of writes.entries()) {
      if (!precedes(earlier, later)) continue;
      orderedPairs++;
      if (orders[i] !== BEFORE) missed++;
    }
  }

  // Several replicas may judge one pair, and its stamps give them all the same answer.
  const pairs = new Map(
    entries
      .filter((entry) => entry.kind === 'verdict')
      .map((entry) => [[entry.earlier, entry.later].sort().join(), entry]),
  );
  const verdicts = [...pairs.values()].map(({ earlier, later, replaced }) => ({
    replaced,
    ordered: precedes(byId.get(earlier), byId.get(later)),
  }));
  const deliveries = entries.filter((entry) => entry.kind === 'delivery');
  /** @type {(size: (write: WriteEntry) => number) => number} */
  const mean = (size) => writes.reduce((sum, write) => sum + size(write), 0) / writes.length;
  return {
    nodes: new Set(writes.map(({ node }) => node)).size,
    writes: writes.length,
    deliveries: deliveries.length,
    duplicates: deliveries.filter(({ duplicate }) => duplicate).length,
    late: deliveries.filter(({ late }) => late).length,
    stampBytes: mean(({ stamp }) => Stamp.from(stamp).byteLength),
    vectorBytes: mean(({ vector }) => JSON.stringify(vector).length),
    orderedPairs,
    missed,
    concurrentVerdicts: verdicts.filter(({ ordered }) => !ordered).length,
    lost: verdicts.filter(({ ordered, replaced }) => !ordered && replaced).length,
    orderedVerdicts: verdicts.filter(({ ordered }) => ordered).length,
    needless: verdicts.filter(({ ordered, replaced }) => ordered && !replaced).length,
  };
}

/**
 * Finds lines whose stamp is not their own process's. That happens when a logged object, such as a
 * database row, has a field with the same name as the logger's stamp. A process may have any number of
 * forks, so a further node among its lines shows nothing by itself.
 *
 * Here `entries` are stamped entries with an author, and `firsts` gives the first entry of each one's node.
 */
import { getOrAdd, keepEntries, Tally } from './collections.js';
import { type Log, NAMELESS, NONE } from './log.js';
import type { Nodes } from './nodes.js';

/** A logged object's own `name` can look like any number of processes. */
const MOST_PROCESSES_OF_NODE = 64;

/** For each node whose lines name several processes, its lines in each of those processes. */
function contestedNodes(log: Log, entries: Int32Array, firsts: Int32Array): Map<number, Tally[]> {
  const { processOf } = log;
  const contested = new Map<number, Tally[]>();
  for (const entry of entries)
    if (processOf[entry] !== processOf[firsts[entry]]) contested.set(firsts[entry], []);
  for (const entry of contested.size > 0 ? entries : []) {
    const groups = contested.get(firsts[entry]);
    if (!groups || processOf[entry] === NAMELESS) continue;
    let lines = groups.find(({ first }) => processOf[first] === processOf[entry]);
    if (!lines && groups.length < MOST_PROCESSES_OF_NODE) groups.push((lines = new Tally()));
    lines?.add(entry);
  }
  return contested;
}

/**
 * Where most lines of a process are one clock's, and its field is one that a row may have too: the
 * lines in the midst of that clock's whose stamp goes back in time.
 */
function* ofUnknownMakers(log: Log, entries: Int32Array, firsts: Int32Array): Generator<number> {
  const { processOf, processes, keys } = log;
  const atRisk = processes.map(({ hasPid, usesOtherField }) => hasPid && usesOtherField);
  if (!atRisk.includes(true)) return;
  const [ofNode, ofProcess] = [new Int32Array(log.length), new Int32Array(processes.length)];
  for (const entry of entries) {
    ofNode[firsts[entry]]++;
    ofProcess[processOf[entry]]++;
  }
  // For each process, its main clock's latest line, and the lines since then that went back.
  const latest = new Int32Array(processes.length).fill(NONE);
  const waiting = new Map<number, number[]>();
  for (const entry of entries.toSorted()) {
    const process = processOf[entry];
    if (atRisk[process] && 3 * ofNode[firsts[entry]] >= 2 * ofProcess[process]) {
      latest[process] = entry;
      yield* waiting.get(process)?.splice(0) ?? [];
    } else if (latest[process] !== NONE && keys[entry] <= keys[latest[process]]) {
      const isSameFile = log.fileIndexOf(entry) === log.fileIndexOf(latest[process]);
      if (isSameFile) getOrAdd(waiting, process, () => []).push(entry);
    }
  }
}

/** @param crowds The clusters whose nodes cannot be told apart. */
export function strangersIn(log: Log, nodes: Nodes, crowds: ReadonlyMap<number, unknown>): Tally {
  const { stamped, firsts } = nodes;
  const entries = keepEntries(
    stamped,
    (each) => firsts[each] !== NONE && !crowds.has(log.clusterOf[each]),
  );
  const [contested, strangers] = [contestedNodes(log, entries, firsts), new Tally()];
  for (const entry of ofUnknownMakers(log, entries, firsts))
    if (!contested.has(firsts[entry])) strangers.add(entry);

  // A node's maker is the process with most of its lines. What has no node of its own is no process,
  // but a name that some line logged.
  const hasNode = new Uint8Array(log.processes.length);
  const has = ({ first }: Tally): number => hasNode[log.processOf[first]];
  for (const entry of entries) if (!contested.has(firsts[entry])) hasNode[log.processOf[entry]] = 1;
  const shared = [...contested.values()].filter((groups) => groups.length > 0);
  for (const groups of shared) groups.sort((a, b) => b.count - a.count || has(a) - has(b));
  for (const [maker] of shared) hasNode[log.processOf[maker.first]] = 1;
  for (const [maker, ...others] of shared) {
    for (const { first, count } of others.filter(has)) {
      const { hasPid, usesOtherField } = log.processes[log.processOf[first]];
      // One node's events are in order. If these are not, two nodes share a fingerprint.
      if (
        (hasPid || usesOtherField) &&
        log.stampOf(first).compare(log.stampOf(maker.first)) !== 'concurrent'
      )
        strangers.add(first, count);
    }
  }
  return strangers;
}

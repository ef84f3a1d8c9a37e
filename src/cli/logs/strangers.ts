/**
 * Finds lines whose stamp is not their own process's. That happens when a logged object, such as a
 * database row, has a field with the same name as the logger's stamp. A process may have any number of
 * forks, so a further node among its lines shows nothing by itself.
 *
 * Here `entries` are stamped entries with an author, and `firsts` gives the first entry of each one's node.
 */
import type { Stamp } from '../../index.js';
import { type Log, NAMELESS, NONE, Tally } from './log.js';
import { stampsOf } from './reread.js';

/** A logged object's own `name` can look like any number of processes. */
const MOST_PROCESSES_OF_NODE = 64;

/** The lines that one process logged with one node's stamps. */
interface Pairing {
  readonly process: number;
  readonly lines: Tally;
}

/** For each node whose lines name several processes, its pairings with them. */
function contestedNodes(log: Log, entries: Int32Array, firsts: Int32Array): Map<number, Pairing[]> {
  const contested = new Map<number, Pairing[]>();
  for (const entry of entries)
    if (log.processOf[entry] !== log.processOf[firsts[entry]]) contested.set(firsts[entry], []);
  for (const entry of contested.size > 0 ? entries : []) {
    const [pairings, process] = [contested.get(firsts[entry]), log.processOf[entry]];
    if (!pairings || process === NAMELESS) continue;
    const isNew = pairings.every((each) => each.process !== process);
    if (isNew && pairings.length < MOST_PROCESSES_OF_NODE)
      pairings.push({ process, lines: new Tally() });
    pairings.find((each) => each.process === process)?.lines.add(entry);
  }
  return contested;
}

/** Where one node's stamps are on the lines of several processes, all but its maker's lines. */
function* ofLoggedMakers(
  log: Log,
  entries: Int32Array,
  firsts: Int32Array,
  contested: ReadonlyMap<number, Pairing[]>,
): Generator<Tally> {
  if (contested.size === 0) return;
  // What has no node of its own is no process, but a name that some line logged.
  const hasNode = new Uint8Array(log.processes.length);
  for (const entry of entries) if (!contested.has(firsts[entry])) hasNode[log.processOf[entry]] = 1;
  const groups = [...contested.values()].filter((pairings) => pairings.length > 0);
  for (const pairings of groups)
    pairings.sort(
      (a, b) => b.lines.count - a.lines.count || hasNode[a.process] - hasNode[b.process],
    );
  for (const [{ process }] of groups) hasNode[process] = 1;

  const isSuspect = ({ process }: Pairing): boolean => {
    const { hasPid, usesOtherField } = log.processes[process];
    return hasNode[process] === 1 && (hasPid || usesOtherField);
  };
  const pairs = groups.flatMap(([maker, ...others]) =>
    others.filter(isSuspect).map(({ lines }) => ({ maker: maker.lines.first, lines })),
  );
  const makers = stampsOf(
    log,
    pairs.map(({ maker }) => maker),
  );
  let i = 0;
  for (const [, stamp] of stampsOf(
    log,
    pairs.map(({ lines }) => lines.first),
  )) {
    const [[, made], { lines }] = [makers.next().value as [number, Stamp], pairs[i++]];
    // One node's events are in order. If these are not, two nodes share a fingerprint.
    if (stamp.compare(made) !== 'concurrent') yield lines;
  }
}

/**
 * Where most lines of a process are one clock's, and its field is one that a row may have too: the
 * lines in the midst of that clock's whose stamp goes back in time.
 */
function* ofUnknownMakers(log: Log, entries: Int32Array, firsts: Int32Array): Generator<number> {
  const { processOf, processes, keys } = log;
  if (!processes.some(({ hasPid, usesOtherField }) => hasPid && usesOtherField)) return;
  const [ofNode, ofProcess] = [new Int32Array(log.length), new Int32Array(processes.length)];
  for (const entry of entries) {
    ofNode[firsts[entry]]++;
    ofProcess[processOf[entry]]++;
  }
  const isMain = (entry: number): boolean =>
    3 * ofNode[firsts[entry]] >= 2 * ofProcess[processOf[entry]];
  // For each process, its main clock's latest line, and the lines since then that went back.
  const latest = new Int32Array(processes.length).fill(NONE);
  const waiting = new Map<number, number[]>();
  for (const entry of entries.toSorted()) {
    const process = processOf[entry];
    if (!processes[process].hasPid || !processes[process].usesOtherField) continue;
    if (isMain(entry)) {
      latest[process] = entry;
      yield* waiting.get(process)?.splice(0) ?? [];
    } else if (latest[process] !== NONE && keys[entry] <= keys[latest[process]]) {
      const isSameFile = log.fileIndexOf(entry) === log.fileIndexOf(latest[process]);
      if (isSameFile && !waiting.get(process)?.push(entry)) waiting.set(process, [entry]);
    }
  }
}

export function strangersAmong(log: Log, entries: Int32Array, firsts: Int32Array): Tally {
  const contested = contestedNodes(log, entries, firsts);
  const strangers = new Tally();
  for (const { first, count } of ofLoggedMakers(log, entries, firsts, contested))
    strangers.add(first, count);
  for (const entry of ofUnknownMakers(log, entries, firsts))
    if (!contested.has(firsts[entry])) strangers.add(entry);
  return strangers;
}

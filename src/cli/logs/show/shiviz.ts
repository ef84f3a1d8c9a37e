/**
 * Lines as a log for ShiViz. It wants each host's events counted 1, 2, 3, and vector clocks that name
 * only events in the log and are exactly the maximum of those they follow.
 */
import { printable } from '../../../base/errors.js';
import { countUpTo } from '../../../base/sorted.js';
import { several } from '../../input/faults.js';
import { caution } from '../../output.js';
import { getOrAdd, keepEntries } from '../collections.js';
import { describe, withoutStamps } from '../describe/describe.js';
import type { Log } from '../log.js';
import { forEachNode } from '../stamps.js';
import { nameProcesses, uniqueNames } from './names.js';
import { printAll } from './print.js';
import { NO_TABLE } from './report.js';

/** The first two lines of an upload: how to parse it, and no delimiter. */
const HEADER = '(?<host>\\S*) (?<clock>{.*})\\n(?<event>.*)\n';
/** A limit on lines times hosts. It is far more than ShiViz can draw. */
const MOST_COUNTS = 50_000_000;

/** ShiViz shows only the end of a longer name. */
const NAME_CHARACTERS = 12;

interface Host {
  readonly name: string;
  readonly index: number;
  /** The time of each of this host's lines so far. */
  readonly times: number[];
  readonly vectors: Int32Array[];
}

/**
 * How many of a host's lines are confirmed by a table that lists the host at `time`. If several
 * lines have that time, only the first counts.
 */
function linesUpTo({ times }: Host, time: number): number {
  let count = countUpTo(times, time);
  while (times[count - 2] === time) count--;
  return count;
}

/** The text as one line, with nothing that a page could take for markup. */
function eventText(text: string): string {
  return printable(text).replace(
    /[<>&]/g,
    (character) => `\\u00${character.charCodeAt(0).toString(16)}`,
  );
}

/** @param entries Events with tables, in causal order. */
function* shivizLog(log: Log, entries: Int32Array): Generator<string> {
  // A host's events must form one chain, so each fork of a process is a host of its own.
  const nodes = new Set(Float64Array.from(entries, (entry) => log.nodeOf(entry))).size;
  if (nodes * entries.length > MOST_COUNTS) {
    throw new Error(
      `${entries.length} lines on ${nodes} hosts are too many for ShiViz; give fewer, or narrow them with --past-of`,
    );
  }
  const processes = nameProcesses(log, entries, NAME_CHARACTERS);
  const unique = uniqueNames(NAME_CHARACTERS);
  const hosts = new Map<number, Host>();
  yield HEADER;
  for (const entry of entries) {
    const own = getOrAdd(hosts, log.nodeOf(entry), (): Host => {
      return { name: unique(processes.of(entry).name), index: hosts.size, times: [], vectors: [] };
    });
    const vector = new Int32Array(hosts.size);
    vector.set(own.vectors.at(-1) ?? []);
    forEachNode(log.stampOf(entry), (print, time) => {
      const host = hosts.get(log.nodeOf(entry, print));
      const seen = host ? linesUpTo(host, time) : 0;
      if (!host || seen <= vector[host.index]) return;
      host.vectors[seen - 1].forEach((each, at) => (vector[at] = Math.max(vector[at], each)));
    });
    vector[own.index] = own.vectors.push(vector);
    own.times.push(log.keys[entry]);
    const counts = [...hosts.values()].flatMap(({ name, index }) =>
      vector[index] > 0 ? `"${name}":${vector[index]}` : [],
    );

    // A label shows only the start of the event's text, so the message comes first.
    const { message, whole, below } = describe(log, entry);
    const rest = withoutStamps(whole);
    const first = message === rest.trim() ? message : `${message} | ${rest}`;
    yield `\n${own.name} {${counts.join(', ')}}\n${[first, ...below].map(eventText).join('\\n')}`;
  }
  yield '\n';
}

export async function printShiviz(log: Log, entries: Int32Array): Promise<void> {
  const drawn = keepEntries(entries, (entry) => log.hasAuthor(entry));
  if (drawn.length === 0) {
    const hasTables = log.clusters.some(({ hasTable }) => hasTable);
    throw new Error(hasTables ? 'there is no line to draw whose stamp is an event' : NO_TABLE);
  }
  await printAll(shivizLog(log, drawn));
  const left = entries.length - drawn.length;
  if (left > 0)
    caution(`${several(left, 'line')} not drawn, for want of an event's stamp with a table`);
}

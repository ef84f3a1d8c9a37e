/**
 * Lines as a log for ShiViz. It wants each host's events counted 1, 2, 3, and vector clocks that name
 * only events in the log and are exactly the maximum of those they follow.
 */
import { basename } from 'node:path';

import { printable } from '../../../base/errors.js';
import { valueAt } from '../read/fields.js';
import { fromByteText, parseLogLine } from '../read/lines.js';
import type { Log } from '../log.js';
import { stampOn, textsOf } from '../reread.js';
import { StampTable } from '../stamp-table.js';

/** The first two lines of an upload: how to parse it, and no delimiter. */
const HEADER = '(?<host>\\S*) (?<clock>{.*})\\n(?<event>.*)\n';
/** Lines times hosts, which is far more than ShiViz can draw. */
const MOST_COUNTS = 50_000_000;

/** The first of each group that a line has goes into its host's name. */
const NAME_FIELDS = [
  ['service', 'service.name', 'serviceName', 'app', 'name', 'label'],
  ['pod', 'hostname', 'host.name', 'host', 'instance', 'node', 'nodeId'],
  ['pid', 'process.pid'],
];

interface Host {
  readonly name: string;
  readonly index: number;
  /** Of each of its lines so far. */
  readonly times: number[];
  readonly vectors: Int32Array[];
}

function nameFor(text: string, file: string, taken: Set<string>): string {
  const { fields, sender } = parseLogLine(text);
  const isPart = (value: unknown): boolean =>
    typeof value === 'string' || typeof value === 'number';
  const parts = NAME_FIELDS.flatMap((group) =>
    group
      .map((path) => valueAt(fields, path))
      .filter(isPart)
      .slice(0, 1),
  );
  const given = fromByteText(parts.join('-') || sender) || basename(file);
  const name = given.slice(0, 60).replace(/[^\p{L}\p{N}_./-]+/gu, '_');
  // ShiViz keeps hosts as the keys of plain objects.
  let unique = name;
  for (let n = 2; taken.has(unique) || unique in {}; n++) unique = `${name}~${n}`;
  taken.add(unique);
  return unique;
}

/** How many of a host's lines a table confirms that lists it at `time`. Of several at that time, the first. */
function linesUpTo({ times }: Host, time: number): number {
  let low = 0;
  for (let high = times.length; low < high;) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return times[low] === time ? low + 1 : low;
}

/** One line, which no page can take for markup. In JSON these escapes mean the same. */
function eventText(text: string): string {
  return printable(fromByteText(text)).replace(
    /[<>&]/g,
    (character) => `\\u00${character.charCodeAt(0).toString(16)}`,
  );
}

/** @param lines Events with tables, in causal order. */
export function* shivizLog(log: Log, lines: readonly number[]): Generator<string> {
  const keyOf = (line: number, print: number): number => log.clusterOf[line] * 2 ** 32 + print;
  const hostCount = new Set(lines.map((line) => keyOf(line, log.ties[line]))).size;
  if (hostCount * lines.length > MOST_COUNTS) {
    throw new Error(
      `${lines.length} lines on ${hostCount} hosts are too many for ShiViz; give fewer, or narrow them with --past-of`,
    );
  }
  const hosts = new Map<number, Host>();
  const names: string[] = [];
  const taken = new Set<string>();
  const table = new StampTable();
  function clockLine(line: number, text: string): string {
    const { count, prints, times, author } = table.read(stampOn(log, line, text));
    let own = hosts.get(keyOf(line, author));
    if (!own) {
      const name = nameFor(text, log.files[log.fileIndexOf(line)].name, taken);
      hosts.set(
        keyOf(line, author),
        (own = { name, index: names.push(name) - 1, times: [], vectors: [] }),
      );
    }
    const vector = new Int32Array(names.length);
    vector.set(own.vectors.at(-1) ?? []);
    for (let i = 0; i < count; i++) {
      const host = hosts.get(keyOf(line, prints[i]));
      const seen = host ? linesUpTo(host, times[i]) : 0;
      if (!host || seen <= vector[host.index]) continue;
      host.vectors[seen - 1].forEach((each, at) => (vector[at] = Math.max(vector[at], each)));
    }
    vector[own.index] = own.vectors.push(vector);
    own.times.push(log.keys[line]);
    const entries = names.flatMap((name, at) => (vector[at] > 0 ? `"${name}":${vector[at]}` : []));
    return `${own.name} {${entries.join(', ')}}`;
  }

  yield HEADER;
  const withTraces = lines.flatMap((line) => [line, ...log.followersOf(line, false)]);
  for (const [line, text] of textsOf(log, withTraces)) {
    yield log.isStamped(line)
      ? `\n${clockLine(line, text)}\n${eventText(text)}`
      : `\\n${eventText(text)}`;
  }
  yield '\n';
}

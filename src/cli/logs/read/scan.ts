/** The first pass: every line is read once, and noted in the log's columns. */
import { murmur3, type Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import type { Found, StampFields } from './fields.js';
import type { LogFile } from './file.js';
import { forEachLine, parseLogLine, type Parsed, toByteText } from './lines.js';
import { keyOf, Kind, Log, NONE } from '../log.js';
import { StampTable } from '../stamp-table.js';

/** Grows whenever a stamp that is not an event gains anything but a later time. */
function weightOf(stamp: Stamp, table: StampTable): number {
  const { time = 0, horizon = 0 } = stamp;
  let weight = stamp.sum + (stamp.recent - table.count) * (horizon - time);
  for (let i = 0; i < table.count; i++) weight += table.times[i] - time;
  return weight;
}

function kindWithoutStamp(text: string, { start, fields, inText }: Parsed): number {
  if (start < 0 || inText) return text.trim() === '' ? Kind.blank : Kind.text;
  if (fields) return Kind.noStamp;
  return text.startsWith('"', start + 1) ? Kind.broken : Kind.text;
}

class Scanner {
  readonly #table = new StampTable();
  readonly #clusters = new Map<string, number>();
  #latest: { stamp: Stamp; cluster: number } | undefined;

  constructor(readonly log: Log) {}

  noteStamp(line: number, { stamp }: Found): void {
    const { log } = this;
    const table = this.#table.read(stamp);
    log.kinds[line] = stamp.isEvent ? Kind.event : Kind.notEvent;
    log.keys[line] = keyOf(stamp);
    log.ties[line] = !stamp.isEvent
      ? weightOf(stamp, table)
      : table.count > 0
        ? table.author
        : murmur3(stamp.toBytes());
    log.clusters[(log.clusterOf[line] = this.#clusterOf(stamp))].lines++;
  }

  #clusterOf(stamp: Stamp): number {
    const { size, hashes, seed, recent } = stamp;
    const last = this.#latest?.stamp;
    if (
      last?.size !== size ||
      last.hashes !== hashes ||
      last.seed !== seed ||
      last.recent !== recent
    ) {
      const name = `{ size: ${size}, hashes: ${hashes}, seed: ${seed}, recent: ${recent} }`;
      const cluster =
        this.#clusters.get(name) ??
        this.log.clusters.push({ name, hasTable: recent > 0, lines: 0 }) - 1;
      this.#clusters.set(name, cluster);
      this.#latest = { stamp, cluster };
    }
    return (this.#latest as { cluster: number }).cluster;
  }
}

/** @param wanted Text to look for, as it stands or as JSON would escape it. */
export function scanLogs(
  files: readonly LogFile[],
  fields: StampFields,
  wanted: string | undefined,
  onProgress: OnProgress,
): { log: Log; matches: number[] } {
  const log = new Log(files);
  const scanner = new Scanner(log);
  const spellings =
    wanted === undefined
      ? []
      : [...new Set([wanted, JSON.stringify(wanted).slice(1, -1)])].map(toByteText);
  const matches: number[] = [];
  const total = files.reduce((sum, { bytes }) => sum + bytes, 0);
  let before = 0;
  for (const file of files) {
    log.firstLines.push(log.length);
    // Containers' lines are interleaved, so each sender has its own latest line to follow.
    const tails = new Map<string, number>();
    forEachLine(file, (text, at) => {
      const line = log.add((before + at) / total);
      const parsed = parseLogLine(text);
      const found = parsed.fields && fields.stampOf(parsed.fields);
      const stampAt = typeof found === 'object' ? text.indexOf(found.text) : -1;
      log.offsets[line] = at;
      log.lengths[line] = text.length;
      log.hashes[line] = murmur3(
        parsed.start > 0 && !parsed.inText ? text.slice(parsed.start) : text,
      );
      if (spellings.some((each) => text.includes(each))) matches.push(line);
      if (line % 4096 === 0) onProgress((before + at) / total);

      const tail = tails.get(parsed.sender) ?? NONE;
      if (typeof found === 'object' && stampAt >= 0) {
        log.stampsAt[line] = stampAt;
        scanner.noteStamp(line, found);
      } else {
        log.kinds[line] = found ? Kind.damaged : kindWithoutStamp(text, parsed);
        if (tail === NONE) return void log.leading.push(line);
        log.followers[tail] = line;
      }
      tails.set(parsed.sender, line);
    });
    before += file.bytes;
  }
  return { log, matches };
}

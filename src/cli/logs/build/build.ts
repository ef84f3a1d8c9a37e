/** Stage 3: the one place that fills a `Log`. */
import { murmur3, type Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import { getOrAdd } from '../collections.js';
import { type Format, RECOMMENDED_FIELD } from '../format.js';
import { Kind, Log, NAMELESS } from '../log.js';
import type { LogFile } from '../open/file.js';
import type { Piece } from '../open/lines.js';
import type { Gathered } from '../read/entries.js';
import { readEntries } from '../read/read.js';
import type { Line } from '../read/rows.js';
import type { Entry } from '../read/stamp.js';
import { type Process, UNNAMED, writerKey } from '../read/writer.js';
import { authorOf, type Candidate, forEachNode, keyOf } from '../stamps.js';
import { Neighbours } from './neighbours.js';

/**
 * Orders merges that have the same time. It grows whenever a merge's counters or table gain
 * anything.
 */
function weightOf(stamp: Stamp): number {
  const { time = 0, horizon = 0 } = stamp;
  // Each place in the table counts at the horizon, until a node fills it with a later time.
  let weight = stamp.sum + stamp.recent * (horizon - time);
  forEachNode(stamp, (_, latest) => (weight += latest - horizon));
  return weight;
}

function kindWithoutStamp({ first, parsed, fault }: Entry): number {
  if (fault === 'damaged') return Kind.damaged;
  if (first.around?.isNull) return Kind.withheld;
  if (parsed.start < 0 || parsed.inText) return Kind.text;
  if (parsed.fields) return Kind.noStamp;
  return first.body.startsWith('"', parsed.start + 1) ? Kind.broken : Kind.text;
}

class Builder {
  /** Indexes into the log's `processes` and `clusters`. */
  readonly #processes = new Map([[UNNAMED.key, NAMELESS]]);
  readonly #clusters = new Map<string, number>();
  /** Those of the file that is being read. */
  readonly #writers = new Map<string, Neighbours>();
  #previous: Neighbours | undefined;

  constructor(private readonly log: Log) {}

  add(entry: Entry): void {
    const { log } = this;
    const { first, parsed, writer, stamp, fault } = entry;
    const [number] = first.numbers;
    let own = this.#neighboursOf(first, writer.process);
    if (fault === 'doubled' || fault === 'quoting') log[fault].add(number);
    if (stamp) {
      this.#noteStamp(entry, stamp);
      // An entry that names no process lies among all the entries with its prefix.
      for (const each of writer.process.key === ''
        ? [own]
        : [own, this.#neighboursOf(first, UNNAMED)]) {
        // Nothing says that an entry with no known prefix has anything to do with the next such entry.
        if (first.prefix !== undefined) each.addStamped(number);
        each.tail = number;
      }
    } else {
      log.kinds[number] = kindWithoutStamp(entry);
      own.addUnstamped(number);
      if (first.prefix === undefined) own = this.#previous ?? own;
      own.follow(number);
    }
    const isJson = parsed.start > 0 && !parsed.inText;
    log.hashes[number] = murmur3(isJson ? first.body.slice(parsed.start) : first.body);
    for (const { numbers, body } of [first, ...entry.below]) {
      // A text logger prints an entry's fields on the lines below it.
      const kind = stamp && !stamp.isParsed ? Kind.part : Kind.indented;
      for (const line of numbers) {
        if (line === number) continue;
        log.kinds[line] = line !== numbers[0] ? Kind.part : body.trim() === '' ? Kind.blank : kind;
        log.hashes[line] = line === numbers[0] ? murmur3(body) : log.hashes[numbers[0]];
        own.follow(line);
      }
    }
    this.#previous = own;
  }

  finishFile(): void {
    for (const each of this.#writers.values()) each.finish();
    this.#writers.clear();
    this.#previous = undefined;
  }

  #neighboursOf(line: Line, process: Process): Neighbours {
    return getOrAdd(this.#writers, writerKey(line, process), () => new Neighbours(this.log));
  }

  #noteStamp({ first, below, writer }: Entry, { stamp, text, name }: Candidate): void {
    const { log } = this;
    const [number] = first.numbers;
    const { key, pid, host } = writer.exact;
    const process = getOrAdd(
      this.#processes,
      key,
      () =>
        log.processes.push({ hasPid: pid !== '', hasHost: host !== '', usesOtherField: false }) - 1,
    );
    log.processOf[number] = process;
    log.processes[process].usesOtherField ||= name !== RECOMMENDED_FIELD;

    const { size, hashes, seed, recent } = stamp;
    const settings = `{ size: ${size}, hashes: ${hashes}, seed: ${seed}, recent: ${recent} }`;
    const cluster = getOrAdd(
      this.#clusters,
      settings,
      () => log.clusters.push({ name: settings, hasTable: recent > 0, lines: 0 }) - 1,
    );
    log.clusterOf[number] = cluster;
    log.clusters[cluster].lines++;

    log.kinds[number] = stamp.isEvent ? Kind.event : Kind.notEvent;
    log.keys[number] = keyOf(stamp);
    log.ties[number] = stamp.isEvent
      ? (authorOf(stamp) ?? murmur3(stamp.toBytes()))
      : weightOf(stamp);
    for (const { numbers, texts } of [first, ...below]) {
      for (let i = 0; i < texts.length; i++) {
        log.stampLines[number] = numbers[i];
        log.stampsAt[number] = texts[i].indexOf(text);
        if (log.stampsAt[number] >= 0) return;
      }
    }
    log.cutStamps.set(number, stamp.toString());
  }
}

/** @param inspect Is shown every entry, since its text is not kept. */
export function buildLog(
  files: readonly LogFile[],
  formats: readonly Format[],
  inspect: (entry: Gathered) => void,
  onProgress: OnProgress,
): Log {
  const log = new Log(files, formats);
  const builder = new Builder(log);
  const total = files.reduce((sum, { bytes }) => sum + bytes, 0);
  let before = 0;
  function add({ text, at, isLater, isAfterNuls }: Piece): number {
    if (log.length % 4096 === 0) onProgress((before + at) / total);
    const line = log.add(at, text.length, (before + at) / total);
    // It stays a header unless some entry has it.
    log.kinds[line] = Kind.header;
    if (isLater) log.pieces.push(line);
    if (isAfterNuls) log.holes.add(line);
    return line;
  }
  const shelf = { add, textOf: (line: number) => log.textOf(line) };
  files.forEach((file, i) => {
    log.firstLines.push(log.length);
    for (const entry of readEntries(file, formats[i], shelf)) {
      builder.add(entry);
      inspect(entry);
    }
    builder.finishFile();
    before += file.bytes;
  });
  return log;
}

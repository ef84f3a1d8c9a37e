/** Stage 3: the one place that fills a `Log`. */
import { murmur3, type Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import type { Format } from '../format.js';
import { Kind, Log, NONE } from '../log.js';
import type { LogFile } from '../open/file.js';
import type { Gathered, Written } from '../read/entries.js';
import { type Entry, readEntries } from '../read/read.js';
import type { Candidate } from '../read/stamp.js';
import { type Process, UNNAMED, type Writer } from '../read/writer.js';
import { textsOf } from '../reread.js';
import { authorOf, forEachNode, keyOf, RECOMMENDED_FIELD } from '../stamps.js';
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

function kindWithoutStamp({ lines: { first, parsed, around }, isDamaged }: Entry): number {
  if (isDamaged) return Kind.damaged;
  if (around?.isNull) return Kind.withheld;
  if (parsed.start < 0 || parsed.inText) return Kind.text;
  if (parsed.fields) return Kind.noStamp;
  return first.body.startsWith('"', parsed.start + 1) ? Kind.broken : Kind.text;
}

class Builder {
  readonly #log: Log;
  /** Indexes into the log's `processes` and `clusters`. */
  readonly #processes = new Map([[UNNAMED.key, 0]]);
  readonly #clusters = new Map<string, number>();
  #latestCluster: { stamp: Stamp; index: number } | undefined;
  /** Those of the file that is being read, by prefix or list, and then by process. */
  readonly #writers = new Map<string | undefined, Map<number, Neighbours>>();
  #previous: Neighbours | undefined;

  constructor(log: Log) {
    this.#log = log;
  }

  add(entry: Entry): void {
    const log = this.#log;
    const { lines, writer, stamp } = entry;
    const { first, parsed } = lines;
    const [number] = first.numbers;
    const process = this.#indexOf(writer.process);
    let own = this.#neighboursOf(lines, process);
    if (entry.hasOthers) (stamp ? log.doubled : log.quoting).add(number);
    if (stamp) {
      this.#noteStamp(
        lines,
        stamp,
        writer.exact === writer.process ? process : this.#indexOf(writer.exact),
      );
      this.#addStamped(own, writer, number);
      // An entry that names no process lies among all the entries with its prefix.
      if (process > 0) this.#addStamped(this.#neighboursOf(lines, 0), writer, number);
    } else {
      log.kinds[number] = kindWithoutStamp(entry);
      own.addUnstamped(number);
      if (writer.prefix === undefined) own = this.#previous ?? own;
      if (own.tail === NONE) log.leading.push((own.tail = number));
      else this.#follow(own, number);
    }
    const isJson = parsed.start > 0 && !parsed.inText;
    log.hashes[number] = murmur3(isJson ? first.body.slice(parsed.start) : first.body);
    if (first.numbers.length > 1) this.#addRest(own, first, 1, Kind.part);
    // A text logger prints an entry's fields on the lines below it.
    const kind = stamp && !stamp.isParsed ? Kind.part : Kind.indented;
    for (const line of lines.below)
      this.#addRest(own, line, 0, line.body.trim() === '' ? Kind.blank : kind);
    this.#previous = own;
  }

  finishFile(): void {
    for (const ofPrefix of this.#writers.values())
      for (const each of ofPrefix.values()) each.finish();
    this.#writers.clear();
    this.#previous = undefined;
  }

  #indexOf({ key, pid, host }: Process): number {
    let index = this.#processes.get(key);
    if (index !== undefined) return index;
    index =
      this.#log.processes.push({
        hasPid: pid !== '',
        hasHost: host !== '',
        usesOtherField: false,
      }) - 1;
    // A copy, since a piece of a line keeps the whole block that it was read in alive.
    this.#processes.set(Buffer.from(key).toString(), index);
    return index;
  }

  #neighboursOf({ prefix, list }: Gathered, process: number): Neighbours {
    const key = list === 0 ? prefix : `${list}\n${prefix}`;
    let ofPrefix = this.#writers.get(key);
    if (!ofPrefix) this.#writers.set(key, (ofPrefix = new Map<number, Neighbours>()));
    let found = ofPrefix.get(process);
    if (!found) ofPrefix.set(process, (found = new Neighbours(this.#log)));
    return found;
  }

  #addStamped(neighbours: Neighbours, { prefix }: Writer, number: number): void {
    // Nothing says that an entry with no known prefix has anything to do with the next such entry.
    if (prefix !== undefined) neighbours.addStamped(number);
    neighbours.tail = number;
  }

  #follow(writer: Neighbours, line: number): void {
    const { followers } = this.#log;
    while (followers[writer.tail] !== NONE) writer.tail = followers[writer.tail];
    followers[writer.tail] = line;
    writer.tail = line;
  }

  #addRest(writer: Neighbours, { numbers, body }: Written, from: number, kind: number): void {
    const hash = murmur3(body);
    for (let i = from; i < numbers.length; i++) {
      this.#log.kinds[numbers[i]] = i === 0 ? kind : Kind.part;
      this.#log.hashes[numbers[i]] = hash;
      this.#follow(writer, numbers[i]);
    }
  }

  #noteStamp({ first, below }: Gathered, { stamp, text, name }: Candidate, process: number): void {
    const log = this.#log;
    const [number] = first.numbers;
    log.processOf[number] = process;
    log.processes[process].usesOtherField ||= name !== RECOMMENDED_FIELD;
    log.kinds[number] = stamp.isEvent ? Kind.event : Kind.notEvent;
    log.keys[number] = keyOf(stamp);
    log.ties[number] = stamp.isEvent
      ? (authorOf(stamp) ?? murmur3(stamp.toBytes()))
      : weightOf(stamp);
    log.clusters[(log.clusterOf[number] = this.#clusterOf(stamp))].lines++;
    for (const { numbers, texts } of [first, ...below]) {
      for (let i = 0; i < texts.length; i++) {
        log.stampLines[number] = numbers[i];
        log.stampsAt[number] = texts[i].indexOf(text);
        if (log.stampsAt[number] >= 0) return;
      }
    }
    log.cutStamps.set(number, stamp.toString());
  }

  #clusterOf(stamp: Stamp): number {
    const { size, hashes, seed, recent } = stamp;
    const last = this.#latestCluster?.stamp;
    if (
      last?.size !== size ||
      last.hashes !== hashes ||
      last.seed !== seed ||
      last.recent !== recent
    ) {
      const name = `{ size: ${size}, hashes: ${hashes}, seed: ${seed}, recent: ${recent} }`;
      const index =
        this.#clusters.get(name) ??
        this.#log.clusters.push({ name, hasTable: recent > 0, lines: 0 }) - 1;
      this.#clusters.set(name, index);
      this.#latestCluster = { stamp, index };
    }
    return (this.#latestCluster as { index: number }).index;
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
  function add(offset: number, length: number, isPiece: boolean, isAfterNuls: boolean): number {
    if (log.length % 4096 === 0) onProgress((before + offset) / total);
    const line = log.add(offset, length, (before + offset) / total);
    // It stays a header unless some entry has it.
    log.kinds[line] = Kind.header;
    if (isPiece) log.pieces.push(line);
    if (isAfterNuls) log.holes.add(line);
    return line;
  }
  files.forEach((file, i) => {
    log.firstLines.push(log.length);
    readEntries(file, formats[i], { add, textsOf: (lines) => textsOf(log, lines) }, (entry) => {
      builder.add(entry);
      inspect(entry.lines);
    });
    builder.finishFile();
    before += file.bytes;
  });
  return log;
}

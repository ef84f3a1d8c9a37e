/** The first pass: every entry is read once, and noted in the log's columns. */
import { murmur3, type Stamp } from '../../../index.js';
import type { OnProgress, Warn } from '../../input/faults.js';
import { Kind, Log, NAMELESS, NONE, Tally } from '../log.js';
import { authorOf, forEachNode, type Found, keyOf, RECOMMENDED_FIELD } from '../stamps.js';
import { type Entry, linesIn, type Written } from './entries.js';
import { type Candidate, isField, StampFields } from './fields.js';
import type { LogFile } from './file.js';
import { layoutOf } from './layout.js';
import { Origins } from './origin.js';
import { NO_STAMPS, ownershipOf } from './own.js';
import { type Source, Stream } from './sources.js';
import { walkEntries } from './walk.js';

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

function kindWithoutStamp({ first: { body }, parsed }: Entry): number {
  if (parsed.start < 0 || parsed.inText) return Kind.text;
  if (parsed.fields && !parsed.isWrapped) return Kind.noStamp;
  return body.startsWith('"', parsed.start + 1) ? Kind.broken : Kind.text;
}

class Scanner {
  /** Entries with two stamps of their own. */
  readonly doubled = new Tally();
  /** Entries with stamps, but none of their own. */
  readonly quoting = new Tally();
  readonly #log: Log;
  readonly #fields: StampFields;
  readonly #origins: Origins;
  readonly #clusters = new Map<string, number>();
  #latestCluster: { stamp: Stamp; index: number } | undefined;
  /** Those of the file that is being read, by sender. */
  readonly #streams = new Map<string | undefined, Stream>();
  #previous: Source | undefined;

  constructor(log: Log, fields: StampFields, origins: Origins) {
    this.#log = log;
    this.#fields = fields;
    this.#origins = origins;
  }

  /** Returns whether the entry has a stamp. */
  add(entry: Entry, file: LogFile): boolean {
    const log = this.#log;
    const { sender, first, parsed } = entry;
    const [number] = first.numbers;
    const stream = this.#streams.get(sender) ?? this.#newStream(file, sender);
    const parsedStamp = parsed.fields && this.#fields.stampOf(parsed.fields);
    const isDamaged = parsedStamp === 'damaged';
    const inField = isDamaged ? undefined : parsedStamp;
    const { source: named, process, logged } = this.#origins.of(entry, inField?.owner);
    let source = stream.of(named);

    const { own, hasOthers } = isDamaged
      ? NO_STAMPS
      : ownershipOf(entry, inField, {
          ofSender: stream.all.field,
          ofProcess: named === NAMELESS ? undefined : source.field,
          namesProcess: named !== NAMELESS,
          logged,
          given: this.#fields.given,
        });
    if (own) {
      if (hasOthers) this.doubled.add(number);
      this.#noteStamp(entry, own);
      log.processOf[number] = process;
      log.processes[process].usesOtherField ||= own.name !== RECOMMENDED_FIELD;
      this.#addStamped(source, entry, own);
      if (source !== stream.all) this.#addStamped(stream.all, entry, own);
    } else {
      if (hasOthers) this.quoting.add(number);
      log.kinds[number] = isDamaged ? Kind.damaged : kindWithoutStamp(entry);
      source.addUnstamped(number);
      if (sender === undefined && this.#previous) source = this.#previous;
      if (source.tail === NONE) log.leading.push((source.tail = number));
      else this.#follow(source, number);
    }
    const isJson = parsed.start > 0 && !parsed.inText;
    log.hashes[number] = murmur3(isJson ? first.body.slice(parsed.start) : first.body);
    if (first.numbers.length > 1) this.#addRest(source, first, 1, Kind.part);
    // A text logger prints an entry's fields on the lines below it.
    const kind = own && !own.isParsed ? Kind.part : Kind.indented;
    for (const line of entry.below)
      this.#addRest(source, line, 0, line.body.trim() === '' ? Kind.blank : kind);
    this.#previous = source;
    return log.isStamped(number);
  }

  finishFile(): void {
    for (const stream of this.#streams.values()) stream.finish();
    this.#streams.clear();
    this.#previous = undefined;
  }

  #newStream(file: LogFile, sender: string | undefined): Stream {
    const stream = new Stream(this.#log, (process) => this.#fields.usualIn(file, sender, process));
    this.#streams.set(sender, stream);
    return stream;
  }

  #addStamped(source: Source, { sender, first }: Entry, own: Candidate): void {
    const { name, isParsed } = own;
    const isBetter = !source.field || (name === RECOMMENDED_FIELD && source.field.name !== name);
    if (isBetter && isField(own)) source.field = { name, isParsed };
    // Nothing says that an entry from no known sender has anything to do with the next such entry.
    if (sender !== undefined) source.addStamped(first.numbers[0]);
    source.tail = first.numbers[0];
  }

  #follow(source: Source, line: number): void {
    const { followers } = this.#log;
    while (followers[source.tail] !== NONE) source.tail = followers[source.tail];
    followers[source.tail] = line;
    source.tail = line;
  }

  #addRest(source: Source, { numbers, body }: Written, from: number, kind: number): void {
    const hash = murmur3(body);
    for (let i = from; i < numbers.length; i++) {
      this.#log.kinds[numbers[i]] = i === 0 ? kind : Kind.part;
      this.#log.hashes[numbers[i]] = hash;
      this.#follow(source, numbers[i]);
    }
  }

  #noteStamp(entry: Entry, { stamp, text }: Found): void {
    const log = this.#log;
    const [number] = entry.first.numbers;
    log.kinds[number] = stamp.isEvent ? Kind.event : Kind.notEvent;
    log.keys[number] = keyOf(stamp);
    log.ties[number] = stamp.isEvent
      ? (authorOf(stamp) ?? murmur3(stamp.toBytes()))
      : weightOf(stamp);
    log.clusters[(log.clusterOf[number] = this.#clusterOf(stamp))].lines++;
    for (const { numbers, texts } of linesIn(entry)) {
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

export interface Scanned {
  readonly log: Log;
  readonly filesWithoutStamps: readonly LogFile[];
  /** Entries with two stamps of their own. */
  readonly doubled: Tally;
  /** Entries with stamps, but none of their own. */
  readonly quoting: Tally;
  /** Lines that come after a run of NUL bytes. */
  readonly holes: Tally;
}

export interface ScanOptions {
  /** The path of the stamp's field, if the user gave it. */
  readonly field: string | undefined;
  /** Shown every entry, since its text is not kept. */
  readonly inspect: (entry: Entry) => void;
  readonly warn: Warn;
  readonly onProgress: OnProgress;
}

export function scanLogs(files: readonly LogFile[], options: ScanOptions): Scanned {
  const { field, inspect, warn, onProgress } = options;
  const log = new Log(files);
  const layouts = new Map(files.map((file) => [file, layoutOf(file)]));
  const origins = new Origins(log);
  const scanner = new Scanner(log, new StampFields(field, layouts, origins, warn), origins);
  const filesWithoutStamps: LogFile[] = [];
  const holes = new Tally();
  const total = files.reduce((sum, { bytes }) => sum + bytes, 0);
  let before = 0;
  const number = (offset: number, length: number): number => {
    if (log.length % 4096 === 0) onProgress((before + offset) / total);
    return log.add(offset, length, (before + offset) / total);
  };
  for (const [file, layout] of layouts) {
    log.firstLines.push(log.length);
    log.layouts.push(layout);
    let stamped = 0;
    const take = (entry: Entry): void => {
      if (scanner.add(entry, file)) stamped++;
      inspect(entry);
    };
    walkEntries(log, file, layout, { number, take, holes });
    scanner.finishFile();
    if (stamped === 0) filesWithoutStamps.push(file);
    before += file.bytes;
  }
  return { log, filesWithoutStamps, holes, doubled: scanner.doubled, quoting: scanner.quoting };
}

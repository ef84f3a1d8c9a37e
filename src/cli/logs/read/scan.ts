/** The first pass: every entry is read once, and noted in the log's columns. */
import { murmur3, type Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import { Kind, Log, NONE } from '../log.js';
import { authorOf, forEachNode, type Found, keyOf } from '../stamps.js';
import { type Entry, linesIn, type Written } from './entries.js';
import type { StampFields } from './fields.js';
import type { LogFile } from './file.js';
import { layoutOf } from './layout.js';
import { processIn, Processes } from './processes.js';
import { Source } from './sources.js';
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
  readonly processes = new Processes();
  readonly #log: Log;
  readonly #fields: StampFields;
  readonly #clusters = new Map<string, number>();
  #latestCluster: { stamp: Stamp; index: number } | undefined;
  /** The sources in the file that is being read. */
  readonly #sources = new Map<string | undefined, Source>();
  #previous: Source | undefined;

  constructor(log: Log, fields: StampFields) {
    this.#log = log;
    this.#fields = fields;
  }

  /** Returns whether the entry has a stamp. */
  add(entry: Entry, file: LogFile): boolean {
    const log = this.#log;
    const { first, parsed } = entry;
    const [number] = first.numbers;
    let source = this.#sources.get(entry.source);
    if (!source) this.#sources.set(entry.source, (source = new Source(log)));

    const inField = parsed.fields && this.#fields.stampOf(parsed.fields);
    const found = inField ?? this.#fields.stampInText(entry, file, source.hasStampFields);
    const isStamped = typeof found === 'object';
    if (isStamped) {
      this.#noteStamp(entry, found);
      source.hasStampFields ||= inField !== undefined;
      if (log.hasAuthor(number)) {
        const process =
          (parsed.fields && processIn(parsed.fields)) || (found.owner && processIn(found.owner));
        this.processes.note(log.nodeOf(number), process ?? '', number);
      }
      // Nothing says that an entry from no known sender has anything to do with the next such entry.
      if (entry.source !== undefined) source.addStamped(number);
      source.tail = number;
    } else {
      log.kinds[number] = found ? Kind.damaged : kindWithoutStamp(entry);
      source.addUnstamped(number);
      if (entry.source === undefined && this.#previous) source = this.#previous;
      if (source.tail === NONE) log.leading.push((source.tail = number));
      else this.#follow(source, number);
    }
    const isJson = parsed.start > 0 && !parsed.inText;
    log.hashes[number] = murmur3(isJson ? first.body.slice(parsed.start) : first.body);
    if (first.numbers.length > 1) this.#addRest(source, first, 1, Kind.part);
    // A text logger prints an entry's fields on the lines below it.
    const kind = isStamped && !inField ? Kind.part : Kind.indented;
    for (const line of entry.below)
      this.#addRest(source, line, 0, line.body.trim() === '' ? Kind.blank : kind);
    this.#previous = source;
    return isStamped;
  }

  finishFile(file: LogFile): void {
    for (const source of this.#sources.values()) source.finish(file.lists !== undefined);
    this.#sources.clear();
    this.#previous = undefined;
  }

  #follow(source: Source, line: number): void {
    this.#log.followers[source.tail] = line;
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
  /** Lines that seem to have another process's stamp. */
  readonly strangers: { readonly count: number; readonly first: number };
}

/** @param inspect Shown every entry, since its text is not kept. */
export function scanLogs(
  files: readonly LogFile[],
  fields: StampFields,
  inspect: (entry: Entry) => void,
  onProgress: OnProgress,
): Scanned {
  const log = new Log(files);
  const scanner = new Scanner(log, fields);
  const filesWithoutStamps: LogFile[] = [];
  const total = files.reduce((sum, { bytes }) => sum + bytes, 0);
  let before = 0;
  const number = (offset: number, length: number): number => {
    if (log.length % 4096 === 0) onProgress((before + offset) / total);
    return log.add(offset, length, (before + offset) / total);
  };
  for (const file of files) {
    log.firstLines.push(log.length);
    const layout = layoutOf(file);
    log.layouts.push(layout);
    let stamped = 0;
    walkEntries(log, file, layout, number, (entry) => {
      if (scanner.add(entry, file)) stamped++;
      inspect(entry);
    });
    scanner.finishFile(file);
    if (stamped === 0) filesWithoutStamps.push(file);
    before += file.bytes;
  }
  return { log, filesWithoutStamps, strangers: scanner.processes.strangers(log) };
}

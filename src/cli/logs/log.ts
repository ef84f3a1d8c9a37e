/**
 * What is kept of each line of all the files: about 45 bytes, in columns. Lines are numbered from 0.
 * An entry is a line with the lines that continue it, and goes by the number of that first line.
 */
import { countUpTo } from '../../base/sorted.js';
import type { Stamp } from '../../index.js';
import { Choices } from './choices.js';
import { Tally } from './collections.js';
import { findStamp } from './find.js';
import type { Format } from './format.js';
import type { LogFile } from './open/file.js';
import { Pages } from './open/pages.js';
import { gather } from './read/entries.js';
import { type Gathered, type Line, lineOf } from './read/line.js';
import { candidatesOf } from './read/stamp.js';
import { unwrapperOf } from './read/unwrap.js';
import { isOfCluster, keyOf, tieOf } from './stamps.js';

export const NONE = -1;
/** The index in `processes` for a line that names none. */
export const NAMELESS = 0;

export const Kind = {
  // An entry with a stamp.
  event: 0,
  notEvent: 1,
  // An entry without one.
  noStamp: 2,
  damaged: 3,
  broken: 4,
  text: 5,
  // A collector left its text out.
  withheld: 6,
  // The names of the columns of CSV, which are no entry.
  header: 7,
  // A line that continues an entry: with more text, with nothing, or with the rest of what was logged.
  indented: 8,
  blank: 9,
  part: 10,
} as const;

/** Where an entry without a stamp lies: between two stamped entries of its writer, if it has those. */
export interface Gap {
  earlier: number;
  later: number;
  /** Set if the neighbours were not believed, because they are several processes' lines, or out of order. */
  isMixed: boolean;
  /** Set if the next stamped entry is another process's. The entry may then be that process's too. */
  isBetweenProcesses: boolean;
}

/** A process as its lines name it, by any of a process id, a host and a service. */
export interface Process {
  readonly hasPid: boolean;
  readonly hasHost: boolean;
  /** Whether it logs stamps under some name other than the recommended one. */
  usesOtherField: boolean;
}

export class Log {
  length = 0;
  /** The number of each file's first line. */
  readonly firstLines: number[] = [];
  /** For each cluster, one of its stamps and how many lines have one. */
  readonly clusters: { readonly example: Stamp; readonly hasTable: boolean; lines: number }[] = [];
  readonly processes: Process[] = [{ hasPid: false, hasHost: false, usesOtherField: false }];
  /** The lines that are only a later piece of one of a file's lines, in ascending order. */
  readonly pieces: number[] = [];
  /** Entries with two stamps of their own, and lines after NUL bytes. */
  readonly doubled = new Tally();
  readonly holes = new Tally();
  /** For each file. */
  readonly choices: Choices[];

  // For every line.
  offsets = new Float64Array(0);
  lengths = new Int32Array(0);
  kinds = new Uint8Array(0);
  /** The next line that is printed with the same stamped entry. */
  followers = new Int32Array(0);

  // For a stamped entry.
  clusterOf = new Int32Array(0);
  /** An index into `processes`. */
  processOf = new Int32Array(0);
  /** The stamp's `keyOf` and `tieOf`. */
  keys = new Float64Array(0);
  ties = new Float64Array(0);

  // For an entry without a stamp.
  /** An index into `gaps`. */
  gapIndexes = new Int32Array(0);
  readonly gaps: Gap[] = [];
  /** The first line of each chain of unstamped lines that has no stamped entry before it. */
  readonly leading: number[] = [];

  readonly #pages: Pages;
  readonly #unwrappers: ((row: Line) => Line)[];

  constructor(
    readonly files: readonly LogFile[],
    readonly formats: readonly Format[],
  ) {
    this.choices = formats.map((format) => new Choices(format));
    this.#pages = new Pages(files);
    this.#unwrappers = formats.map(unwrapperOf);
  }

  /** @param done The share of the input that is read, from which the room that it needs is guessed. */
  add(offset: number, length: number, done: number): number {
    if (this.length === this.kinds.length) {
      const guess = Math.min((1.05 * this.length) / done, 16 * this.length);
      const room = Math.ceil(Math.max(4096, 1.25 * this.length, guess || 0));
      for (const [name, column] of Object.entries(this)) {
        if (!ArrayBuffer.isView(column)) continue;
        const larger = new (column.constructor as typeof Float64Array)(room);
        larger.set(column as Float64Array);
        Object.assign(this, { [name]: larger });
      }
    }
    this.offsets[this.length] = offset;
    this.lengths[this.length] = length;
    this.followers[this.length] = NONE;
    return this.length++;
  }

  isStamped(line: number): boolean {
    return this.kinds[line] <= Kind.notEvent;
  }

  hasTable(entry: number): boolean {
    return this.clusters[this.clusterOf[entry]].hasTable;
  }

  /** Whether the entry's stamp says which node made it. If so, `ties` has that node's fingerprint. */
  hasAuthor(entry: number): boolean {
    return this.kinds[entry] === Kind.event && this.hasTable(entry);
  }

  /** One number for each node of each cluster. */
  nodeOf(entry: number, print: number = this.ties[entry]): number {
    return this.clusterOf[entry] * 2 ** 32 + print;
  }

  /** For a stamped entry, both ends are the entry itself. */
  gapOf(entry: number): Gap {
    return this.isStamped(entry)
      ? { earlier: entry, later: entry, isMixed: false, isBetweenProcesses: false }
      : this.gaps[this.gapIndexes[entry]];
  }

  /** The entry itself if it has a stamp, or else its earlier neighbour, its later one, or `NONE`. */
  stampedNear(entry: number): number {
    const { earlier, later } = this.gapOf(entry);
    return earlier === NONE ? later : earlier;
  }

  /** The line of each file's header. Of equal headers, only the first counts. */
  headers(): number[] {
    const texts = this.formats.map(({ csv }) => csv?.header?.text);
    return this.firstLines.flatMap((first, i) =>
      texts[i] !== undefined && texts.indexOf(texts[i]) === i
        ? this.kinds.indexOf(Kind.header, first)
        : [],
    );
  }

  continues(line: number): boolean {
    return this.kinds[line] >= Kind.indented;
  }

  linesOf(entry: number): number[] {
    const lines = [entry];
    for (let at = this.followers[entry]; at !== NONE && this.continues(at); at = this.followers[at])
      lines.push(at);
    return lines;
  }

  /** Reads a line again, with one character for each byte. */
  textOf(line: number): string {
    return this.#pages.textAt(this.fileIndexOf(line), this.offsets[line], this.lengths[line]);
  }

  /** Reads an entry again. A line that only continues an entry is read by itself. */
  reread(entry: number): Gathered {
    const file = this.fileIndexOf(entry);
    const [format, list] = [
      this.formats[file],
      this.files[file].lists?.of[entry - this.firstLines[file]],
    ];
    const [numbers, wrapping] = this.continues(entry)
      ? [[entry], {}]
      : [this.linesOf(entry), format];
    const lines = numbers.map((line) => lineOf(line, this.textOf(line), format.margin, list));
    const entries: Gathered[] = [];
    gather(lines, wrapping, (each) => entries.push(each), this.#unwrappers[file]);
    return entries[0];
  }

  /** Finds an entry's stamp again. It needs unwrapping only if it was cut in two, or written as bytes. */
  stampOf(entry: number): Stamp {
    const { example } = this.clusters[this.clusterOf[entry]];
    const isOwn = (stamp: Stamp): boolean =>
      keyOf(stamp) === this.keys[entry] &&
      tieOf(stamp) === this.ties[entry] &&
      isOfCluster(stamp, example);
    let stamp: Stamp | undefined;
    for (const line of this.linesOf(entry)) stamp ??= findStamp(this.textOf(line), isOwn);
    if (stamp) return stamp;
    const { given } = this.formats[this.fileIndexOf(entry)];
    stamp = candidatesOf(this.reread(entry), given).find((each) => isOwn(each.stamp))?.stamp;
    if (stamp) return stamp;
    throw new Error(`${this.placeOf(entry)} changed while it was being read; work on a copy`);
  }

  fileIndexOf(line: number): number {
    return Math.max(0, countUpTo(this.firstLines, line) - 1);
  }

  fileOf(line: number): LogFile {
    return this.files[this.fileIndexOf(line)];
  }

  /** The number after that of a file's last line. */
  endOf(file: number): number {
    return this.firstLines.at(file + 1) ?? this.length;
  }

  /** A line's number in its file, as an editor counts. */
  numberOf(line: number): number {
    const first = this.firstLines[this.fileIndexOf(line)];
    return line - first + 1 - (countUpTo(this.pieces, line) - countUpTo(this.pieces, first));
  }

  placeOf(line: number): string {
    const { name, lists } = this.fileOf(line);
    return `${name}: ${lists ? 'entry' : 'line'} ${this.numberOf(line)}`;
  }
}

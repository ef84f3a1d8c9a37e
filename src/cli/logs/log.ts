/** What is kept of each line of all the files: about 40 bytes, in columns. Lines are numbered from 0. */
import type { Stamp } from '../../index.js';
import type { LogFile } from './read/file.js';

export const NONE = -1;

/** The first two have a stamp. */
export const Kind = {
  event: 0,
  notEvent: 1,
  noStamp: 2,
  damaged: 3,
  broken: 4,
  text: 5,
  blank: 6,
} as const;

/** What lines are sorted by: a cause's is below its effect's. */
export const keyOf = (stamp: Stamp): number => stamp.time ?? stamp.sum;

type Column = Float64Array | Int32Array | Uint8Array;

function grown<T extends Column>(column: T, length: number): T {
  const larger = new (column.constructor as new (length: number) => T)(length);
  larger.set(column);
  return larger;
}

export class Log {
  length = 0;
  /** The number of each file's first line. */
  readonly firstLines: number[] = [];
  /** The settings that tell clusters apart, as words, and how many stamps have each. */
  readonly clusters: { readonly name: string; readonly hasTable: boolean; lines: number }[] = [];

  offsets = new Float64Array(0);
  lengths = new Int32Array(0);
  kinds = new Uint8Array(0);
  /** Of the line without its prefix, to find copies by. */
  hashes = new Int32Array(0);
  /** The next line without a stamp that stays with the same stamped line. */
  followers = new Int32Array(0);
  /** The rest is only for stamped lines. This is where in the line the stamp begins. */
  stampsAt = new Int32Array(0);
  clusterOf = new Int32Array(0);
  /** Smaller for a cause than for its effects: the stamp's time, or without a table its sum. */
  keys = new Float64Array(0);
  /** Among equal keys: an event's fingerprint, or a measure that grows with a merge's past. */
  ties = new Float64Array(0);

  /** The lines without a stamp that no stamped line of their file comes before. */
  readonly leading: number[] = [];

  constructor(readonly files: readonly LogFile[]) {}

  /** @param done The share of the input that is read, from which the room that it needs is guessed. */
  add(done: number): number {
    if (this.length === this.kinds.length) {
      const guess = Math.min((1.05 * this.length) / done, 16 * this.length);
      const room = Math.ceil(Math.max(4096, 1.25 * this.length, guess || 0));
      this.offsets = grown(this.offsets, room);
      this.lengths = grown(this.lengths, room);
      this.kinds = grown(this.kinds, room);
      this.hashes = grown(this.hashes, room);
      this.followers = grown(this.followers, room);
      this.stampsAt = grown(this.stampsAt, room);
      this.clusterOf = grown(this.clusterOf, room);
      this.keys = grown(this.keys, room);
      this.ties = grown(this.ties, room);
    }
    this.followers[this.length] = NONE;
    return this.length++;
  }

  isStamped(line: number): boolean {
    return this.kinds[line] <= Kind.notEvent;
  }

  hasTable(line: number): boolean {
    return this.clusters[this.clusterOf[line]].hasTable;
  }

  /** Whether it is part of the line before it, as a stack trace is, rather than a line of its own. */
  continues(line: number): boolean {
    return this.kinds[line] >= Kind.text;
  }

  /** A stamped line's followers, or only those that continue it. */
  followersOf(line: number, all: boolean): number[] {
    const found: number[] = [];
    for (
      let at = this.followers[line];
      at !== NONE && (all || this.continues(at));
      at = this.followers[at]
    )
      found.push(at);
    return found;
  }

  fileIndexOf(line: number): number {
    let low = 0;
    for (let high = this.firstLines.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (this.firstLines[middle] <= line) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  placeOf(line: number): string {
    const file = this.fileIndexOf(line);
    return `${this.files[file].name}: line ${line - this.firstLines[file] + 1}`;
  }
}

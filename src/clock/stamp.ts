import { kernels } from '../backend/engine.js';
import type { Wired } from '../backend/lease.js';
import { userCodeRuns } from '../base/user-code.js';
import { Row } from '../backend/rows.js';
import { horizonOf, latestOf, STEPS_PER_MS } from '../backend/table-layout.js';
import { checkOptions, isBytes, writeInto } from '../base/arguments.js';
import { checkCompatible } from './shape.js';
import { combine, encodedToWire, isSeveral, linksAmong, partsOf } from './codec/several.js';
import { decodeWire, encodedLength, encodeStamp, encodeWire } from './codec/stamp.js';
import { encodeText, isStampText } from './codec/text.js';
import { notData, refuseNumber, textOfCopy, textDefiner } from './copies.js';
import { lostState, wrongType } from '../base/errors.js';
import { counterAt, countersOf, rowFromCounters, sumOf } from './filter/counters.js';
import { type EventId, pickOne } from './filter/keys.js';
import { type Order, ORDERS } from './order.js';
import type { Merger } from './state/clock-state.js';
import { sortOrderOf } from './table/sort-order.js';
import { orderOf } from './table/queries.js';
import { type Room, scratch, spare } from './storage/scratch.js';
import { keepRow, slabRow } from './storage/slabs.js';

/** A stamp, its bytes, its text, or a copy of it such as `structuredClone` makes. */
export type StampLike = Stamp | Uint8Array | string | { readonly text: string };

export interface CountersOptions {
  /** Default 3. */
  hashes?: number | undefined;
  /** Default 0. */
  seed?: number | undefined;
}

// A stamp is a row behind a private field, which keeps it immutable for users. The rest of the library
// puts a row in and takes it out through these two functions. index.ts exports neither.

/** @internal Row to stamp. The stamp owns `row`, which nothing may change afterwards. */
export function wrapRow(row: Row): Stamp {
  return new (Stamp as unknown as new (row: Row) => Stamp)(row);
}

/** @internal Stamp to row, for reading only. Any other value gives `undefined`. */
export let ownedRow: (value: unknown) => Row | undefined;

const KEEP = 'keep the stamp itself or its text, and read a copy with Stamp.from';

const hasStampMethods = (value: unknown): value is Partial<Stamp> =>
  typeof (value as Partial<Stamp> | null | undefined)?.mightContain === 'function';

/** @internal Whether the value is meant for a stamp, rather than for something that carries one. */
export function isStampLike(value: unknown): boolean {
  userCodeRuns();
  if (typeof value === 'string' || hasStampMethods(value) || isBytes(value)) return true;
  // A message may have nothing but a field that is named `text`.
  const text = textOfCopy(value);
  return text !== undefined && isStampText(text);
}

/** The text or bytes of a copy, or of a stamp from another copy of this package, whose code counts as the user's. */
function foreignData(value: unknown): string | Uint8Array {
  userCodeRuns();
  const text = textOfCopy(value);
  if (text !== undefined) return text;
  let bytes: unknown;
  try {
    if (hasStampMethods(value)) bytes = value.toBytes?.();
  } catch (cause) {
    throw lostState('Stamp', KEEP, cause);
  }
  if (isBytes(bytes)) return bytes;
  throw notData('stamp', 'a Stamp, a Uint8Array or a string', value);
}

/** @internal A stamp in a form that runs no other code when read. */
export type Settled = Stamp | Uint8Array | string;

/**
 * @internal Turns a stamp into a `Settled` one. A caller with two operands settles the second
 * before it reads the first.
 */
export function settled(value: unknown): Settled {
  userCodeRuns();
  return ownedRow(value) || typeof value === 'string' || isBytes(value)
    ? (value as Settled)
    : foreignData(value);
}

/** Puts on the wire the bytes or text of anything stamp-like but our own stamps. */
function toWire(value: unknown): Wired {
  const data = typeof value === 'string' || isBytes(value) ? value : foreignData(value);
  return encodedToWire(data);
}

/** @internal The work of `BloomClock.merge`. */
export function mergeFrom<T>(stamp: unknown, merger: Merger<T>): T {
  const wall = merger.beforeMerge();
  const owned = ownedRow(stamp);
  if (owned) return merger.merge(owned, wall);
  return isSeveral(stamp)
    ? mergeSeveral(partsOf(stamp), merger, wall)
    : merger.mergeWire(toWire(stamp), wall);
}

/** @internal Merges the stamps as one, whose table may have no room for all that their links list. */
export function mergeSeveral<T>(
  stamps: readonly (string | Uint8Array)[],
  merger: Merger<T>,
  wall: number,
): T {
  const links = linksAmong(stamps, merger.shape);
  const result = merger.mergeWire(encodeWire(combine(stamps)), wall);
  merger.carry(links);
  return result;
}

function decoded(value: unknown, room: Room): Row {
  return decodeWire(toWire(value), room());
}

/** @internal The row of anything stamp-like, decoded into `room` if need be. */
export function rowOf(value: unknown, room: Room): Row {
  userCodeRuns();
  return ownedRow(value) ?? decoded(value, room);
}

/** @internal As `rowOf`, but it runs none of the user's code, so other leases stay valid. */
export function settledRow(value: Settled, room: Room): Row {
  return ownedRow(value) ?? decoded(value, room);
}

const defineText = /* @__PURE__ */ textDefiner((stamp) => {
  const row = ownedRow(stamp);
  return row && encodeText(row);
});

/** The counters and table of a clock at one moment. It is immutable, and compares and copies as data does. */
export class Stamp {
  /** `toBytes()` in base64url, without padding. */
  declare readonly text: string;
  readonly #row: Row;

  // Only the class body can read the field. React Native's Babel preset refuses a static block here.
  // eslint-disable-next-line no-unused-private-class-members
  static readonly #defineOwnedRow = (ownedRow = (value) =>
    typeof value === 'object' && value !== null && #row in value ? value.#row : undefined);

  /**
   * The row of `this`. Catching the engine's error is free, while checking beforehand would cost
   * time on every call.
   */
  static #own(stamp: Stamp): Row {
    try {
      return stamp.#row;
    } catch {
      throw lostState('Stamp', KEEP);
    }
  }

  private constructor(row: unknown) {
    if (!(row instanceof Row)) {
      throw wrongType('A Stamp', 'made by a clock, Stamp.from or Stamp.fromCounters', row);
    }
    this.#row = row;
    defineText(this);
  }

  /**
   * Reads a stamp from its bytes, its text or a copy. The result does not depend on the source afterwards.
   *
   * @throws BloomClockError `MALFORMED` or `UNSUPPORTED_VERSION`.
   */
  static from(value: StampLike): Stamp {
    return ownedRow(value) ? (value as Stamp) : new Stamp(keepRow(rowOf(value, scratch)));
  }

  /**
   * A stamp with these counters, as many as its size. It is not an event.
   *
   * @throws RangeError unless all are safe integers from 0 up, spread over at most 65,535.
   * @example Stamp.fromCounters([4, 3, 3, 5]).base // 3
   */
  static fromCounters(counters: ArrayLike<number>, options?: CountersOptions): Stamp {
    const { hashes, seed } = checkOptions(options, ['hashes', 'seed']);
    return new Stamp(rowFromCounters(counters, hashes, seed));
  }

  /**
   * A comparator for `Array.sort`. The order is total, the same on every node, and puts causes before
   * their effects; with `recent` it follows `time`. Only stamps with the same bytes give 0.
   *
   * @throws BloomClockError if a stamp is malformed or the two are incompatible.
   * @example stamps.sort(Stamp.sortOrder);
   */
  static sortOrder(this: void, a: StampLike, b: StampLike): number {
    const other = settled(b);
    const first = rowOf(a, scratch);
    const second = settledRow(other, spare);
    checkCompatible(first.shape, second.shape);
    return sortOrderOf(first, second);
  }

  get size(): number {
    return Stamp.#own(this).shape.size;
  }

  get hashes(): number {
    return Stamp.#own(this).shape.hashes;
  }

  get seed(): number {
    return Stamp.#own(this).shape.seed;
  }

  get recent(): number {
    return Stamp.#own(this).shape.recent;
  }

  /**
   * The latest time that this stamp knows of, in ms with a fraction. `undefined` without `recent`.
   */
  get time(): number | undefined {
    const row = Stamp.#own(this);
    return row.shape.recent === 0 ? undefined : latestOf(row) / STEPS_PER_MS;
  }

  /**
   * The table answers for certain about any event later than this time, in ms. 0 means all events.
   * `undefined` without `recent`.
   */
  get horizon(): number | undefined {
    const row = Stamp.#own(this);
    return row.shape.recent === 0 ? undefined : horizonOf(row) / STEPS_PER_MS;
  }

  /** The smallest counter. */
  get base(): number {
    const row = Stamp.#own(this);
    return row.origin + kernels.extent(row).lowest;
  }

  /** The sum of the counters, rounded to the nearest double past 2^53. */
  get sum(): number {
    return sumOf(Stamp.#own(this));
  }

  /** Whether a tick made this stamp, rather than a merge or `fromCounters`. */
  get isEvent(): boolean {
    return Stamp.#own(this).isEvent;
  }

  /** The length of `toBytes()`: at most `2 * size + 16`, and `11 * recent + 12` more with a table. */
  get byteLength(): number {
    return encodedLength(Stamp.#own(this));
  }

  /** A copy of the counters, base included. */
  counters(): number[] {
    return countersOf(Stamp.#own(this));
  }

  /**
   * How this stamp stands to `other`. Any answer but `concurrent` may be an estimate: where a wrong
   * order would do harm, use `assess` or `BloomClock.verify`, and check `certain`.
   *
   * @throws BloomClockError if `other` is malformed, or differs in size, hashes, seed or recent.
   */
  compare(other: StampLike): Order {
    const ours = Stamp.#own(this);
    const theirs = rowOf(other, scratch);
    checkCompatible(ours.shape, theirs.shape);
    return ORDERS[orderOf(ours, theirs)];
  }

  /**
   * The cell-wise maximum and the joined tables, as a new stamp that is not an event.
   *
   * @throws BloomClockError if `other` is malformed, or differs in size, hashes, seed or recent.
   */
  merge(other: StampLike): Stamp {
    const ours = Stamp.#own(this);
    const theirs = rowOf(other, scratch);
    checkCompatible(ours.shape, theirs.shape);
    const joined = slabRow(ours.shape, 0, false);
    kernels.join(joined, ours, theirs);
    return new Stamp(joined);
  }

  /** `false` proves that `tick(event)` is not in this stamp's past. `true` proves nothing. */
  mightContain(event: EventId): boolean {
    const row = Stamp.#own(this);
    const { shape } = row;
    const cells = pickOne(event, shape);
    for (let i = 0; i < shape.hashes; i++) {
      let hits = 1;
      for (let j = 0; j < i; j++) if (cells[j] === cells[i]) hits++;
      if (counterAt(row, cells[i]) < hits) return false;
    }
    return true;
  }

  /** The stamp's one encoding, in an ArrayBuffer of its own. */
  toBytes(): Uint8Array {
    return encodeStamp(Stamp.#own(this)).slice();
  }

  /**
   * Writes `toBytes()` into `target` at `offset`, and returns the number of bytes.
   *
   * @throws RangeError, having written nothing, if they do not fit.
   */
  encodeInto(target: Uint8Array, offset = 0): number {
    return writeInto(target, offset, encodeStamp(Stamp.#own(this)));
  }

  /** The same as `text`. */
  toString(): string {
    return encodeText(Stamp.#own(this));
  }

  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    refuseNumber(hint, 'Stamp', 'compare, or Stamp.sortOrder');
    return this.toString();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    if (!ownedRow(this)) return 'Stamp { behind a Proxy, or cloned }';
    const { size, hashes, seed, base, sum, isEvent, recent, time, horizon } = this;
    const table = recent === 0 ? '' : `, recent: ${recent}, time: ${time}, horizon: ${horizon}`;
    return `Stamp { size: ${size}, hashes: ${hashes}, seed: ${seed}, base: ${base}, sum: ${sum}, isEvent: ${isEvent}${table} }`;
  }
}

import { kernels } from '../backend/engine.js';
import { orders } from '../backend/workspace.js';
import {
  checkBytes,
  checkLimit,
  checkOptions,
  copyOf,
  isBytes,
  lengthOf,
  writeAt,
  writeInto,
} from '../base/arguments.js';
import { checkCompatible } from './shape.js';
import { decodeList, DEFAULT_MAX_BYTES, encodeList } from './codec/list.js';
import { lostState, outOfRange, wrongType } from '../base/errors.js';
import { rowOf, type Stamp, type StampLike, wrapRow } from './stamp.js';
import { copyRun, RowStore } from './storage/row-store.js';
import { scratch } from './storage/scratch.js';

export interface ListOptions {
  /** The most memory that a list read from bytes may take. Default 256 MiB. */
  maxBytes?: number | undefined;
}

/** @internal The rows of a list, or `undefined` for any other value. Defined as `ownedRow` is. */
export let storeOf: (value: unknown) => RowStore | undefined;

function own(list: StampList): RowStore {
  const store = storeOf(list);
  if (store === undefined) throw lostState('StampList', 'keep the list itself, or its toBytes()');
  return store;
}

function append(store: RowStore, stamp: unknown): void {
  const row = rowOf(stamp, scratch);
  if (store.length > 0) checkCompatible(store.shape, row.shape);
  store.push(row);
}

/** @internal Packs the stamps of an iterable. */
export function collect(stamps: unknown): RowStore {
  // Text and bytes are iterable too, but are one stamp rather than many.
  if (
    typeof stamps !== 'object' ||
    stamps === null ||
    isBytes(stamps) ||
    !(Symbol.iterator in stamps)
  ) {
    throw wrongType('stamps', 'a StampList or an iterable of stamps', stamps);
  }
  const store = new RowStore();
  for (const stamp of stamps as Iterable<unknown>) append(store, stamp);
  return store;
}

function duplicate(source: RowStore): RowStore {
  const store = new RowStore();
  store.reset(source.shape, source.length);
  while (store.length < source.length) {
    const run = store.run(store.length, source.length - store.length);
    copyRun(run, source.run(store.length, run.count));
    store.length += run.count;
  }
  return store;
}

/** Stamps of one size, hashes, seed and recent, packed side by side with no object for each. */
export class StampList implements Iterable<Stamp> {
  #store = new RowStore();

  // eslint-disable-next-line no-unused-private-class-members
  static readonly #defineStoreOf = (storeOf = (value) =>
    typeof value === 'object' && value !== null && #store in value ? value.#store : undefined);

  /**
   * A new list of the given stamps, or one read from the bytes of `toBytes()`.
   *
   * @throws BloomClockError for malformed or incompatible stamps, or `TOO_LARGE` before allocating
   * when the bytes would expand past `maxBytes`.
   */
  static from(stamps: Iterable<StampLike> | Uint8Array, options?: ListOptions): StampList {
    const { maxBytes = DEFAULT_MAX_BYTES } = checkOptions(options, ['maxBytes']);
    const limit = checkLimit('maxBytes', maxBytes);
    const list = new StampList();
    const source = storeOf(stamps);
    if (source) list.#store = duplicate(source);
    else list.#store = isBytes(stamps) ? decodeList(copyOf(stamps), limit) : collect(stamps);
    return list;
  }

  get length(): number {
    return own(this).length;
  }

  /** A copy of the stamp at `index`. As for arrays, a negative index counts from the end. */
  at(index: number): Stamp | undefined {
    if (typeof index !== 'number') throw wrongType('index', 'a number', index);
    const store = own(this);
    const { length } = store;
    const whole = Math.trunc(index) || 0;
    const place = whole < 0 ? whole + length : whole;
    return place >= 0 && place < length ? wrapRow(store.copyOf(place)) : undefined;
  }

  /** @throws BloomClockError if the stamp is malformed, or incompatible with those already here. */
  push(stamp: StampLike): void {
    append(own(this), stamp);
  }

  /**
   * How each entry stands to `stamp`: 0 equal, 1 before, 2 after, 3 concurrent.
   *
   * @param into Receives the codes and is returned. Anything past the list's length is left alone.
   * @throws RangeError if `into` is shorter than the list.
   */
  compareAll(stamp: StampLike, into?: Uint8Array): Uint8Array {
    const store = own(this);
    const row = rowOf(stamp, scratch);
    if (store.length > 0) checkCompatible(store.shape, row.shape);
    const out = into === undefined ? new Uint8Array(store.length) : into;
    checkBytes('into', out);
    if (lengthOf(out) < store.length) {
      throw outOfRange(
        `into has room for ${lengthOf(out)} orders, but the list has ${store.length} stamps`,
      );
    }
    for (let done = 0; done < store.length;) {
      const run = store.run(done, store.length - done);
      kernels.compareRun(run, row);
      writeAt(out, done, orders.subarray(0, run.count));
      done += run.count;
    }
    return out;
  }

  /** The list's encoding, in which a stamp close to its predecessor takes only a few bytes. */
  toBytes(): Uint8Array {
    return encodeList(own(this)).slice();
  }

  /**
   * Writes `toBytes()` into `target` at `offset`, and returns the number of bytes.
   *
   * @throws RangeError, having written nothing, if they do not fit.
   */
  encodeInto(target: Uint8Array, offset = 0): number {
    return writeInto(target, offset, encodeList(own(this)));
  }

  *[Symbol.iterator](): IterableIterator<Stamp> {
    const store = own(this);
    for (let i = 0; i < store.length; i++) yield wrapRow(store.copyOf(i));
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `StampList { length: ${storeOf(this)?.length} }`;
  }
}

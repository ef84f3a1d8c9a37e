import type { Row } from '../backend/rows.js';
import {
  checkBytes,
  checkLimit,
  checkOptions,
  copyOf,
  isBytes,
  lengthOf,
  writeInto,
} from '../base/arguments.js';
import { fromBase64url, toBase64url } from '../base/base64url.js';
import { lostState, outOfRange, wrongType } from '../base/errors.js';
import { decodeList, DEFAULT_MAX_BYTES, encodeList } from './codec/list.js';
import { isHexadecimal, wrongText } from './codec/text.js';
import { notData, refuseNumber, textOfCopy, textDefiner, unwrapping } from './copies.js';
import { assessAll, type Assessments } from './list/assess-all.js';
import { compareAll } from './list/compare-all.js';
import { checkCompatible } from './shape.js';
import { rowOf, type Stamp, type StampLike, wrapRow } from './stamp.js';
import { BatchStore } from './storage/batch-store.js';
import { scratch } from './storage/scratch.js';

export interface ListOptions {
  /** The most memory that a list read from bytes or text may take. Default 256 MiB. */
  maxBytes?: number | undefined;
}

/** A list, its text, a copy of it such as `structuredClone` makes, or any iterable of stamps. */
export type Stamps = StampList | Iterable<StampLike> | { readonly text: string };

/** @internal The stamps of a list, or `undefined` for any other value. Defined as `ownedRow` is. */
export let storeOf: (value: unknown) => BatchStore | undefined;

function own(list: StampList): BatchStore {
  const store = storeOf(list);
  if (store !== undefined) return store;
  throw lostState('StampList', 'keep the list itself, and read a copy with StampList.from');
}

/** The row of a stamp that may join the store, or be compared with its stamps. */
function rowFor(store: BatchStore, stamp: unknown): Row {
  const row = rowOf(stamp, scratch);
  if (store.length > 0) checkCompatible(store.shape, row.shape);
  return row;
}

function decodeText(text: string, maxBytes: number): BatchStore {
  const bytes = fromBase64url(text);
  if (bytes === undefined || isHexadecimal(text)) throw wrongText(text, 'stamp list');
  return decodeList(bytes, maxBytes);
}

/** @internal A new store with the stamps of anything that `Stamps` allows, except a list of this copy. */
export function collect(stamps: unknown, maxBytes = DEFAULT_MAX_BYTES): BatchStore {
  const expected = 'a StampList or an iterable of stamps';
  const text = typeof stamps === 'string' ? stamps : textOfCopy(stamps);
  if (text !== undefined) {
    // A stamp's text is iterable too, but is one stamp rather than many.
    if (/^s|^$/.test(text)) throw wrongType('stamps', expected, stamps);
    return decodeText(text, maxBytes);
  }
  if (isBytes(stamps))
    throw wrongType('stamps', `${expected}, such as StampList.from(bytes) gives`, stamps);
  if (typeof stamps !== 'object' || !stamps || !(Symbol.iterator in stamps) || unwrapping(stamps))
    throw notData('stamps', expected, stamps);
  const store = new BatchStore();
  for (const stamp of stamps as Iterable<unknown>) store.push(rowFor(store, stamp));
  return store;
}

const defineText = /* @__PURE__ */ textDefiner((list) => {
  const store = storeOf(list);
  return store && toBase64url(encodeList(store));
});

/**
 * Stamps of one size, hashes, seed and recent, with no object for each. Those of one `tickMany` take a few
 * bytes each, here and in the list's encoding.
 */
export class StampList implements Iterable<Stamp> {
  /** `toBytes()` in base64url, without padding. */
  declare readonly text: string;
  #store = new BatchStore();

  // eslint-disable-next-line no-unused-private-class-members
  static readonly #defineStoreOf = (storeOf = (value) =>
    typeof value === 'object' && value !== null && #store in value ? value.#store : undefined);

  constructor() {
    defineText(this);
  }

  /**
   * A new list of the given stamps, or one read from a list's bytes, its text or a copy.
   *
   * @throws BloomClockError for malformed or incompatible stamps, or `TOO_LARGE` before it would take
   * more than `maxBytes`.
   */
  static from(stamps: Stamps | Uint8Array, options?: ListOptions): StampList {
    const { maxBytes = DEFAULT_MAX_BYTES } = checkOptions(options, ['maxBytes']);
    const limit = checkLimit('maxBytes', maxBytes);
    const list = new StampList();
    if (storeOf(stamps)) list.append(stamps as StampList);
    else list.#store = isBytes(stamps) ? decodeList(copyOf(stamps), limit) : collect(stamps, limit);
    return list;
  }

  get length(): number {
    return own(this).length;
  }

  /** The stamp at `index`. As for arrays, a negative index counts from the end. */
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
    const store = own(this);
    store.push(rowFor(store, stamp));
  }

  /**
   * Adds all the stamps, or none. The batches of a list stay as small as they were.
   *
   * @throws BloomClockError if a stamp is malformed, or incompatible with those already here.
   */
  append(stamps: Stamps): void {
    const store = own(this);
    const source = storeOf(stamps) ?? collect(stamps);
    if (store.length > 0 && source.length > 0) checkCompatible(store.shape, source.shape);
    store.append(source);
  }

  /**
   * How each entry stands to `stamp`: 0 equal, 1 before, 2 after, 3 concurrent, as in `ORDERS`. Any answer
   * but concurrent may be an estimate: `assessAll` says which are certain.
   *
   * @param into Receives the codes and is returned. Anything past the list's length is left alone.
   * @throws RangeError if `into` is shorter than the list.
   */
  compareAll(stamp: StampLike, into?: Uint8Array): Uint8Array {
    const store = own(this);
    const row = rowFor(store, stamp);
    const out = into === undefined ? new Uint8Array(store.length) : into;
    checkBytes('into', out);
    if (lengthOf(out) < store.length) {
      throw outOfRange(
        `into has room for ${lengthOf(out)} orders, but the list has ${store.length} stamps`,
      );
    }
    compareAll(store, row, out);
    return out;
  }

  /**
   * The codes of `compareAll`, and which of them are certain. An order is certain if `assess` says so, or
   * if a chain of tables through this list's own stamps confirms it. The list may be in any order.
   *
   * @throws BloomClockError if the stamp is malformed, or incompatible with those here.
   * @example
   * const { orders, certain } = list.assessAll(errorStamp);
   * const causes = events.filter((_, i) => ORDERS[orders[i]] === 'before' && certain[i]);
   */
  assessAll(stamp: StampLike): Assessments {
    const store = own(this);
    return assessAll(store, rowFor(store, stamp));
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

  /** The same as `text`. */
  toString(): string {
    return toBase64url(encodeList(own(this)));
  }

  toJSON(): string {
    return this.toString();
  }

  *[Symbol.iterator](): IterableIterator<Stamp> {
    const store = own(this);
    for (let i = 0; i < store.length; i++) yield wrapRow(store.copyOf(i));
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    refuseNumber(hint, 'StampList', 'compareAll');
    return this.toString();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `StampList { length: ${storeOf(this)?.length} }`;
  }
}

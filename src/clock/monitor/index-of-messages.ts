/**
 * Finds remembered messages by a 32-bit key. An **item** says which message was the latest to have a key
 * at some time. A key keeps a few times, and its earliest gives way to a new one.
 *
 * It is a hash table with chains. The number of chains never changes, and items lie in pages in the order
 * in which they were added, so nothing is ever rebuilt. A chain ends at the first item that has been
 * dropped. When an item's turn to be dropped comes and a later message has renewed it, it is added again.
 *
 * Only `prepare` allocates, and it changes no answer. So a failed allocation leaves the index as it was.
 *
 * Items and messages are numbered modulo 2^32. Only differences between their numbers are used.
 */
import { readTime, writeTime } from '../../backend/table-layout.js';

/** The words of an item. Its time takes two. */
const [ITEM, KEY, OLDER, MESSAGE, ADDED_BY, TIME] = [6, 0, 1, 2, 3, 4];
/**
 * The words of a chain's head. Most keys are new, and each item that is visited may miss the CPU's cache.
 * So a head has a bit set for each key of its chain, and most new keys visit no item.
 */
const [HEAD, NEWEST, KEY_BITS] = [2, 0, 1];

/** The tests make these small enough to reach. */
export interface IndexLimits {
  /** There are 2^chainBits chains. It is at least 1. */
  readonly chainBits: number;
  /** A page has 2^pageBits items. */
  readonly pageBits: number;
  /** The most times that one key keeps. */
  readonly mostTimes: number;
  readonly firstItem: number;
}

export interface Listing {
  readonly time: number;
  readonly message: number;
}

/** Limits that suit about this many keys. With more, a search takes longer. */
export function limitsFor(keys: number): IndexLimits {
  const chainBits = Math.min(23, Math.max(10, Math.floor(Math.log2(keys))));
  return { chainBits, pageBits: 10, mostTimes: 8, firstItem: 1 };
}

const bitOf = (key: number): number => 1 << (key & 31);

export class IndexOfMessages {
  readonly #heads: Int32Array;
  readonly #pages: Uint32Array[] = [];
  /** The number of the item with which the first page begins. */
  #base: number;
  /** Items are kept from `#base + #start` up to, but not including, `#base + #end`. */
  #start = 0;
  #end = 0;
  /** The number of the message that is being added, and of the oldest that is remembered. */
  #message = 0;
  #oldest = 0;
  /** It is random, so that a sender cannot choose keys which fall in one chain. */
  readonly #multiplier = (Math.random() * 2 ** 32) | 1;

  constructor(private readonly limits: IndexLimits) {
    this.#heads = new Int32Array(HEAD << limits.chainBits);
    this.#base = limits.firstItem | 0;
  }

  /** Call this before the other methods, for each message. It makes room for `count` calls of `add`. */
  prepare(message: number, oldest: number, count: number): void {
    this.#message = message;
    this.#oldest = oldest;
    // This drops items faster than any messages can add them.
    for (let left = 2 * count + 16; left > 0 && this.#start < this.#end; left--)
      if (!this.#dropOne()) break;
    this.#makeRoom(count);
  }

  /** What is kept for `key`, in no order, or `undefined` if that is nothing. */
  find(key: number): Listing[] | undefined {
    let found: Listing[] | undefined;
    for (let place = this.#newestFor(key); this.#isKept(place);) {
      const page = this.#pageOf(place);
      const at = this.#wordsOf(place);
      if ((page[at + KEY] | 0) === key && this.#isRemembered(page[at + MESSAGE])) {
        const message = this.#message - ((this.#message - page[at + MESSAGE]) | 0);
        (found ??= []).push({ time: readTime(page, at + TIME), message });
      }
      place = (page[at + OLDER] - this.#base) | 0;
    }
    return found;
  }

  /** Notes that the message has `key` at `time`. Returns whether no remembered message had that key. */
  add(key: number, time: number): boolean {
    let count = 0;
    let isNew = true;
    // The item that would give way. One whose message is forgotten counts as having the time -1.
    let weakest = -1;
    let weakestTime = Infinity;
    for (let place = this.#newestFor(key); this.#isKept(place);) {
      const page = this.#pageOf(place);
      const at = this.#wordsOf(place);
      if ((page[at + KEY] | 0) === key) {
        const listed = this.#isRemembered(page[at + MESSAGE]) ? readTime(page, at + TIME) : -1;
        if (listed === time) {
          page[at + MESSAGE] = this.#message;
          return false;
        }
        count++;
        isNew &&= listed < 0;
        if (listed < weakestTime) {
          weakest = place;
          weakestTime = listed;
        }
      }
      place = (page[at + OLDER] - this.#base) | 0;
    }
    if (count < this.limits.mostTimes) weakest = this.#append(key);
    this.#write(weakest, time, this.#message);
    return isNew;
  }

  /** An item's place is its number less `#base`. */
  #isKept(place: number): boolean {
    return place >= this.#start && place < this.#end;
  }

  #isRemembered(message: number): boolean {
    return ((message - this.#oldest) | 0) >= 0;
  }

  #pageOf(place: number): Uint32Array {
    return this.#pages[place >> this.limits.pageBits];
  }

  #wordsOf(place: number): number {
    return ITEM * (place & ((1 << this.limits.pageBits) - 1));
  }

  #headOf(key: number): number {
    return HEAD * (Math.imul(key, this.#multiplier) >>> (32 - this.limits.chainBits));
  }

  /** The place of the newest item in the key's chain, or -1 if no item there has the key. */
  #newestFor(key: number): number {
    const head = this.#headOf(key);
    if ((this.#heads[head + KEY_BITS] & bitOf(key)) === 0) return -1;
    return (this.#heads[head + NEWEST] - this.#base) | 0;
  }

  #makeRoom(count: number): void {
    const { pageBits } = this.limits;
    while (this.#end + count > this.#pages.length << pageBits)
      this.#pages.push(new Uint32Array(ITEM << pageBits));
  }

  /** Links a new item, and returns its place. */
  #append(key: number): number {
    const heads = this.#heads;
    const head = this.#headOf(key);
    const hasOlder = this.#isKept((heads[head + NEWEST] - this.#base) | 0);
    const place = this.#end++;
    const page = this.#pageOf(place);
    const at = this.#wordsOf(place);
    page[at + KEY] = key;
    page[at + OLDER] = hasOlder ? heads[head + NEWEST] : this.#base - 1;
    page[at + ADDED_BY] = this.#message;
    heads[head + NEWEST] = this.#base + place;
    heads[head + KEY_BITS] = (hasOlder ? heads[head + KEY_BITS] : 0) | bitOf(key);
    return place;
  }

  #write(place: number, time: number, message: number): void {
    const page = this.#pageOf(place);
    const at = this.#wordsOf(place);
    page[at + MESSAGE] = message;
    writeTime(page, at + TIME, time);
  }

  /** Drops the first item, if the message that added it is forgotten. Returns whether it did. */
  #dropOne(): boolean {
    const page = this.#pages[0];
    const at = ITEM * this.#start;
    if (this.#isRemembered(page[at + ADDED_BY])) return false;
    if (this.#isRemembered(page[at + MESSAGE])) {
      this.#makeRoom(1);
      this.#write(this.#append(page[at + KEY] | 0), readTime(page, at + TIME), page[at + MESSAGE]);
    }
    const length = 1 << this.limits.pageBits;
    if (++this.#start < length) return true;
    this.#pages.shift();
    this.#base = (this.#base + length) | 0;
    this.#start = 0;
    this.#end -= length;
    // One page is kept for reuse, so a full index allocates nothing.
    if (this.#pages.length * length - this.#end <= length) this.#pages.push(page);
    return true;
  }
}

/**
 * Finds remembered messages by a 32-bit key. A message has a time for each of its keys, and a search
 * asks for the messages that have a key at some time or later.
 *
 * Of two messages with one key, the older is forgotten first. So unless its time is greater, it can
 * answer nothing that the newer cannot, and it is unlinked when the newer is added. That leaves nearly
 * every key with one message, and a search takes the same time however many are remembered.
 *
 * It is a hash table with chains, whose items lie in a ring, in the order in which they were added. Forgetting
 * only moves `#first`, and a chain ends at the first item below that. A `Map` would also delete each
 * key, and would take several times the memory.
 *
 * Most keys are new, and in a large index each item that is visited is a miss of the CPU's cache. So a
 * chain's head has a word with one bit set for each of its keys, and most new keys visit no item.
 */

/** An item takes three doubles. Its last two fields are the halves of the third. */
const [ITEM_DOUBLES, TIME, MESSAGE] = [3, 0, 1];
const [ITEM_WORDS, KEY, OLDER] = [6, 4, 5];
/** A head takes two words. */
const [HEAD_WORDS, NEWEST, KEY_BITS] = [2, 0, 1];
/** Item 0 is never used, so zeroed memory is an empty table. */
const FIRST_ITEM = 1;
const FIRST_CAPACITY = 64;
/** Items are numbered anew before their numbers outgrow a word. */
const LAST_ITEM = 2 ** 30;
/** A full ring grows if more of it is linked. Flows of three link half, and should not keep filling it. */
const MOST_LINKED = 0.4;
/** In place of the time of an item that is in no chain. */
const UNLINKED = -Infinity;

export const NOT_FOUND = 0;

const bitOf = (key: number): number => 1 << (key & 31);

export class IndexOfMessages {
  #doubles = new Float64Array(ITEM_DOUBLES * FIRST_CAPACITY);
  #words = new Int32Array(this.#doubles.buffer);
  /** There are as many chains as there is room for items. */
  #capacity = FIRST_CAPACITY;
  #heads = new Int32Array(HEAD_WORDS * FIRST_CAPACITY);
  #first = FIRST_ITEM;
  #end = FIRST_ITEM;
  /** It is random, so that a sender cannot choose keys which fall in one chain. */
  readonly #multiplier = (Math.random() * 2 ** 32) | 1;

  #headOf(key: number): number {
    return HEAD_WORDS * (Math.imul(key, this.#multiplier) >>> (Math.clz32(this.#capacity) + 1));
  }

  /** Where an item's fields begin in `#words`. */
  #wordsOf(item: number): number {
    return ITEM_WORDS * (item & (this.#capacity - 1));
  }

  /** The same in `#doubles`. */
  #doublesOf(item: number): number {
    return ITEM_DOUBLES * (item & (this.#capacity - 1));
  }

  #mayHave(key: number): boolean {
    return (this.#heads[this.#headOf(key) + KEY_BITS] & bitOf(key)) !== 0;
  }

  /** The newest item with `key` at `time` or later. To go on searching, give that item as `after`. */
  find(key: number, time: number, after = NOT_FOUND): number {
    if (!this.#mayHave(key)) return NOT_FOUND;
    const words = this.#words;
    let item =
      after === NOT_FOUND
        ? this.#heads[this.#headOf(key) + NEWEST]
        : words[this.#wordsOf(after) + OLDER];
    for (; item >= this.#first; item = words[this.#wordsOf(item) + OLDER]) {
      const hasKey = words[this.#wordsOf(item) + KEY] === key;
      if (hasKey && this.#doubles[this.#doublesOf(item) + TIME] >= time) return item;
    }
    return NOT_FOUND;
  }

  messageOf(item: number): number {
    return this.#doubles[this.#doublesOf(item) + MESSAGE];
  }

  /**
   * Adds a key, and unlinks nothing.
   *
   * @param message Its number, which is at least that of every message so far.
   */
  append(key: number, time: number, message: number): void {
    if (this.#end - this.#first === this.#capacity || this.#end >= LAST_ITEM) this.#makeRoom();
    this.#link(key, time, message);
  }

  /** As `append`, but unlinks the older messages that this one can answer for. */
  add(key: number, time: number, message: number): void {
    const mayHaveKey = this.#mayHave(key);
    this.append(key, time, message);
    if (!mayHaveKey) return;
    const [words, doubles] = [this.#words, this.#doubles];
    let newer = this.#wordsOf(this.#end - 1);
    for (let item; (item = words[newer + OLDER]) >= this.#first;) {
      const at = this.#wordsOf(item);
      if (words[at + KEY] !== key) {
        newer = at;
        continue;
      }
      // A key's times rise along its chain, so all its older items stay too.
      if (doubles[this.#doublesOf(item) + TIME] > time) return;
      doubles[this.#doublesOf(item) + TIME] = UNLINKED;
      words[newer + OLDER] = words[at + OLDER];
    }
  }

  forgetUpTo(message: number): void {
    while (this.#first < this.#end && this.messageOf(this.#first) <= message) this.#first++;
  }

  #link(key: number, time: number, message: number): void {
    const item = this.#end++;
    const heads = this.#heads;
    const head = this.#headOf(key);
    const older = heads[head + NEWEST];
    this.#doubles[this.#doublesOf(item) + TIME] = time;
    this.#doubles[this.#doublesOf(item) + MESSAGE] = message;
    this.#words[this.#wordsOf(item) + KEY] = key;
    this.#words[this.#wordsOf(item) + OLDER] = older;
    heads[head + NEWEST] = item;
    heads[head + KEY_BITS] = (older < this.#first ? 0 : heads[head + KEY_BITS]) | bitOf(key);
  }

  /** Closes the gaps that unlinked items left, and doubles the room if that frees little. */
  #makeRoom(): void {
    const [words, doubles, first, end] = [this.#words, this.#doubles, this.#first, this.#end];
    const mask = this.#capacity - 1;
    let linked = 0;
    for (let item = first; item < end; item++)
      if (doubles[this.#doublesOf(item) + TIME] !== UNLINKED) linked++;
    if (end - first === this.#capacity && linked > MOST_LINKED * this.#capacity) {
      this.#capacity *= 2;
      this.#doubles = new Float64Array(ITEM_DOUBLES * this.#capacity);
      this.#words = new Int32Array(this.#doubles.buffer);
      this.#heads = new Int32Array(HEAD_WORDS * this.#capacity);
    } else {
      this.#heads.fill(0);
    }
    // A low number for the same place, so that no item is overwritten before it is read.
    this.#first = this.#end = ((first - FIRST_ITEM) & mask) + FIRST_ITEM;
    for (let item = first; item < end; item++) {
      const [key, at] = [words[ITEM_WORDS * (item & mask) + KEY], ITEM_DOUBLES * (item & mask)];
      if (doubles[at + TIME] !== UNLINKED)
        this.#link(key, doubles[at + TIME], doubles[at + MESSAGE]);
    }
  }
}

/**
 * Finds remembered messages by a 32-bit key. A message has a time for each of its keys, and a search
 * asks for the messages that have a key at some time or later.
 *
 * Of two messages with one key, the older is forgotten first. So unless its time is greater, it can
 * answer nothing that the newer cannot, and it is unlinked when the newer is added. That leaves nearly
 * every key with one message, and a search takes the same time however many are remembered.
 *
 * It is a hash table with chains, whose items lie in the order in which they were added. Forgetting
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

  /** The newest item with `key` at `time` or later. To go on searching, give that item as `after`. */
  find(key: number, time: number, after = NOT_FOUND): number {
    const words = this.#words;
    const head = this.#headOf(key);
    if ((this.#heads[head + KEY_BITS] & bitOf(key)) === 0) return NOT_FOUND;
    let item = after === NOT_FOUND ? this.#heads[head + NEWEST] : words[ITEM_WORDS * after + OLDER];
    for (; item >= this.#first; item = words[ITEM_WORDS * item + OLDER]) {
      const hasKey = words[ITEM_WORDS * item + KEY] === key;
      if (hasKey && this.#doubles[ITEM_DOUBLES * item + TIME] >= time) return item;
    }
    return NOT_FOUND;
  }

  messageOf(item: number): number {
    return this.#doubles[ITEM_DOUBLES * item + MESSAGE];
  }

  /**
   * Adds a key, and unlinks nothing.
   *
   * @param message Its number, which is at least that of every message so far.
   */
  append(key: number, time: number, message: number): void {
    if (this.#end === this.#capacity) this.#makeRoom();
    this.#link(key, time, message);
  }

  /** As `append`, but unlinks the older messages that this one can answer for. */
  add(key: number, time: number, message: number): void {
    const mayHaveKey = (this.#heads[this.#headOf(key) + KEY_BITS] & bitOf(key)) !== 0;
    this.append(key, time, message);
    if (!mayHaveKey) return;
    const [words, doubles] = [this.#words, this.#doubles];
    let newer = this.#end - 1;
    for (let item; (item = words[ITEM_WORDS * newer + OLDER]) >= this.#first;) {
      if (words[ITEM_WORDS * item + KEY] !== key) {
        newer = item;
        continue;
      }
      // A key's times rise along its chain, so all its older items stay too.
      if (doubles[ITEM_DOUBLES * item + TIME] > time) return;
      doubles[ITEM_DOUBLES * item + TIME] = UNLINKED;
      words[ITEM_WORDS * newer + OLDER] = words[ITEM_WORDS * item + OLDER];
    }
  }

  forgetUpTo(message: number): void {
    while (this.#first < this.#end && this.messageOf(this.#first) <= message) this.#first++;
  }

  #link(key: number, time: number, message: number): void {
    const item = this.#end++;
    const heads = this.#heads;
    const head = this.#headOf(key);
    this.#doubles[ITEM_DOUBLES * item + TIME] = time;
    this.#doubles[ITEM_DOUBLES * item + MESSAGE] = message;
    this.#words[ITEM_WORDS * item + KEY] = key;
    this.#words[ITEM_WORDS * item + OLDER] = heads[head + NEWEST];
    heads[head + NEWEST] = item;
    heads[head + KEY_BITS] |= bitOf(key);
  }

  /** Moves the items that are still linked to the front, and doubles the room if that frees little. */
  #makeRoom(): void {
    const [words, doubles, first, end] = [this.#words, this.#doubles, this.#first, this.#end];
    let linked = 0;
    for (let item = first; item < end; item++)
      if (doubles[ITEM_DOUBLES * item + TIME] !== UNLINKED) linked++;
    if (linked > 0.6 * end) {
      this.#doubles = new Float64Array(2 * doubles.length);
      this.#words = new Int32Array(this.#doubles.buffer);
      this.#capacity *= 2;
      this.#heads = new Int32Array(HEAD_WORDS * this.#capacity);
    } else {
      this.#heads.fill(0);
    }
    this.#first = this.#end = FIRST_ITEM;
    for (let item = first; item < end; item++) {
      const time = doubles[ITEM_DOUBLES * item + TIME];
      if (time !== UNLINKED)
        this.#link(words[ITEM_WORDS * item + KEY], time, doubles[ITEM_DOUBLES * item + MESSAGE]);
    }
  }
}

/**
 * Items, each found by its mark. A gate adds and deletes several for each message. A `Map` would need a
 * string for each key, and rebuilds itself as it empties and fills, which this does not.
 */
import { STEPS_PER_MS } from '../backend/table-layout.js';
import { avalanche } from '../base/murmur.js';
import type { Mark } from './marks.js';

const FIRST_CHAINS = 256;

export interface Marked<Item> {
  readonly mark: Mark;
  /** The next item of its chain. It belongs to the one map that holds the item. */
  next: Item | undefined;
}

const randomWord = (): number => (Math.random() * 2 ** 32) | 0;

/**
 * Spreads marks over some power of two of places. Each 16 bits of a mark have a random multiplier of their
 * own, so whichever two marks a sender picks, they are unlikely to have the same sum.
 */
export class MarkHash {
  readonly #multipliers = Int32Array.from({ length: 6 }, randomWord);

  placeOf(id: number, time: number, places: number): number {
    const by = this.#multipliers;
    const steps = time * STEPS_PER_MS;
    const low = steps | 0;
    const high = (steps * 2 ** -32) | 0;
    const ofId = Math.imul(id & 0xffff, by[0]) + Math.imul(id >>> 16, by[1]);
    const ofLow = Math.imul(low & 0xffff, by[2]) + Math.imul(low >>> 16, by[3]);
    const ofHigh = Math.imul(high & 0xffff, by[4]) + Math.imul(high >>> 16, by[5]);
    // Evenly spaced marks have evenly spaced sums, which would now and then crowd a few places.
    return avalanche((ofId + ofLow + ofHigh) | 0) & (places - 1);
  }
}

const newChains = <Item>(count: number): (Item | undefined)[] =>
  new Array<Item | undefined>(count).fill(undefined);

export class MarkMap<Item extends Marked<Item>> {
  size = 0;
  #chains = newChains<Item>(FIRST_CHAINS);
  readonly #hash = new MarkHash();

  get(wanted: Mark): Item | undefined {
    if (this.size === 0) return undefined;
    for (let item = this.#chains[this.#chainOf(wanted)]; item; item = item.next) {
      const { id, time, channel } = item.mark;
      if (id === wanted.id && time === wanted.time && channel === wanted.channel) return item;
    }
    return undefined;
  }

  /** The map must not have an item with that mark. */
  add(item: Item): Item {
    if (this.size === this.#chains.length) this.#grow();
    this.#link(item);
    this.size++;
    return item;
  }

  delete(item: Item): void {
    const chain = this.#chainOf(item.mark);
    let before: Item | undefined;
    for (let each = this.#chains[chain]; each !== item; each = each.next) {
      if (each === undefined) return;
      before = each;
    }
    if (before) before.next = item.next;
    else this.#chains[chain] = item.next;
    item.next = undefined;
    if (--this.size === 0 && this.#chains.length > FIRST_CHAINS)
      this.#chains = newChains(FIRST_CHAINS);
  }

  #chainOf({ id, time }: Mark): number {
    return this.#hash.placeOf(id, time, this.#chains.length);
  }

  #link(item: Item): void {
    const chain = this.#chainOf(item.mark);
    item.next = this.#chains[chain];
    this.#chains[chain] = item;
  }

  #grow(): void {
    const old = this.#chains;
    this.#chains = newChains(2 * old.length);
    for (let item of old) {
      while (item) {
        const { next } = item;
        this.#link(item);
        item = next;
      }
    }
  }
}

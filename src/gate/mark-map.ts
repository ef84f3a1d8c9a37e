import { STEPS_PER_MS } from '../backend/table-layout.js';
import { avalanche } from '../base/murmur.js';
import type { Mark } from './marks.js';

/**
 * Spreads marks over some power of two of places. Each 16 bits of a mark have a random multiplier of their
 * own, so whichever two marks a sender picks, they are unlikely to have the same sum.
 */
export class MarkHash {
  readonly #multipliers = Int32Array.from({ length: 6 }, () => Math.random() * 2 ** 32);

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

interface Entry<Value> {
  readonly mark: Mark;
  readonly value: Value;
  next: Entry<Value> | undefined;
}

const FIRST_CHAINS = 256;

/** Values by their marks. With a `Map`, and a string for each key, a gate on Redis takes a tenth longer. */
export class MarkMap<Value> {
  size = 0;
  #chains = new Array<Entry<Value> | undefined>(FIRST_CHAINS);
  readonly #hash = new MarkHash();

  get(mark: Mark): Value | undefined {
    let entry = this.size === 0 ? undefined : this.#chains[this.#chainOf(mark)];
    while (entry && !isSame(entry.mark, mark)) entry = entry.next;
    return entry?.value;
  }

  /** The map must not have the mark. */
  add(mark: Mark, value: Value): Value {
    if (this.size++ === this.#chains.length) {
      const old = this.#chains;
      this.#chains = new Array<Entry<Value> | undefined>(2 * old.length);
      for (let entry of old) for (; entry; entry = entry.next) this.#link(entry.mark, entry.value);
    }
    this.#link(mark, value);
    return value;
  }

  /** The map must have the mark. */
  delete(mark: Mark): void {
    const chain = this.#chainOf(mark);
    let before: Entry<Value> | undefined;
    let entry = this.#chains[chain] as Entry<Value>;
    while (!isSame(entry.mark, mark)) entry = (before = entry).next as Entry<Value>;
    if (before) before.next = entry.next;
    else this.#chains[chain] = entry.next;
    if (--this.size === 0 && this.#chains.length > FIRST_CHAINS)
      this.#chains = new Array<Entry<Value> | undefined>(FIRST_CHAINS);
  }

  #chainOf({ id, time }: Mark): number {
    return this.#hash.placeOf(id, time, this.#chains.length);
  }

  #link(mark: Mark, value: Value): void {
    const chain = this.#chainOf(mark);
    this.#chains[chain] = { mark, value, next: this.#chains[chain] };
  }
}

const isSame = (a: Mark, b: Mark): boolean =>
  a.id === b.id && a.time === b.time && a.channel === b.channel;

/** What a writer keeps, in memory only: the lineages that it may go on with. Forgetting is always safe. */
import { life } from '../base/life.js';
import { type DotList, listOf } from './dots.js';
import type { State } from './state.js';

/** Asking for random bytes costs more than the rest of a write, so a busy writer asks for many. */
const MOST_RANDOM_WORDS = 4096;
const FIRST_SLOTS = 4;
const NONE = -1;

const tagOf = (lineage: number): number => lineage >>> 24;

/**
 * A write looks up every lineage of its context, and a Map's misses took a third of its time. Here a
 * lineage's low bits are its slot, and a new id is drawn again if its slot is taken.
 */
export class WriterMemory {
  readonly #limit: number;
  #life = life();
  /** By slot, of which at most half are in use: a lineage, and the last time that it was given or 0. */
  #lineages = new Float64Array(FIRST_SLOTS);
  #times = new Float64Array(FIRST_SLOTS);
  /** A few more bits of each lineage, which settle most lookups from cache. */
  #tags = new Uint8Array(FIRST_SLOTS);
  /** The lineages in a ring, where each new one takes the place of the oldest. */
  readonly #ring: number[] = [];
  #next = 0;
  #random = new Uint32Array(0);
  #unused = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** The lineage for a write at `time` that follows `seen`: one that it lists at its end, or a new one. */
  lineageAfter({ siblings, table }: State<unknown>, time: number): number {
    this.#forgetEarlierLives();
    let slot = this.#findEnd(listOf(siblings), NONE);
    for (const { named } of siblings) slot = this.#findEnd(named, slot);
    slot = this.#findEnd(table, slot);
    if (slot === NONE || this.#times[slot] === 0 || this.#times[slot] >= time)
      return this.newLineage(time);
    this.#times[slot] = time;
    return this.#lineages[slot];
  }

  newLineage(time: number): number {
    this.#forgetEarlierLives();
    if (this.#limit === 0) return this.#randomId();
    if (this.#next < this.#ring.length) this.#forget(this.#ring[this.#next]);
    else if (2 * this.#ring.length === this.#times.length) this.#grow();
    const mask = this.#times.length - 1;
    let lineage = this.#randomId();
    while (this.#times[lineage & mask] !== 0) lineage = this.#randomId();
    this.#place(lineage, time);
    this.#ring[this.#next] = lineage;
    this.#next = (this.#next + 1) % this.#limit;
    return lineage;
  }

  /** Unless one is `found` already, the slot of the first of the dots that is the last of its lineage. */
  #findEnd(dots: DotList, found: number): number {
    const tags = this.#tags;
    const mask = tags.length - 1;
    for (let i = 0; i < dots.length; i += 2) {
      const lineage = dots[i];
      const slot = lineage & mask;
      if (tags[slot] !== tagOf(lineage) || this.#lineages[slot] !== lineage) continue;
      const time = dots[i + 1];
      // Only a forged context is ahead of the lineage's own writer. It would cover the next writes.
      if (time > this.#times[slot]) this.#forget(lineage);
      else if (time === this.#times[slot] && found === NONE) found = slot;
    }
    return found;
  }

  #place(lineage: number, time: number): void {
    const slot = lineage & (this.#times.length - 1);
    this.#lineages[slot] = lineage;
    this.#times[slot] = time;
    this.#tags[slot] = tagOf(lineage);
  }

  #forget(lineage: number): void {
    const slot = lineage & (this.#times.length - 1);
    if (this.#lineages[slot] === lineage) this.#times[slot] = 0;
  }

  /** Processes that start from one snapshot must share neither lineages nor random bytes. */
  #forgetEarlierLives(): void {
    if (this.#life === life()) return;
    this.#life = life();
    this.#times.fill(0);
    this.#unused = 0;
  }

  #grow(): void {
    const [lineages, times] = [this.#lineages, this.#times];
    this.#lineages = new Float64Array(2 * times.length);
    this.#times = new Float64Array(2 * times.length);
    this.#tags = new Uint8Array(2 * times.length);
    lineages.forEach((lineage, slot) => times[slot] > 0 && this.#place(lineage, times[slot]));
  }

  #randomId(): number {
    if (this.#unused === 0) {
      this.#unused = Math.min(2 * this.#random.length || 2, MOST_RANDOM_WORDS);
      if (this.#unused > this.#random.length) this.#random = new Uint32Array(this.#unused);
      crypto.getRandomValues(this.#random);
    }
    this.#unused -= 2;
    return (this.#random[this.#unused] & 0xffff) * 2 ** 32 + this.#random[this.#unused + 1];
  }
}

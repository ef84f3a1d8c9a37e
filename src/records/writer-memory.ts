/**
 * What a writer keeps, in memory only: the last time that it gave to each of its lineages. It may
 * continue a lineage only from a context that has seen that very write, since a later dot claims to
 * replace all the earlier ones. Forgetting is always safe: the next write starts a new lineage.
 */
import { life } from '../base/life.js';
import { randomWords } from '../base/random.js';
import type { Dot } from './dots.js';
import type { State } from './state.js';

/** Asking for random bytes costs more than the rest of a write, so a busy writer asks for many. */
const MOST_RANDOM_WORDS = 4096;
const FIRST_SLOTS = 4;

const tagOf = (lineage: number): number => lineage >>> 24;

/**
 * A write looks up every lineage of its context, and nearly all are other writers'. A Map is slow to
 * say so. Here a lineage's low bits are its slot, and a new id is drawn again if its slot is taken.
 */
export class WriterMemory {
  readonly #limit: number;
  #life = life();
  /** For each slot: a lineage, and its last time or 0 if the slot is free. At most half are in use. */
  #lineages = new Float64Array(FIRST_SLOTS);
  #times = new Float64Array(FIRST_SLOTS);
  /** A few more bits of each lineage, in an array small enough to stay in the CPU's cache. */
  #tags = new Uint8Array(FIRST_SLOTS);
  /** The lineages in a ring, where each new one takes the place of the oldest. */
  readonly #ring: number[] = [];
  #next = 0;
  #random: Uint32Array = new Uint32Array(0);
  #unused = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** The lineage for a write at `time` that follows `seen`. */
  lineageAfter({ siblings, table }: State<unknown>, time: number): number {
    this.#forgetEarlierLives();
    const ours: Dot[] = [];
    for (const sibling of siblings) if (this.#lastTimeOf(sibling.lineage) > 0) ours.push(sibling);
    for (const entry of table) if (this.#lastTimeOf(entry.lineage) > 0) ours.push(entry);
    // Only a forged context can be ahead of a lineage's own writer. It would cover that lineage's
    // next writes, so the lineage is given up.
    for (const dot of ours) if (dot.time > this.#lastTimeOf(dot.lineage)) this.#forget(dot.lineage);
    const end = ours.find((dot) => dot.time === this.#lastTimeOf(dot.lineage) && dot.time < time);
    const lineage = end ? end.lineage : this.#newLineage();
    if (this.#limit > 0) this.#place(lineage, time);
    return lineage;
  }

  /** 0 for a lineage that is not ours, or is forgotten. */
  #lastTimeOf(lineage: number): number {
    const slot = lineage & (this.#tags.length - 1);
    const isOurs = this.#tags[slot] === tagOf(lineage) && this.#lineages[slot] === lineage;
    return isOurs ? this.#times[slot] : 0;
  }

  /** An id whose slot is free. If there are no random bytes, it throws before anything changes. */
  #newLineage(): number {
    let lineage = this.#randomId();
    if (this.#limit === 0) return lineage;
    if (this.#next < this.#ring.length) this.#forget(this.#ring[this.#next]);
    else if (2 * this.#ring.length === this.#times.length) this.#grow();
    while (this.#times[lineage & (this.#times.length - 1)] !== 0) lineage = this.#randomId();
    this.#ring[this.#next] = lineage;
    this.#next = (this.#next + 1) % this.#limit;
    return lineage;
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
      this.#random = randomWords(Math.min(4 * this.#random.length || 8, MOST_RANDOM_WORDS));
      this.#unused = this.#random.length;
    }
    this.#unused -= 2;
    return (this.#random[this.#unused] & 0xffff) * 2 ** 32 + this.#random[this.#unused + 1];
  }
}

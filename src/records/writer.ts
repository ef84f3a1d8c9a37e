/** What a writer keeps in memory: the lineages that it may go on with, and random ids for new ones. */
import { life } from '../backend/life.js';
import type { Dot } from './dots.js';
import type { State } from './state.js';

/** Asking for random bytes costs more than the rest of a write, so a busy writer asks for many. */
const MOST_RANDOM_WORDS = 512;

export class WriterMemory {
  readonly #limit: number;
  #life = life.count;
  /** The last time that it gave each lineage. */
  readonly #times = new Map<number, number>();
  /** The same lineages in a ring, where each new one takes the place of the oldest. */
  #ring: number[] = [];
  #next = 0;
  #random: Uint32Array | undefined;
  #unused = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Processes that start from one snapshot must share neither lineages nor random bytes. */
  #forgetEarlierLives(): void {
    if (this.#life === life.count) return;
    this.#life = life.count;
    this.#times.clear();
    this.#ring = [];
    this.#next = this.#unused = 0;
  }

  /** The lineage for a write at `time` that follows `seen`: one that it lists at its end, or a new one. */
  lineageAfter(seen: State<unknown>, time: number): number {
    this.#forgetEarlierLives();
    const times = this.#times;
    let found: number | undefined;
    const look = (dot: Dot): void => {
      const last = times.get(dot.lineage);
      if (last === undefined) return;
      // Only a forged context is ahead of the lineage's own writer. It would cover the next writes.
      if (dot.time > last) times.delete(dot.lineage);
      else if (dot.time === last && last < time) found ??= dot.lineage;
    };
    if (times.size > 0) {
      seen.siblings.forEach(look);
      for (const { named } of seen.siblings) named.forEach(look);
      seen.table.forEach(look);
    }
    if (found === undefined || !times.has(found)) return this.newLineage(time);
    times.set(found, time);
    return found;
  }

  newLineage(time: number): number {
    this.#forgetEarlierLives();
    const lineage = this.#randomId();
    if (this.#limit === 0) return lineage;
    if (this.#next < this.#ring.length) this.#times.delete(this.#ring[this.#next]);
    this.#ring[this.#next] = lineage;
    this.#next = (this.#next + 1) % this.#limit;
    this.#times.set(lineage, time);
    return lineage;
  }

  #randomId(): number {
    if (this.#random === undefined || this.#unused === 0) {
      const words = Math.min(2 * (this.#random?.length ?? 1), MOST_RANDOM_WORDS);
      this.#random = crypto.getRandomValues(new Uint32Array(words));
      this.#unused = words;
    }
    this.#unused -= 2;
    return (this.#random[this.#unused] & 0xffff) * 2 ** 32 + this.#random[this.#unused + 1];
  }
}

/** The deadlines of the causes that a gate has missed lately. */
import { type Marked, MarkMap } from './mark-map.js';
import type { Mark } from './marks.js';

/** At least this many are kept. Forgetting one only makes its next effect wait anew. */
const GENERATION = 32_768;

interface Missed extends Marked<Missed> {
  readonly deadline: number;
}

export class Deadlines {
  #newer = new MarkMap<Missed>();
  #older = new MarkMap<Missed>();

  constructor(private readonly wait: number) {}

  /** The deadline of a cause that is missed at the time `now`. */
  of(mark: Mark, now: number): number {
    if (this.wait === 0 || this.wait === Infinity) return now + this.wait;
    const known = this.#newer.get(mark);
    if (known) return known.deadline;
    const deadline = this.#older.get(mark)?.deadline ?? now + this.wait;
    if (this.#newer.size >= GENERATION) [this.#older, this.#newer] = [this.#newer, new MarkMap()];
    return this.#newer.add({ mark, deadline, next: undefined }).deadline;
  }
}

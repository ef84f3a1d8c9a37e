/** The deadlines of the causes that a gate has missed lately. */
import { type Mark, MarkMap } from './marks.js';

/** At least this many are kept. Forgetting one only makes its next effect wait anew. */
const GENERATION = 32_768;

interface Missed {
  readonly mark: Mark;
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
    const missed = this.#older.get(mark) ?? { mark, deadline: now + this.wait };
    if (this.#newer.size >= GENERATION) [this.#older, this.#newer] = [this.#newer, new MarkMap()];
    return this.#newer.add(missed).deadline;
  }
}

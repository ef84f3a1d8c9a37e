import { keyOf, type Mark } from '../marks.js';
import type { Deadline } from './deadline.js';

/** Forgetting a deadline only makes the cause's next effect wait anew. */
const LEAST_KEPT = 32_768;

/** The deadlines of causes that nobody waits for now, so that another effect or a redelivery does not wait anew. */
export class Remembered {
  // Dropping a whole map makes no pause, where trimming one would.
  #newer = new Map<string, Deadline>();
  #older = new Map<string, Deadline>();

  get isEmpty(): boolean {
    return this.#newer.size + this.#older.size === 0;
  }

  get(mark: Mark): Deadline | undefined {
    if (this.isEmpty) return undefined;
    const key = keyOf(mark);
    return this.#newer.get(key) ?? this.#older.get(key);
  }

  set(mark: Mark, deadline: Deadline): void {
    if (this.#newer.size === LEAST_KEPT) {
      this.#older = this.#newer;
      this.#newer = new Map<string, Deadline>();
    }
    this.#newer.set(keyOf(mark), deadline);
  }

  delete(mark: Mark): void {
    if (!this.isEmpty) for (const map of [this.#newer, this.#older]) map.delete(keyOf(mark));
  }
}

/** When each id began, as far as a monitor has seen: the time of the first entry that it got for it. */
import { MAX_RECENT } from '../../backend/rows.js';
import { countUpTo } from '../../base/sorted.js';

export class NewIds {
  /** How many there have been, forgotten or not. */
  total = 0;
  /** Full blocks, oldest first. Each has its times sorted, and the last message that added to it. */
  readonly #blocks: { readonly times: Float64Array; readonly message: number }[] = [];
  #filling = new Float64Array(0);
  #filled = 0;
  #forgottenTime = -Infinity;

  /** @param blockLength At least the most entries of one stamp. */
  constructor(private readonly blockLength = 4 * MAX_RECENT) {}

  /** Makes room for the ids of message number `message`, so that `add` allocates nothing. */
  prepare(message: number, oldest: number, count: number): void {
    while (this.#blocks.length > 0 && this.#blocks[0].message < oldest) {
      const [{ times }] = this.#blocks.splice(0, 1);
      this.#forgottenTime = Math.max(this.#forgottenTime, times[times.length - 1]);
    }
    if (this.#filled + count <= this.#filling.length) return;
    const next = new Float64Array(this.blockLength);
    if (this.#filled > 0)
      this.#blocks.push({
        times: this.#filling.subarray(0, this.#filled).sort(),
        message: message - 1,
      });
    this.#filling = next;
    this.#filled = 0;
  }

  add(time: number): void {
    this.#filling[this.#filled++] = time;
    this.total++;
  }

  /** How many began after `from`, and by `to`. If some of those may be forgotten, it gives them all. */
  between(from: number, to: number): number {
    if (from < this.#forgottenTime) return this.total;
    let count = 0;
    for (const { times } of this.#blocks) {
      if (times[0] <= to && times[times.length - 1] > from)
        count += countUpTo(times, to) - countUpTo(times, from);
    }
    const filling = this.#filling;
    for (let i = 0; i < this.#filled; i++) if (filling[i] > from && filling[i] <= to) count++;
    return count;
  }
}

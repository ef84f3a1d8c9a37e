/**
 * Reads lines again, in any order. Causal order takes turns among the processes, and goes through each
 * one's lines nearly in order. So the pages that were read last have most of the lines that are asked for.
 */
import { type LogFile, textOf } from './file.js';

const PAGE_BYTES = 16_384;
/** A page is kept with the start of the next, since its last line runs over its end. */
const KEPT_BYTES = PAGE_BYTES + 1024;
const [FEWEST_PAGES, MOST_PAGES] = [128, 1024];

export class Pages {
  readonly #bytes = Buffer.allocUnsafeSlow(MOST_PAGES * KEPT_BYTES);
  readonly #places = new Map<number, number>();
  #hits = 0;

  constructor(private readonly files: readonly LogFile[]) {}

  textAt(index: number, at: number, length: number): string {
    const file = this.files[index];
    const from = at % PAGE_BYTES;
    if (from + length > KEPT_BYTES) return textOf(file, at, at + length);
    const key = Math.floor(at / PAGE_BYTES) * this.files.length + index;
    let place = this.#places.get(key);
    if (place === undefined) {
      // More pages are kept only while they are too few for the processes that take turns.
      const { size } = this.#places;
      if (size === MOST_PAGES || (size >= FEWEST_PAGES && this.#hits > 32 * size))
        this.#places.clear();
      if (this.#places.size === 0) this.#hits = 0;
      this.#places.set(key, (place = this.#places.size * KEPT_BYTES));
      const end = place + Math.min(KEPT_BYTES, file.bytes - (at - from));
      file.read(this.#bytes.subarray(place, end), at - from);
    }
    this.#hits++;
    return this.#bytes.toString('latin1', place + from, place + from + length);
  }
}

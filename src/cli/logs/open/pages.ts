/**
 * Reads lines again, in any order. Causal order takes turns among the processes, and goes through each
 * one's lines nearly in order. So the pages that were read last have most of the lines that are asked for.
 */
import { type LogFile, textOf } from './file.js';

const PAGE_BYTES = 4096;
const MOST_PAGES = 1024;

export class Pages {
  /** Each page is kept with the page after it, so that a line may run over its end. */
  readonly #bytes = Buffer.allocUnsafeSlow(MOST_PAGES * 2 * PAGE_BYTES);
  readonly #places = new Map<number, number>();

  constructor(private readonly files: readonly LogFile[]) {}

  textAt(index: number, at: number, length: number): string {
    const file = this.files[index];
    if (length > PAGE_BYTES) return textOf(file, at, at + length);
    const page = Math.floor(at / PAGE_BYTES);
    const [key, start] = [page * this.files.length + index, page * PAGE_BYTES];
    let place = this.#places.get(key);
    if (place === undefined) {
      if (this.#places.size === MOST_PAGES) this.#places.clear();
      this.#places.set(key, (place = this.#places.size * 2 * PAGE_BYTES));
      const end = place + Math.min(2 * PAGE_BYTES, file.bytes - start);
      file.read(this.#bytes.subarray(place, end), start);
    }
    return this.#bytes.toString('latin1', place + at - start, place + at - start + length);
  }
}

/** An id of 128 bits, whose text is their 32 hexadecimal digits. */
import { seedAt } from '../../backend/js/hashing.js';
import type { Shape } from '../../backend/rows.js';
import { absorb, avalanche, scramble } from '../../base/murmur.js';
import { EPOCH_BYTES } from '../filter/rotation.js';

export const HEX_ID_BYTES = 32;

/**
 * The four hexadecimal digits of 16 bits, as the bytes of a word, with no loop and no branch. The first
 * digit is the lowest byte, as MurmurHash3 reads it.
 */
function digitsOf(bits: number): number {
  const halves = ((bits >>> 8) & 0xff) | ((bits & 0xff) << 16);
  const values = ((halves >>> 4) | (halves << 8)) & 0x0f0f0f0f;
  // Adding 6 carries out of a value just if it is 10 or more, and "a" is 39 past where "9" leads.
  const letters = ((values + 0x06060606) >> 4) & 0x01010101;
  return (values + 0x30303030 + Math.imul(39, letters)) | 0;
}

export function spell(words: readonly number[], to: DataView): void {
  words.forEach((word, i) => {
    to.setInt32(8 * i, digitsOf(word >>> 16), true);
    to.setInt32(8 * i + 4, digitsOf(word), true);
  });
}

const absorbWord = (hash: number, word: number): number =>
  absorb(absorb(hash, scramble(digitsOf(word >>> 16))), scramble(digitsOf(word)));

/**
 * The first half of many ids. It hashes each of them in one pass over its second half, and spells none:
 * MurmurHash3's state after the first half is kept, and the fingerprint and the first cell share a seed.
 */
export class Prefix {
  #shape: Shape | undefined;
  /** The state under each of that shape's seeds. */
  #states: number[] = [];

  constructor(
    readonly first: number,
    readonly second: number,
  ) {}

  /** As `NodeId.identify`, for the id that ends in these two words. */
  identify(third: number, fourth: number, shape: Shape, cells: number[]): number {
    if (shape !== this.#shape) this.#prepare(shape);
    const a = scramble(digitsOf(third >>> 16));
    const b = scramble(digitsOf(third));
    const c = scramble(digitsOf(fourth >>> 16));
    const d = scramble(digitsOf(fourth));
    const scale = shape.size / 2 ** 32;
    let named = 0;
    for (let i = shape.hashes - 1; i >= 0; i--) {
      named = absorb(absorb(absorb(absorb(this.#states[i], a), b), c), d);
      // Epoch 0 is two blocks of zeros.
      const hash = avalanche(absorb(absorb(named, 0), 0) ^ (HEX_ID_BYTES + EPOCH_BYTES));
      cells[i] = ((hash >>> 0) * scale) | 0;
    }
    return avalanche(named ^ HEX_ID_BYTES);
  }

  #prepare(shape: Shape): void {
    this.#states = Array.from({ length: shape.hashes }, (_, i) =>
      absorbWord(absorbWord(seedAt(shape.seed, i), this.first), this.second),
    );
    this.#shape = shape;
  }
}

/** Austin Appleby's MurmurHash3_x86_32 in JavaScript. */
import { absorb, avalanche, scramble } from '../../base/murmur.js';
import type { Shape } from '../rows.js';
import { keyEnds, keyHashes, keysView, picks } from '../workspace.js';

const SEED_STEP = 0x9e3779b9 | 0;

/** The seed of an event's hash number `index`. */
export function seedAt(seed: number, index: number): number {
  return ((seed | 0) + Math.imul(index, SEED_STEP)) | 0;
}

/** Hashes `key[start..end)` under `count` seeds into `keyHashes`. */
export function hashSpan(
  key: DataView,
  start: number,
  end: number,
  seed: number,
  count: number,
): void {
  const tailAt = end - ((end - start) & 3);
  let tail = 0;
  for (let at = end - 1; at >= tailAt; at--) tail = (tail << 8) | key.getUint8(at);
  const ending = scramble(tail) ^ (end - start);

  let i = 0;
  // Three seeds at a time share each block's scramble and fill the CPU's pipeline.
  for (; i + 3 <= count; i += 3) {
    let first = seedAt(seed, i);
    let second = (first + SEED_STEP) | 0;
    let third = (second + SEED_STEP) | 0;
    for (let at = start; at < tailAt; at += 4) {
      const block = scramble(key.getInt32(at, true));
      first = absorb(first, block);
      second = absorb(second, block);
      third = absorb(third, block);
    }
    keyHashes[i] = avalanche(first ^ ending);
    keyHashes[i + 1] = avalanche(second ^ ending);
    keyHashes[i + 2] = avalanche(third ^ ending);
  }
  for (; i < count; i++) {
    let hash = seedAt(seed, i);
    for (let at = start; at < tailAt; at += 4)
      hash = absorb(hash, scramble(key.getInt32(at, true)));
    keyHashes[i] = avalanche(hash ^ ending);
  }
}

export function hashKey(length: number, seed: number, count: number): void {
  hashSpan(keysView, 0, length, seed, count);
}

/** Scales `keyHashes` to cells. The product stays under 2^48, so a double holds it exactly. */
export function scaleHashes(shape: Shape, out: Uint16Array | number[], at: number): void {
  const scale = shape.size / 2 ** 32;
  for (let i = 0; i < shape.hashes; i++) out[at + i] = (keyHashes[i] * scale) | 0;
}

export function pickCells(count: number, shape: Shape): void {
  for (let i = 0, start = 0; i < count; start = keyEnds[i++] | 0) {
    hashSpan(keysView, start, keyEnds[i] | 0, shape.seed, shape.hashes);
    scaleHashes(shape, picks, i * shape.hashes);
  }
}

/** The three steps of Austin Appleby's MurmurHash3_x86_32, on 32-bit integers. */

/** Prepares four bytes of the input for {@link absorb}. */
export function scramble(block: number): number {
  const product = Math.imul(block, 0xcc9e2d51 | 0);
  return Math.imul((product << 15) | (product >>> 17), 0x1b873593);
}

export function absorb(hash: number, scrambled: number): number {
  const mixed = hash ^ scrambled;
  return (Math.imul((mixed << 13) | (mixed >>> 19), 5) + (0xe6546b64 | 0)) | 0;
}

/** The last step, after which every bit of the result depends on every bit of `hash`. */
export function avalanche(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b | 0);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35 | 0);
  return hash ^ (hash >>> 16);
}

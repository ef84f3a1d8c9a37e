/** Returns integers from 0 up to but not including `bound`. */
export type Random = (bound: number) => number;

/** Marsaglia's xorshift128, so that a seed gives the same sample or simulation everywhere. */
export function seededRandom(seed: number): Random {
  let [x, y, z, w] = [seed ^ 123456789, 362436069, 521288629, 88675123];
  const next = (): number => {
    const t = x ^ (x << 11);
    x = y;
    y = z;
    z = w;
    w ^= (w >>> 19) ^ t ^ (t >>> 8);
    return w >>> 0;
  };
  // Spreads a small seed through the state.
  for (let i = 0; i < 64; i++) next();
  return (bound) => Math.floor((((next() >>> 11) * 2 ** 32 + next()) / 2 ** 53) * bound);
}

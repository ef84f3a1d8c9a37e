/** The paper's equations 1 and 3, and the bound that decides confidence. See docs/accuracy.md. */
import { MAX_HASHES, MAX_SIZE, type Shape } from '../../backend/rows.js';
import { checkInteger } from '../../base/arguments.js';

/**
 * (1 - (1 - 1/size)^increments)^cells: the chance that `cells` given cells were each hit by one of
 * `increments` random increments. Through logarithms, since 1 - 1/size and 1 - tiny both round.
 */
export function coverChance(size: number, increments: number, cells: number): number {
  if (cells === 0) return 1;
  if (increments === 0) return 0;
  // There are fewer than 2^70 cells, and each is then missed with a chance under e^-100. So the
  // result rounds to 1.
  if (increments > 100 * size) return 1;
  const logMissed = increments * Math.log1p(-1 / size);
  const logHit =
    logMissed > -Math.LN2 ? Math.log(-Math.expm1(logMissed)) : Math.log1p(-Math.exp(logMissed));
  return Math.exp(cells * logHit);
}

// Raising to a power costs more than the rest of an assessment, so this many results are cached.
const KEPT = 512;
const keptArguments = new Float64Array(KEPT);
const keptBounds = new Float64Array(KEPT);

/**
 * The greatest chance that a concurrent event seems to come before a stamp that is ahead of it in
 * `ahead` cells.
 */
export function falsePositiveBound({ size, hashes }: Shape, ahead: number): number {
  const key = (ahead * (MAX_SIZE + 1) + size) * (MAX_HASHES + 1) + hashes;
  const slot = ahead & (KEPT - 1);
  if (keptArguments[slot] !== key) {
    keptArguments[slot] = key;
    keptBounds[slot] = Math.min(1, (ahead + hashes) / size) ** hashes;
  }
  return keptBounds[slot];
}

/**
 * The paper's equation 1: how often `mightContain` is true of an absent event, once a filter holds
 * `events` others.
 *
 * @throws TypeError or RangeError unless `size` and `hashes` are positive integers and `events` is
 * a count.
 * @example filterFalsePositiveRate(256, 3, 20) // 0.0092
 */
export function filterFalsePositiveRate(size: number, hashes: number, events: number): number {
  checkInteger('size', size, 1, Number.MAX_SAFE_INTEGER);
  checkInteger('hashes', hashes, 1, Number.MAX_SAFE_INTEGER);
  checkInteger('events', events, 0, Number.MAX_SAFE_INTEGER);
  return coverChance(size, hashes * events, hashes);
}

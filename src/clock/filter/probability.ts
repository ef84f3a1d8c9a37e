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
  // Then under 2^70 cells, each missed with a chance under e^-100, leave a result that rounds to 1.
  if (increments > 100 * size) return 1;
  const logMissed = increments * Math.log1p(-1 / size);
  const logHit =
    logMissed > -Math.LN2 ? Math.log(-Math.expm1(logMissed)) : Math.log1p(-Math.exp(logMissed));
  return Math.exp(cells * logHit);
}

// A power costs more than the rest of an assessment, so results are kept beside their arguments.
const KEPT = 512;
const keptArguments = new Float64Array(KEPT);
const keptBounds = new Float64Array(KEPT);

/** The most often that an event lands under a stamp which is ahead in `ahead` cells by chance. */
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

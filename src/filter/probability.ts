/** The paper's equations 1 and 3, and the bound that decides confidence. See docs/accuracy.md. */
import type { Shape } from '../backend/rows.js';
import { checkInteger } from '../checks/arguments.js';

/**
 * (1 - (1 - 1/size)^increments)^cells: the chance that `cells` given cells were each hit by one of
 * `increments` random increments. Through logarithms, since 1 - 1/size and 1 - tiny both round.
 */
export function coverChance(size: number, increments: number, cells: number): number {
  if (cells === 0) return 1;
  if (increments === 0) return 0;
  const logMissed = increments * Math.log1p(-1 / size);
  const logHit =
    logMissed > -Math.LN2 ? Math.log(-Math.expm1(logMissed)) : Math.log1p(-Math.exp(logMissed));
  return Math.exp(cells * logHit);
}

/** The most often that an event lands under a stamp which is ahead in `ahead` cells by chance. */
export function falsePositiveBound({ size, hashes }: Shape, ahead: number): number {
  return Math.min(1, (ahead + hashes) / size) ** hashes;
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

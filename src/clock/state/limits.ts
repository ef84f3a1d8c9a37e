/**
 * How far ahead of a clock a stamp may be. The default limits move with the wall clock, so a stamp that
 * is accepted leaves room for the ticks that follow it, and peers accept those a moment later.
 */
import { kernels } from '../../backend/engine.js';
import { ABOVE, type Limits } from '../../backend/kernels.js';
import { MAX_OFFSET, type Row, type Shape } from '../../backend/rows.js';
import { latestOf, STEPS_PER_MS } from '../../backend/table-layout.js';
import { checkLimit } from '../../base/arguments.js';
import { BloomClockError, outOfRange } from '../../base/errors.js';
import { counterAt } from '../filter/counters.js';

const DAY_MS = 86_400_000;
/** No counter up to this is past the cap, whatever the time is. cpp/messages.h has the same. */
const SMALL_COUNTER = STEPS_PER_MS * DAY_MS;

export interface ClockLimits extends Limits {
  /** The option `maxDrift`. Without one, the limit also counts from the system's clock. */
  readonly givenDrift: number | undefined;
}

export function limitsFrom(maxAdvance: unknown, maxDrift: unknown, { recent }: Shape): ClockLimits {
  const givenDrift = maxDrift === undefined ? undefined : checkLimit('maxDrift', maxDrift);
  if (recent === 0 && (givenDrift ?? Infinity) !== Infinity) {
    throw outOfRange(
      'maxDrift cannot work with recent: 0, because only a table gives a stamp a time. Leave one of the two out',
    );
  }
  return {
    maxAdvance: checkLimit('maxAdvance', maxAdvance),
    maxDrift: recent === 0 ? Infinity : (givenDrift ?? DAY_MS),
    givenDrift,
  };
}

function advanceFault(stamp: Row, state: Row, maxAdvance: number): string | undefined {
  if (maxAdvance === Infinity || !(kernels.compare(stamp, state, maxAdvance) & ABOVE)) return;
  let lead = 0;
  for (let cell = 0; cell < stamp.shape.size; cell++)
    lead = Math.max(lead, counterAt(stamp, cell) - counterAt(state, cell));
  return `is ${lead} counts ahead of this clock, but maxAdvance is ${maxAdvance}`;
}

export function driftFault(stamp: Row, wall: number, maxDrift: number): string | undefined {
  const lead = maxDrift === Infinity ? 0 : latestOf(stamp) / STEPS_PER_MS - wall;
  if (lead <= maxDrift) return;
  return `has a time ${lead} ms past now(), but maxDrift is ${maxDrift}. A wall clock may be wrong, or one clock may have made over 1,024,000 events a second`;
}

function capFault(stamp: Row): string | undefined {
  if (stamp.origin + MAX_OFFSET <= SMALL_COUNTER) return;
  const highest = stamp.origin + kernels.extent(stamp).highest;
  const cap = STEPS_PER_MS * (Math.max(Date.now(), 0) + DAY_MS);
  if (highest <= cap) return;
  return `has the counter ${highest}, but no honest cluster can have passed ${cap} by now`;
}

/** Why a clock in `state` must not merge `stamp`, if there is a reason. */
export function faultIn(stamp: Row, state: Row, wall: number, limits: Limits): string | undefined {
  return (
    advanceFault(stamp, state, limits.maxAdvance) ??
    driftFault(stamp, wall, limits.maxDrift) ??
    capFault(stamp)
  );
}

export function tooFarAhead(subject: string, fault: string): BloomClockError {
  return new BloomClockError('TOO_FAR_AHEAD', `${subject} ${fault}`);
}

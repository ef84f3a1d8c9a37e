/** The limits on how far ahead of a clock a stamp may be. */
import { kernels } from '../../backend/engine.js';
import { ABOVE } from '../../backend/kernels.js';
import type { Row } from '../../backend/rows.js';
import { latestOf, STEPS_PER_MS } from '../../backend/table-layout.js';
import { BloomClockError } from '../../base/errors.js';
import { counterAt } from '../filter/counters.js';

export function tooFarAhead(
  subject: string,
  stamp: Row,
  state: Row,
  maxAdvance: number,
): BloomClockError {
  let lead = 0;
  for (let cell = 0; cell < stamp.shape.size; cell++) {
    lead = Math.max(lead, counterAt(stamp, cell) - counterAt(state, cell));
  }
  const message = `${subject} is ${lead} counts ahead of this clock, but maxAdvance is ${maxAdvance}`;
  return new BloomClockError('TOO_FAR_AHEAD', message);
}

export function checkAdvance(stamp: Row, state: Row, maxAdvance: number): void {
  if (maxAdvance !== Infinity && kernels.compare(stamp, state, maxAdvance) & ABOVE) {
    throw tooFarAhead('The stamp', stamp, state, maxAdvance);
  }
}

/** @param index The stamp's place in a batch, for the message. */
export function checkDrift(stamp: Row, wall: number, maxDrift: number, index?: number): void {
  const lead = maxDrift === Infinity ? 0 : latestOf(stamp) / STEPS_PER_MS - wall;
  if (lead <= maxDrift) return;
  const subject = index === undefined ? 'The stamp' : `stamps[${index}]`;
  const message = `${subject} has a time ${lead} ms past now(), but maxDrift is ${maxDrift}`;
  throw new BloomClockError('TOO_FAR_AHEAD', message);
}

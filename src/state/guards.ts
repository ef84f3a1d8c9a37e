/** The `maxAdvance` guard. */
import { kernels } from '../backend/engine.js';
import { ABOVE } from '../backend/kernels.js';
import type { Row } from '../backend/rows.js';
import { BloomClockError } from '../errors.js';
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

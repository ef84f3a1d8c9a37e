/** How far to trust an order. */
import { kernels } from '../backend/engine.js';
import { ABOVE, CONCURRENT, FIRST_CONFIRMED } from '../backend/kernels.js';
import type { Row } from '../backend/rows.js';
import { checkCompatible } from './shape.js';
import { canTick, tickRow } from './filter/counters.js';
import { type EventId, pickOne } from './filter/keys.js';
import { coverChance, falsePositiveBound } from './filter/probability.js';
import type { History } from './history/history.js';
import { type AssessOptions, thresholdOf } from './options.js';
import { type Order, ORDERS } from './order.js';
import { isCertain, sharedPrintChance } from './table/queries.js';
import { rowOf, settled, settledRow, type Stamp, type StampLike, wrapRow } from './stamp.js';
import { scratch, spare } from './storage/scratch.js';
import { assignRow, keepRow } from './storage/slabs.js';

export interface Assessment {
  order: Order;
  /** The sum of the counters' absolute differences: the paper's equation 2. */
  distance: number;
  /** The paper's equation 3, as published; it nears 1 as clocks age. 0 when concurrent. */
  falsePositiveRate: number;
  /**
   * A p-value: a concurrent pair scores at most x with probability at most x. 0 when concurrent,
   * the chance of a shared fingerprint for a certain order, and otherwise 1 when the earlier stamp is not an event.
   */
  falsePositiveBound: number;
  /** Whether `falsePositiveBound` is within the threshold. */
  confident: boolean;
  /** Whether no estimate was involved: the stamps are concurrent, or a table confirms their order. */
  certain: boolean;
}

export interface Verification extends Assessment {
  /** The earliest state in history that covers the stamp. */
  closest?: Stamp;
}

function concurrent(distance: number): Assessment {
  return {
    order: 'concurrent',
    distance,
    falsePositiveRate: 0,
    falsePositiveBound: 0,
    confident: true,
    certain: true,
  };
}

function assessRows(a: Row, b: Row, threshold: number): Assessment {
  const { order: judged, apart, distance, sum } = kernels.measure(a, b);
  const order = judged & CONCURRENT;
  if (order === CONCURRENT) return concurrent(distance);
  const { shape } = a;
  const certain = isCertain(judged);
  // Of two equal stamps, either may be taken as the earlier.
  const fromEvent = order === ABOVE || (order === 0 && !a.isEvent) ? b.isEvent : a.isEvent;
  const bound = certain
    ? sharedPrintChance(shape, 1)
    : fromEvent
      ? falsePositiveBound(shape, apart)
      : 1;
  // Past 2^53 these sums are rounded, but by then the rate is 1.
  const earlierSum = a.origin * shape.size + sum - (order === ABOVE ? distance : 0);
  return {
    order: ORDERS[order],
    distance,
    falsePositiveRate: coverChance(shape.size, earlierSum + distance, earlierSum),
    falsePositiveBound: bound,
    confident: bound <= threshold,
    certain,
  };
}

/** The work of `BloomClock.verify`. */
export function verifyRow(
  stamp: Row,
  state: Row,
  history: History | undefined,
  threshold: number,
): Verification {
  if (!history) return assessRows(stamp, state, threshold);
  const judged = kernels.judge(stamp, state);
  const order = judged & CONCURRENT;
  const finding = order & ABOVE ? undefined : history.search(stamp);
  if (!finding) return assessRows(stamp, state, threshold);
  const { verdict, closest } = finding;
  if (verdict === 'refuted') return concurrent(kernels.measure(stamp, state).distance);

  const near = assessRows(stamp, closest, threshold);
  // History shows only that the stamp is in the clock's past. An answer of `equal` also claims the
  // reverse.
  const certain = verdict === 'confirmed' && isCertain(judged | FIRST_CONFIRMED);
  let bound = near.falsePositiveBound;
  if (certain) bound = sharedPrintChance(state.shape, isCertain(judged) ? 1 : history.tables);
  else if (verdict !== 'open') bound = falsePositiveBound(state.shape, 0);
  return {
    order: ORDERS[order],
    distance: near.distance,
    falsePositiveRate: near.falsePositiveRate,
    falsePositiveBound: bound,
    confident: bound <= threshold,
    certain,
    closest: wrapRow(keepRow(closest)),
  };
}

/**
 * How `a` stands to `b`, and how far to trust that.
 *
 * @throws BloomClockError if a stamp is malformed or the two are incompatible.
 * @example
 * const { order, certain } = assess(deployStamp, errorStamp);
 * if (order === 'before' && certain) console.log('The error came after that deploy');
 */
export function assess(a: StampLike, b: StampLike, options?: AssessOptions): Assessment {
  const threshold = thresholdOf(options);
  const other = settled(b);
  const first = rowOf(a, scratch);
  const second = settledRow(other, spare);
  checkCompatible(first.shape, second.shape);
  return assessRows(first, second, threshold);
}

/**
 * Whether `next` has exactly the counters of `previous` after `tick(event)`. This is a consistency
 * check, not a proof: another event with the same cells is easy to find.
 *
 * @throws BloomClockError if a stamp is malformed or the two are incompatible.
 */
export function verifyEvent(previous: StampLike, next: StampLike, event: EventId): boolean {
  const other = settled(next);
  const before = rowOf(previous, spare);
  const expected = assignRow(scratch(), before);
  const actual = settledRow(other, spare);
  checkCompatible(expected.shape, actual.shape);
  const cells = pickOne(event, expected.shape);
  if (!canTick(expected, cells)) return false;
  tickRow(expected, cells);
  return kernels.compare(expected, actual, 0) === 0;
}

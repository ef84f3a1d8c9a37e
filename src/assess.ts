/** How far to trust an order. */
import { kernels } from './backend/engine.js';
import { ABOVE, BELOW, CONCURRENT } from './backend/kernels.js';
import type { Row } from './backend/rows.js';
import { checkCompatible } from './checks/shape.js';
import { canTick, sumOf, tickRow } from './filter/counters.js';
import { type EventId, pickOne } from './filter/keys.js';
import { coverChance, falsePositiveBound } from './filter/probability.js';
import type { History } from './history/history.js';
import { type AssessOptions, thresholdOf } from './options.js';
import { type Order, ORDERS } from './order.js';
import { rowOf, type Stamp, type StampLike, wrapRow } from './stamp.js';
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
   * and 1 when the earlier stamp is not an event.
   */
  falsePositiveBound: number;
  /** Whether `falsePositiveBound` is within the threshold. */
  confident: boolean;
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
  };
}

function assessRows(a: Row, b: Row, threshold: number): Assessment {
  const { below, above, distance } = kernels.measure(a, b);
  const order = (below > 0 ? BELOW : 0) | (above > 0 ? ABOVE : 0);
  if (order === CONCURRENT) return concurrent(distance);
  // Of two equal stamps, either may be taken as the earlier.
  const bFirst = order === ABOVE || (order === 0 && !a.isEvent);
  const earlier = bFirst ? b : a;
  const bound = earlier.isEvent ? falsePositiveBound(a.shape, below + above) : 1;
  const earlierSum = sumOf(earlier);
  return {
    order: ORDERS[order],
    distance,
    falsePositiveRate: coverChance(a.shape.size, earlierSum + distance, earlierSum),
    falsePositiveBound: bound,
    confident: bound <= threshold,
  };
}

/** The work of `BloomClock.verify`. */
export function verifyRow(
  stamp: Row,
  state: Row,
  history: History | undefined,
  threshold: number,
): Verification {
  const order = history ? kernels.compare(stamp, state, 0) : CONCURRENT;
  const finding = order & ABOVE ? undefined : history?.search(stamp);
  if (!finding) return assessRows(stamp, state, threshold);
  if (finding.verdict === 'refuted') return concurrent(kernels.measure(stamp, state).distance);

  const near = assessRows(stamp, finding.closest, threshold);
  const bound =
    finding.verdict === 'confirmed' ? falsePositiveBound(state.shape, 0) : near.falsePositiveBound;
  return {
    order: ORDERS[order],
    distance: near.distance,
    falsePositiveRate: near.falsePositiveRate,
    falsePositiveBound: bound,
    confident: bound <= threshold,
    closest: wrapRow(keepRow(finding.closest)),
  };
}

/**
 * How `a` stands to `b`, and how far to trust that.
 *
 * @throws BloomClockError if a stamp is malformed or the two are incompatible.
 * @example
 * const { order, confident } = assess(stored, incoming);
 * if (order === 'before' && confident) replace();
 */
export function assess(a: StampLike, b: StampLike, options?: AssessOptions): Assessment {
  const threshold = thresholdOf(options);
  const first = rowOf(a, scratch);
  const second = rowOf(b, spare);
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
  const expected = assignRow(scratch, rowOf(previous, scratch));
  const actual = rowOf(next, spare);
  checkCompatible(expected.shape, actual.shape);
  const cells = pickOne(event, expected.shape);
  if (!canTick(expected, cells)) return false;
  tickRow(expected, cells);
  return kernels.compare(expected, actual, 0) === 0;
}

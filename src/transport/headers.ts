/** Stamps in the `bloom-clock` header. */
import { kernels } from '../backend/engine.js';
import type { Wired } from '../backend/lease.js';
import type { Row } from '../backend/rows.js';
import { checkCompatible } from '../checks/shape.js';
import { decodeWire, encodeWire } from '../codec/stamp.js';
import { encodeText, tryTextToWire, wireText } from '../codec/text.js';
import { type Order, ORDERS } from '../order.js';
import { differenceOf } from '../recent/sort-order.js';
import { rowOf, settledRow, type Stamp, wrapRow } from '../stamp.js';
import type { ClockState } from '../state/clock-state.js';
import { scratch, spare } from '../storage/scratch.js';
import { assignRow, keepRow } from '../storage/slabs.js';
import { CARRIER, type HeaderCarrier } from './carriers.js';
import { type Signer, withoutMac } from './signing.js';
import { type Encoded, stampsIn } from './values.js';

/**
 * Several stamps as one: that which covers the others, if there is one, and otherwise their merge.
 * It takes both scratch rows, so that many short stamps which claim a large size allocate nothing.
 */
function combine(stamps: readonly Encoded[]): Row {
  if (stamps.length === 1) return settledRow(stamps[0], scratch);
  const merged = assignRow(spare(), settledRow(stamps[0], scratch));
  for (const stamp of stamps.slice(1)) {
    const row = settledRow(stamp, scratch);
    checkCompatible(merged.shape, row.shape);
    kernels.join(merged, merged, row);
  }
  merged.isEvent = false;
  for (const stamp of stamps) {
    const row = settledRow(stamp, scratch);
    if (row.isEvent && differenceOf(row, merged) === 0) return row;
  }
  return merged;
}

/** Nearly every header is one stamp's text: decodes that onto the wire. */
function tryWire(value: unknown): Wired | undefined {
  return typeof value === 'string' && value !== '' ? tryTextToWire(value) : undefined;
}

/** The header's value for the `length` bytes in the workspace. */
export function headerFor(bytes: Wired, signer: Signer | undefined): string {
  const text = wireText(bytes);
  return signer === undefined ? text : signer.sign(text);
}

/** The work of `BloomClock.send` with a carrier. The tick counts only once the header is written. */
export function sendIn(carrier: unknown, state: ClockState, signer: Signer | undefined): void {
  const wall = state.wallForTick();
  const { changes } = state;
  CARRIER.write(carrier, headerFor(encodeWire(state.preview(wall)), signer));
  const usedMeanwhile = state.changes !== changes;
  state.tick(wall);
  if (usedMeanwhile) CARRIER.write(carrier, headerFor(encodeWire(state.row), signer));
}

/** The work of `BloomClock.receive`. */
export function receiveFrom(
  carrier: unknown,
  state: ClockState,
  signer: Signer | undefined,
): Order | undefined {
  const value = CARRIER.read(carrier);
  if (value === undefined) return undefined;
  const wall = state.wallForMerge();
  const length = signer === undefined ? tryWire(value) : undefined;
  if (length !== undefined) return ORDERS[state.mergeWire(length, wall)];

  const stamps = stampsIn(value).map((stamp) => (signer ? signer.check(stamp) : withoutMac(stamp)));
  return stamps.length === 0 ? undefined : ORDERS[state.merge(combine(stamps), wall)];
}

/**
 * Sets the `bloom-clock` header to the stamp's text, unsigned, replacing any earlier value.
 *
 * @throws TypeError if `headers` cannot carry the header.
 * @example inject(clock.tick(), response);
 */
export function inject(stamp: Stamp, headers: HeaderCarrier): void {
  CARRIER.write(headers, encodeText(rowOf(stamp, scratch)));
}

/**
 * The stamp in the `bloom-clock` header, or `undefined` if there is no such header. It does not check
 * a MAC. Of several stamps it gives the one that covers the others, or else their merge.
 *
 * @throws BloomClockError if a stamp is malformed, or several are incompatible.
 * @throws TypeError if `headers` cannot carry the header.
 */
export function extract(headers: HeaderCarrier): Stamp | undefined {
  const value = CARRIER.read(headers);
  const length = tryWire(value);
  if (length !== undefined) return wrapRow(keepRow(decodeWire(length, scratch())));
  const stamps = stampsIn(value).map(withoutMac);
  return stamps.length === 0 ? undefined : wrapRow(keepRow(combine(stamps)));
}

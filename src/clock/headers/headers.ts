/** Stamps in the `bloom-clock` header. */
import { kernels } from '../../backend/engine.js';
import type { Wired } from '../../backend/lease.js';
import type { Row } from '../../backend/rows.js';
import { checkCompatible } from '../shape.js';
import { decodeWire, encodeWire } from '../codec/stamp.js';
import { tryTextToWire, wireText } from '../codec/text.js';
import { type Order, ORDERS } from '../order.js';
import { differenceOf } from '../table/sort-order.js';
import { confirms } from '../table/queries.js';
import { rowOf, settledRow, type Stamp, wrapRow } from '../stamp.js';
import type { ClockState } from '../state/clock-state.js';
import { scratch, spare } from '../storage/scratch.js';
import { assignRow, keepRow } from '../storage/slabs.js';
import { type HeaderCarrier, readHeader, writeHeader } from './carriers.js';
import { type Signer, withoutMac } from './signing.js';
import { type Encoded, stampsIn } from './values.js';

/** How a clock treats headers. */
export interface HeaderRules {
  readonly signer: Signer | undefined;
  /** Whether a carrier that does not look like headers is an error, rather than a warning. */
  readonly strict: boolean;
}

export const NO_RULES: HeaderRules = { signer: undefined, strict: false };

/**
 * Several stamps as one: the event that stands for them all, if there is one, and otherwise their
 * merge. It works in scratch rows, so that many short stamps which claim a large size allocate nothing.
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
    if (!row.isEvent || differenceOf(row, merged) !== 0) continue;
    // An event also seems to cover any unrelated stamp below its horizon. Returning the event would
    // vouch for that stamp, so its table must confirm them all.
    const event = keepRow(row);
    const confirmed = (other: Encoded): boolean => confirms(settledRow(other, scratch), event);
    return event.shape.recent === 0 || stamps.every(confirmed) ? event : merged;
  }
  return merged;
}

/**
 * The fast path. Nearly every header is the text of one stamp, with a valid MAC if one is needed.
 * This puts that stamp on the wire.
 */
function tryWire(value: unknown, signer: Signer | undefined): Wired | undefined {
  if (typeof value !== 'string' || value === '') return undefined;
  return signer === undefined ? tryTextToWire(value) : signer.tryWire(value);
}

/** The slow path, for every other header. It throws for a header that must be refused. */
function readCarefully(value: unknown, signer: Signer | undefined): Row | undefined {
  const stamps = stampsIn(value).map((stamp) => (signer ? signer.check(stamp) : withoutMac(stamp)));
  return stamps.length === 0 ? undefined : combine(stamps);
}

export function headerFor(bytes: Wired, { signer }: HeaderRules): string {
  return signer === undefined ? wireText(bytes) : signer.sign(bytes);
}

/** The work of `BloomClock.send` with a carrier. The tick counts only once the header is written. */
export function sendIn(carrier: unknown, state: ClockState, rules: HeaderRules): void {
  const wall = state.beforeTick();
  const text = headerFor(state.draftTick(wall), rules);
  const { changes } = state;
  writeHeader(carrier, text, rules.strict);
  if (state.changes === changes) state.commitDraft();
  else writeHeader(carrier, headerFor(state.tickWire(wall), rules), rules.strict);
}

/** The work of `BloomClock.receive`. */
export function receiveFrom(
  carrier: unknown,
  state: ClockState,
  rules: HeaderRules,
): Order | undefined {
  const value = readHeader(carrier, rules.strict);
  if (value === undefined) return undefined;
  const wall = state.beforeMerge();
  const bytes = tryWire(value, rules.signer);
  if (bytes !== undefined) return ORDERS[state.mergeWire(bytes, wall)];
  const row = readCarefully(value, rules.signer);
  return row && ORDERS[state.merge(row, wall)];
}

export function injectIn(stamp: unknown, carrier: unknown, rules: HeaderRules): void {
  writeHeader(carrier, headerFor(encodeWire(rowOf(stamp, scratch)), rules), rules.strict);
}

export function extractFrom(carrier: unknown, { signer, strict }: HeaderRules): Stamp | undefined {
  const value = readHeader(carrier, strict);
  const bytes = tryWire(value, signer);
  const row = bytes === undefined ? readCarefully(value, signer) : decodeWire(bytes, scratch());
  return row && wrapRow(keepRow(row));
}

/**
 * Sets the `bloom-clock` header to the stamp's text, unsigned, replacing any earlier value.
 *
 * @throws TypeError if `headers` cannot carry the header.
 * @example inject(clock.tick(), response);
 */
export function inject(stamp: Stamp, headers: HeaderCarrier): void {
  injectIn(stamp, headers, NO_RULES);
}

/**
 * The stamp in the `bloom-clock` header, or `undefined` if there is no such header. It does not check
 * a MAC. Of several stamps it gives the event that stands for them all, or else their merge.
 *
 * @throws BloomClockError if a stamp is malformed, or several are incompatible.
 * @throws TypeError if `headers` cannot carry the header.
 */
export function extract(headers: HeaderCarrier): Stamp | undefined {
  return extractFrom(headers, NO_RULES);
}

/** Stamps in the `bloom-clock` header. */
import { kernels } from '../../backend/engine.js';
import type { Wired } from '../../backend/lease.js';
import type { Row } from '../../backend/rows.js';
import { checkCompatible } from '../shape.js';
import { decodeWire, encodeWire } from '../codec/stamp.js';
import { tryTextToWire, wireText } from '../codec/text.js';
import { differenceOf } from '../table/sort-order.js';
import { confirms } from '../table/queries.js';
import { rowOf, settledRow, type Stamp, toWire, wrapRow } from '../stamp.js';
import type { ClockState, Merger } from '../state/clock-state.js';
import { scratch, spare } from '../storage/scratch.js';
import { assignRow, keepRow } from '../storage/slabs.js';
import { readHeader, writeHeader } from './carriers.js';
import { type Signer, withoutMac } from './signing.js';
import { type Encoded, stampsIn } from './values.js';

/** How a clock treats headers. */
export interface HeaderRules {
  readonly signer: Signer | undefined;
  /** Whether a carrier that does not look like headers is an error. */
  readonly strict: boolean;
  /** Told of each header that `publish` makes. */
  readonly onPublish?: (header: string) => void;
}

/**
 * Several stamps as one: the event that stands for them all, if there is one, and otherwise their
 * merge. It works in scratch rows, so that many short stamps which claim a large size allocate nothing.
 */
function combine(stamps: readonly Encoded[]): Row {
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
 * Puts on the wire the stamp that a header's value stands for, if it has any.
 *
 * @throws BloomClockError for a header that must be refused.
 */
function headerToWire(value: unknown, { signer }: HeaderRules): Wired | undefined {
  // Nearly every header is the text of one stamp, with a valid MAC if one is needed.
  if (typeof value === 'string' && value !== '') {
    const bytes = signer === undefined ? tryTextToWire(value) : signer.tryWire(value);
    if (bytes !== undefined) return bytes;
  }
  return readCarefully(value, signer);
}

function readCarefully(value: unknown, signer: Signer | undefined): Wired | undefined {
  const stamps = stampsIn(value).map((stamp) => (signer ? signer.check(stamp) : withoutMac(stamp)));
  if (stamps.length === 0) return undefined;
  return stamps.length === 1 ? toWire(stamps[0]) : encodeWire(combine(stamps));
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

/** The work of `BloomClock.receive`. It gives `undefined` if the carrier has no header. */
export function receiveFrom<T>(
  carrier: unknown,
  merger: Merger<T>,
  rules: HeaderRules,
): T | undefined {
  const value = readHeader(carrier, rules.strict);
  if (value === undefined) return undefined;
  const wall = merger.beforeMerge();
  const bytes = headerToWire(value, rules);
  return bytes === undefined ? undefined : merger.mergeWire(bytes, wall);
}

export function injectIn(stamp: unknown, carrier: unknown, rules: HeaderRules): void {
  writeHeader(carrier, headerFor(encodeWire(rowOf(stamp, scratch)), rules), rules.strict);
}

export function extractFrom(carrier: unknown, rules: HeaderRules): Stamp | undefined {
  const bytes = headerToWire(readHeader(carrier, rules.strict), rules);
  return bytes === undefined ? undefined : wrapRow(keepRow(decodeWire(bytes, scratch())));
}

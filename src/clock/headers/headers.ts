/** Stamps in the `bloom-clock` header. */
import type { Wired } from '../../backend/lease.js';
import { combine, encodedToWire, isSeveral, partsOf } from '../codec/several.js';
import { decodeWire, encodeWire } from '../codec/stamp.js';
import { tryTextToWire, wireText } from '../codec/text.js';
import { mergeSeveral, rowOf, type Stamp, wrapRow } from '../stamp.js';
import type { ClockState, Merger } from '../state/clock-state.js';
import { scratch } from '../storage/scratch.js';
import { keepRow } from '../storage/slabs.js';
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

/** Nearly every header is the text of one stamp, with a valid MAC if one is needed. */
function usualToWire(value: unknown, { signer }: HeaderRules): Wired | undefined {
  if (typeof value !== 'string' || value === '') return undefined;
  return signer === undefined ? tryTextToWire(value) : signer.tryWire(value);
}

/** @throws BloomClockError for a header that must be refused. */
function checkedStamps(value: unknown, { signer }: HeaderRules): Encoded[] {
  return stampsIn(value).map((stamp) => (signer ? signer.check(stamp) : withoutMac(stamp)));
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
  const bytes = usualToWire(value, rules);
  if (bytes !== undefined) return merger.mergeWire(bytes, wall);
  const stamps = checkedStamps(value, rules);
  if (stamps.length > 1) return mergeSeveral(stamps, merger, wall);
  return stamps.length === 0 ? undefined : merger.mergeWire(encodedToWire(stamps[0]), wall);
}

export function injectIn(stamp: unknown, carrier: unknown, rules: HeaderRules): void {
  const signed = (part: unknown): string => headerFor(encodeWire(rowOf(part, scratch)), rules);
  writeHeader(
    carrier,
    isSeveral(stamp) ? partsOf(stamp).map(signed).join() : signed(stamp),
    rules.strict,
  );
}

export function extractFrom(carrier: unknown, rules: HeaderRules): Stamp | undefined {
  const value = readHeader(carrier, rules.strict);
  const bytes = usualToWire(value, rules);
  if (bytes !== undefined) return wrapRow(keepRow(decodeWire(bytes, scratch())));
  const stamps = checkedStamps(value, rules);
  if (stamps.length === 0) return undefined;
  const row = stamps.length > 1 ? combine(stamps) : decodeWire(encodedToWire(stamps[0]), scratch());
  return wrapRow(keepRow(row));
}

/** Stamps in the `bloom-clock` header. */
import { kernels } from '../backend/engine.js';
import { copyOf, isBytes } from '../checks/arguments.js';
import { checkCompatible } from '../checks/shape.js';
import { malformed } from '../errors.js';
import { rowOf, Stamp, wrapRow } from '../stamp.js';
import { scratch, spare } from '../storage/scratch.js';
import { assignRow, keepRow } from '../storage/slabs.js';
import { HEADER, type HeaderCarrier, readHeader, writeHeader } from './carriers.js';

/** The stamps in one header value, still encoded. */
function stampsIn(value: unknown): (string | Uint8Array)[] {
  if (isBytes(value)) {
    // Text is ASCII and a stamp's first byte is not, so both forms can be taken.
    return value[0] >= 0x80 ? [value] : stampsIn(new TextDecoder().decode(copyOf(value)));
  }
  if (typeof value !== 'string')
    throw malformed(`${HEADER} header`, `its value is a ${typeof value}, not text or bytes`);
  // HTTP tells recipients to ignore empty elements of a list.
  const parts = value
    .split(',')
    .map((part) => part.trim())
    .filter((part) => part !== '');
  if (parts.length === 0) throw malformed(`${HEADER} header`, 'it is empty');
  return parts;
}

/**
 * Sets the `bloom-clock` header to the stamp's text, replacing any earlier value.
 *
 * @throws TypeError if `headers` is not a writable object.
 * @example inject(clock.tick(), response);
 */
export function inject(stamp: Stamp, headers: HeaderCarrier): void {
  writeHeader(headers, HEADER, Stamp.from(stamp).toString());
}

/**
 * The stamp in the `bloom-clock` header, or `undefined` if there is no such header. Several stamps,
 * repeated or joined with commas, are merged.
 *
 * @throws BloomClockError if a stamp is malformed, or several are incompatible.
 * @example
 * const stamp = extract(request);
 * if (stamp) clock.merge(stamp);
 */
export function extract(headers: HeaderCarrier): Stamp | undefined {
  const stamps = readHeader(headers, HEADER).flatMap(stampsIn);
  if (stamps.length <= 1) return stamps.length === 0 ? undefined : Stamp.from(stamps[0]);
  // In scratch rows, so that many short stamps which claim a large size allocate nothing.
  const merged = assignRow(spare, rowOf(stamps[0], scratch));
  for (const stamp of stamps.slice(1)) {
    const row = rowOf(stamp, scratch);
    checkCompatible(merged.shape, row.shape);
    kernels.join(merged, merged, row);
  }
  merged.isEvent = false;
  return wrapRow(keepRow(merged));
}

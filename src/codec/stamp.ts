/** A stamp's bytes. See docs/formats.md. */
import { kernels } from '../backend/engine.js';
import { packedLength, REFUSED, widthOf } from '../backend/kernels.js';
import { MAX_OFFSET, MAX_SIZE, MAX_WIDTH, type Row } from '../backend/rows.js';
import { HEADER_BYTES, wire, wireView } from '../backend/workspace.js';
import { lengthOf } from '../checks/arguments.js';
import { sameShape } from '../checks/shape.js';
import { malformed } from '../errors.js';
import { fitsLimit } from '../filter/counters.js';
import {
  EVENT_FLAG,
  offsetsLength,
  OPENING_BYTES,
  openRow,
  readFlagged,
  readShape,
  TAGS,
  unpackRow,
  writeFlagged,
  writeOpening,
  wrongTag,
} from './fields.js';

export const MAX_STAMP_BYTES = HEADER_BYTES + packedLength(MAX_SIZE, MAX_WIDTH);

// Successive stamps mostly have one length, so the last view is worth keeping.
const encoded = { view: wire.subarray(0, 0) };

export function encodedLength(row: Row): number {
  const { lowest, highest } = kernels.extent(row);
  return HEADER_BYTES + packedLength(row.shape.size, widthOf(highest - lowest));
}

/** Encodes into the workspace, and returns a view that holds until the next library call. */
export function encodeStamp(row: Row): Uint8Array {
  const { lowest, highest } = kernels.pack(row);
  const width = widthOf(highest - lowest);
  writeOpening(wireView, TAGS.stamp, row.shape);
  writeFlagged(
    wireView,
    OPENING_BYTES,
    row.isEvent ? width | EVENT_FLAG : width,
    row.origin + lowest,
  );
  const length = HEADER_BYTES + packedLength(row.shape.size, width);
  if (encoded.view.length !== length) encoded.view = wire.subarray(0, length);
  return encoded.view;
}

/** Reads the header of the `length` bytes in the workspace into `to`, and returns the width. */
function openStamp(length: number, to: Row): number {
  if (length === 0) throw malformed('stamp', 'it is empty');
  if (wire[0] !== TAGS.stamp) throw wrongTag('stamp', wire[0]);
  if (length < HEADER_BYTES)
    throw malformed('stamp', `it is cut short at ${length} bytes, inside its header`);
  const shape = readShape(wireView, 'stamp');
  const flags = wire[OPENING_BYTES];
  const expected = HEADER_BYTES + offsetsLength(flags, shape.size, 'stamp');
  if (length !== expected)
    throw malformed('stamp', `it has ${length} bytes, but its header calls for ${expected}`);
  return openRow(to, shape, flags, readFlagged(wireView, OPENING_BYTES), 'stamp');
}

/** Copies a user's bytes into the workspace, and returns their length. */
export function bytesToWire(bytes: Uint8Array): number {
  const length = lengthOf(bytes);
  if (length > MAX_STAMP_BYTES)
    throw malformed('stamp', `it has ${length} bytes, and none has over ${MAX_STAMP_BYTES}`);
  if (length > 0) wire.set(bytes);
  return length;
}

/** Decodes the `length` bytes in the workspace into `to`, which has room for any size. */
export function decodeWire(length: number, to: Row): Row {
  return unpackRow(to, openStamp(length, to), 'stamp');
}

/**
 * Decodes the same bytes into `to` and joins them into `state` in one step, returning the order.
 * Whatever needs a closer look gives REFUSED and leaves `state` alone: `decodeWire` then decides.
 */
export function joinWire(length: number, to: Row, state: Row): number {
  const width = openStamp(length, to);
  const plain = sameShape(to.shape, state.shape) && fitsLimit(to.origin, MAX_OFFSET);
  return plain ? kernels.receive(state, to, width) : REFUSED;
}

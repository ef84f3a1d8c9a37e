/** A stamp's bytes. See docs/formats.md. */
import { packedLength, widthOf } from '../backend/kernels.js';
import { MAX_SIZE, MAX_WIDTH, type Row } from '../backend/rows.js';
import { HEADER_BYTES, wire, wireView } from '../backend/workspace.js';
import { lengthOf } from '../checks.js';
import { kernels } from '../engine.js';
import { malformed } from '../errors.js';
import {
  EVENT_FLAG,
  offsetsLength,
  OPENING_BYTES,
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

/** Decodes the first `length` bytes of the workspace's `wire` into `to`, which has room for any size. */
export function decodeWire(length: number, to: Row): Row {
  if (length === 0) throw malformed('stamp', 'it is empty');
  if (wire[0] !== TAGS.stamp) throw wrongTag('stamp', wire[0]);
  if (length < HEADER_BYTES)
    throw malformed('stamp', `it is cut short at ${length} bytes, inside its header`);
  const shape = readShape(wireView, 'stamp');
  const flags = wire[OPENING_BYTES];
  const expected = HEADER_BYTES + offsetsLength(flags, shape.size, 'stamp');
  if (length !== expected)
    throw malformed('stamp', `it has ${length} bytes, but its header calls for ${expected}`);
  unpackRow(to, shape, flags, readFlagged(wireView, OPENING_BYTES), 'stamp');
  return to;
}

export function decodeStamp(bytes: Uint8Array, to: Row): Row {
  const length = lengthOf(bytes);
  if (length > MAX_STAMP_BYTES)
    throw malformed('stamp', `it has ${length} bytes, and none has over ${MAX_STAMP_BYTES}`);
  if (length > 0) wire.set(bytes);
  return decodeWire(length, to);
}

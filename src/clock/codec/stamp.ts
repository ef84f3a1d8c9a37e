/** A stamp's bytes. See docs/formats.md. */
import { kernels } from '../../backend/engine.js';
import { readFlagged, writeFlagged } from '../../base/flagged.js';
import { packedLength, widthOf } from '../../backend/kernels.js';
import { lend, lengthOnWire, type Wired, wired } from '../../backend/lease.js';
import type { Row, WritableRow } from '../../backend/rows.js';
import {
  HEADER_BYTES,
  MAX_STAMP_BYTES,
  putOnWire,
  TABLE_HEADER_BYTES,
  wire,
  wireView,
} from '../../backend/workspace.js';
import { lengthOf } from '../../base/arguments.js';
import { type BloomClockError, malformed } from '../../base/errors.js';
import {
  EVENT_FLAG,
  offsetsLength,
  OPENING_BYTES,
  openRow,
  readRecent,
  readShape,
  readTag,
  unpackRow,
  writeOpening,
} from './fields.js';
import { TAGS } from '../../base/kinds.js';
import { readTable, tableLength } from './packed-table.js';

// Making a view costs more than copying a stamp, and stamps have few lengths, so views are kept.
const VIEWS = 256;
const views = new Array<Uint8Array>(VIEWS).fill(wire.subarray(0, 0));

export function wireBytes(bytes: Wired): Uint8Array {
  const length = lengthOnWire(bytes);
  const view = views[length & (VIEWS - 1)];
  return lend(
    'wire',
    view.length === length ? view : (views[length & (VIEWS - 1)] = wire.subarray(0, length)),
  );
}

export function encodeWire(row: Row): Wired {
  const { lowest, highest, length } = kernels.pack(row);
  const width = widthOf(highest - lowest);
  writeOpening(wireView, TAGS.stamp, row.shape);
  writeFlagged(
    wireView,
    OPENING_BYTES,
    row.isEvent ? width | EVENT_FLAG : width,
    row.origin + lowest,
  );
  return wired(length);
}

/** A view of the bytes on the wire. */
export function encodeStamp(row: Row): Uint8Array {
  return wireBytes(encodeWire(row));
}

/** The part of those bytes that is a list's whole entry, given its length. */
export function wholeEntry(row: Row, length: number): Uint8Array {
  return encodeStamp(row).subarray(OPENING_BYTES, OPENING_BYTES + length);
}

export function encodedLength(row: Row): number {
  if (row.shape.recent > 0) return kernels.pack(row).length;
  const { lowest, highest } = kernels.extent(row);
  return HEADER_BYTES + packedLength(row.shape.size, widthOf(highest - lowest));
}

function cutShort(length: number, part: string): BloomClockError {
  return malformed(
    'stamp',
    length === 0 ? 'it is empty' : `it is cut short at ${length} bytes, ${part}`,
  );
}

/** Reads the headers into `to`, and returns the width. */
function openStamp(bytes: Wired, to: WritableRow): number {
  const length = lengthOnWire(bytes);
  const hasTable = length > 0 && wire[0] !== TAGS.stamp && readTag('stamp', wire[0]);
  if (length < HEADER_BYTES) throw cutShort(length, 'inside its header');
  const flags = wire[OPENING_BYTES];
  let expected = HEADER_BYTES + offsetsLength(flags, wireView.getUint16(2, true) + 1, 'stamp');
  let recent = 0;
  if (hasTable) {
    if (length < expected + TABLE_HEADER_BYTES)
      throw cutShort(length, "before its table's entries");
    recent = readRecent(wireView, expected, 'stamp');
    expected += tableLength(wireView, expected);
  }
  const shape = readShape(wireView, recent, 'stamp');
  if (length !== expected)
    throw malformed('stamp', `it has ${length} bytes, but its header calls for ${expected}`);
  return openRow(to, shape, flags, readFlagged(wireView, OPENING_BYTES), 'stamp');
}

/** Copies a user's bytes onto the wire. */
export function bytesToWire(bytes: Uint8Array): Wired {
  const length = lengthOf(bytes);
  if (length > MAX_STAMP_BYTES)
    throw malformed('stamp', `it has ${length} bytes, and none has over ${MAX_STAMP_BYTES}`);
  if (length > 0) putOnWire(bytes, 0);
  return wired(length);
}

/** Decodes into `to`, which has room for any shape. */
export function decodeWire(bytes: Wired, to: WritableRow): WritableRow {
  const width = openStamp(bytes, to);
  unpackRow(to, width, 'stamp');
  if (to.shape.recent > 0) readTable(to, width, 'stamp');
  return to;
}

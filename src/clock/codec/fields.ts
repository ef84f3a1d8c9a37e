/** The fields that stamps, lists and saved clocks have in common. See docs/formats.md. */
import { kernels } from '../../backend/engine.js';
import { packedLength, widthOf } from '../../backend/kernels.js';
import {
  MAX_HASHES,
  MAX_RECENT,
  MAX_WIDTH,
  type Row,
  type Shape,
  type WritableRow,
} from '../../backend/rows.js';
import { HEADER_BYTES, wire } from '../../backend/workspace.js';
import { shapeOf } from '../shape.js';
import { malformed } from '../../base/errors.js';
import { fitsLimit } from '../filter/counters.js';
import { type Kind, TAGS, wrongTag } from '../../base/kinds.js';

function tagFor(first: number, { recent }: Shape): number {
  return recent === 0 ? first : first + 1;
}

/** Stamps and lists both begin with a tag and a shape, in this many bytes. */
export const OPENING_BYTES = 8;
/** The flags byte and the base, which come before the packed offsets. */
export const PREFIX_BYTES = 8;
export const EVENT_FLAG = 0x80;
/** Stands where a width would, and marks a list's entry as a difference. */
export const DIFFERENCE = 0x7f;

/** Whether data that begins with `tag` has tables. */
export function readTag(kind: Kind, tag: number): boolean {
  const first = TAGS[kind];
  if (tag !== first && tag !== first + 1) throw wrongTag(kind, tag);
  return tag !== first;
}

export function readRecent(view: DataView, at: number, kind: Kind): number {
  const recent = view.getUint16(at, true);
  if (recent < 1 || recent > MAX_RECENT) {
    throw malformed(kind, `its table has room for ${recent} nodes, outside 1 to ${MAX_RECENT}`);
  }
  return recent;
}

export function writeOpening(view: DataView, tag: number, shape: Shape): void {
  view.setInt32(0, tagFor(tag, shape) | (shape.hashes << 8) | ((shape.size - 1) << 16), true);
  view.setUint32(4, shape.seed, true);
}

export function readShape(view: DataView, recent: number, kind: Kind): Shape {
  const hashes = view.getUint8(1);
  if (hashes < 1 || hashes > MAX_HASHES) {
    throw malformed(kind, `it has ${hashes} hashes, outside 1 to ${MAX_HASHES}`);
  }
  return shapeOf(view.getUint16(2, true) + 1, hashes, view.getUint32(4, true), recent);
}

/** How many bytes of offsets follow a prefix with these flags. */
export function offsetsLength(flags: number, size: number, kind: Kind): number {
  const width = flags & ~EVENT_FLAG;
  if (width > MAX_WIDTH)
    throw malformed(kind, `its offsets claim ${width} bits, more than ${MAX_WIDTH}`);
  return packedLength(size, width);
}

export function checkOffsets(base: number, lowest: number, highest: number, kind: Kind): void {
  if (lowest !== 0) throw malformed(kind, 'its base is not its smallest counter');
  if (base < 0 || !fitsLimit(base, highest))
    throw malformed(kind, 'a counter is outside 0 to 2^53 - 1');
}

/** Readies `to` for the packed offsets that lie in the workspace, and returns their width. */
export function openRow(
  to: WritableRow,
  shape: Shape,
  flags: number,
  base: number,
  kind: Kind,
): number {
  const width = flags & ~EVENT_FLAG;
  const bits = shape.size * width;
  if (bits & 7 && wire[HEADER_BYTES + (bits >> 3)] >> (bits & 7) !== 0) {
    throw malformed(kind, 'the unused bits of its last byte are not zero');
  }
  to.shape = shape;
  to.origin = base;
  to.isEvent = flags >= EVENT_FLAG;
  return width;
}

/** Unpacks those offsets, refusing all but their one encoding. */
export function unpackRow(to: WritableRow, width: number, kind: Kind): Row {
  const { lowest, highest } = kernels.unpack(to, width);
  checkOffsets(to.origin, lowest, highest, kind);
  if (widthOf(highest) !== width) throw malformed(kind, 'its offsets are wider than they need');
  return to;
}

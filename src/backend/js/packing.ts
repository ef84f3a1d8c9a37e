/** Bit-packing in JavaScript: fields of one width, least significant bit first. */
import { type Extent, type Packed, packedLength, widthOf } from '../kernels.js';
import { MAX_OFFSET, type Row, type WritableRow } from '../rows.js';
import { HEADER_BYTES, wireView } from '../workspace.js';
import { extent } from './cells.js';
import { packTable } from './table-packing.js';

export function pack(row: Row): Packed {
  const { lowest, highest } = extent(row);
  const width = widthOf(highest - lowest);
  const { cells } = row.region;
  const view = wireView;
  const end = row.at + row.shape.size;
  let at = HEADER_BYTES;
  let pending = 0;
  let bits = 0;
  // Two fields at a time. A last cell that has no partner gets zeros.
  for (let i = row.at; i < end; i = (i + 2) | 0) {
    const pair = (cells[i] - lowest) | (i + 1 < end ? (cells[(i + 1) | 0] - lowest) << width : 0);
    pending |= pair << bits;
    bits = (bits + 2 * width) | 0;
    if (bits >= 32) {
      view.setInt32(at, pending, true);
      at = (at + 4) | 0;
      bits -= 32;
      pending = bits === 0 ? 0 : pair >>> (2 * width - bits);
    }
  }
  view.setInt32(at, pending, true);
  const length = HEADER_BYTES + packedLength(row.shape.size, width);
  return { lowest, highest, length: row.shape.recent === 0 ? length : packTable(row, length) };
}

export function unpack(to: WritableRow, width: number): Extent {
  const { cells } = to.region;
  const view = wireView;
  const end = to.at + to.shape.size;
  const mask = (1 << width) - 1;
  let lowest = MAX_OFFSET;
  let highest = 0;
  for (let i = to.at, bit = HEADER_BYTES * 8; i < end; i++, bit = (bit + width) | 0) {
    const cell = (view.getInt32(bit >> 3, true) >> (bit & 7)) & mask;
    cells[i] = cell;
    if (cell < lowest) lowest = cell;
    if (cell > highest) highest = cell;
  }
  return { lowest, highest };
}

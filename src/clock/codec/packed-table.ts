/** The bytes of a whole table, which the kernels pack. See docs/formats.md. */
import { kernels } from '../../backend/engine.js';
import { TableFault } from '../../backend/kernels.js';
import type { WritableRow } from '../../backend/rows.js';
import { TABLE_HEADER_BYTES } from '../../backend/workspace.js';
import { type BloomClockError, malformed } from '../../base/errors.js';
import type { Kind } from '../../base/kinds.js';

/** Indexed by TableFault. */
const FAULTS = [
  '',
  'has more entries than its room, or a fraction of over 10 bits',
  'has fingerprints that do not rise',
  'has a time that is not above its horizon, or is past 2^53 - 1',
  'is not in its one encoding',
  "is an event's, but has no single latest entry",
];

export function faultyTable(fault: number, kind: Kind): BloomClockError {
  return malformed(kind, `its table ${FAULTS[fault]}`);
}

/** The length of the table whose header is at `at`. */
export function tableLength(view: DataView, at: number): number {
  return TABLE_HEADER_BYTES + view.getUint16(at + 2, true) * (4 + (view.getUint8(at + 4) & 7));
}

/** Unpacks the table that follows offsets of this width in the workspace. */
export function readTable(to: WritableRow, width: number, kind: Kind): void {
  const fault = kernels.unpackTable(to, width);
  if (fault !== TableFault.none) throw faultyTable(fault, kind);
}

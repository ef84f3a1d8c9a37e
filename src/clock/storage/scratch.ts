/** Two rows, each with room for any shape, for values that last one call. backend/lease.ts has the rules. */
import { kernels } from '../../backend/engine.js';
import { lend } from '../../backend/lease.js';
import { MAX_RECENT, MAX_SIZE, Row, type WritableRow } from '../../backend/rows.js';
import { strideOf } from '../../backend/table-layout.js';
import { DEFAULT_SHAPE } from '../shape.js';

/** Leases one of the two rows. */
export type Room = () => WritableRow;

function newRow(): WritableRow {
  return new Row(
    kernels.allocate(strideOf(MAX_SIZE, MAX_RECENT) * 2),
    0,
    0,
    DEFAULT_SHAPE,
    false,
  ) as WritableRow;
}

const first = newRow();
const second = newRow();

/** For the stamp that came in. */
export const scratch: Room = () => lend('scratch', first);
/** For a second operand, or a trial copy of a clock's state. */
export const spare: Room = () => lend('spare', second);

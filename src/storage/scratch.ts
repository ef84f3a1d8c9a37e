/**
 * Two rows, each with room for any shape, for values that last one call. They and the workspace
 * (backend/workspace.ts) are all the library's scratch memory, and one rule covers both:
 *
 * - **Who.** The public call that is running owns all of it. A function that it calls writes only to
 *   a row that it was handed, or says in its comment which part it takes. `scratch` is for the stamp
 *   that came in, and `spare` for a second operand or a trial copy of a clock's state.
 * - **How long.** A value is valid until that call returns or any of the user's code runs, since
 *   that code may call the library again. Getters, iterators, a carrier's methods, a clock's `now`
 *   and a stamp from another copy of the package are all such code: run them first or last. Copy
 *   out whatever must last, with `keepRow`.
 */
import { kernels } from '../backend/engine.js';
import { MAX_RECENT, MAX_SIZE, Row } from '../backend/rows.js';
import { strideOf } from '../backend/table-layout.js';
import { DEFAULT_SHAPE } from '../checks/shape.js';

function scratchRow(): Row {
  return new Row(kernels.allocate(strideOf(MAX_SIZE, MAX_RECENT) * 2), 0, 0, DEFAULT_SHAPE, false);
}

export const scratch = scratchRow();
export const spare = scratchRow();

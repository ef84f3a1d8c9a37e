/**
 * Where the rows of clocks and stamps live. A fresh ArrayBuffer costs microseconds, so stamps are cut
 * from slabs, which the garbage collector frees when their last stamp is dropped.
 */
import { kernels } from '../../backend/engine.js';
import {
  CACHE_LINE_BYTES,
  plainRegion,
  Row,
  type Shape,
  type WritableRow,
} from '../../backend/rows.js';

/**
 * The most memory that one kept stamp or clock can hold on to, unless it is itself larger. A quarter of this
 * would add a tenth to a signed hop, and a fifth to a tick.
 */
const SLAB_BYTES = 64 * 1024;

const rows = { slab: plainRegion(0), used: 0 };

const states = { slab: plainRegion(0), used: 0 };

/**
 * A row of zeros for a clock's state. States share slabs too. The addon checks that a region is
 * alive, and for a region that it seldom sees, that check costs several cache misses.
 */
export function ownRow(shape: Shape, hasView: boolean): WritableRow {
  const line = CACHE_LINE_BYTES / 2;
  const room = Math.ceil(shape.stride / line) * line;
  if (states.used + room > states.slab.cells.length) {
    states.slab = kernels.allocate(Math.max(SLAB_BYTES, room * 2));
    states.used = 0;
  }
  const { slab, used: at } = states;
  states.used += room;
  const own = hasView ? slab.cells.subarray(at, at + shape.stride) : undefined;
  return new Row(slab, at, 0, shape, false, own) as WritableRow;
}

/** A row for a new stamp. */
export function slabRow(shape: Shape, origin: number, isEvent: boolean): WritableRow {
  const { stride } = shape;
  // A table's times must be aligned, whatever rows came before it.
  let at = shape.recent === 0 ? rows.used : (rows.used + 3) & ~3;
  if (at + stride > rows.slab.cells.length) {
    rows.slab = plainRegion(Math.max(1, Math.floor(SLAB_BYTES / 2 / stride)) * stride * 2);
    at = 0;
  }
  rows.used = at + stride;
  return new Row(rows.slab, at, origin, shape, isEvent) as WritableRow;
}

export function copyCells(to: WritableRow, from: Row): void {
  const { own } = from;
  if (own !== undefined) to.region.cells.set(own, to.at);
  else kernels.copy(to, from);
}

/** A copy of a row that will change or be reused. */
export function keepRow(source: Row): WritableRow {
  const row = slabRow(source.shape, source.origin, source.isEvent);
  copyCells(row, source);
  return row;
}

/** Makes `to`, which has the room, the same as `from`. */
export function assignRow(to: WritableRow, from: Row): WritableRow {
  to.shape = from.shape;
  to.origin = from.origin;
  to.isEvent = from.isEvent;
  copyCells(to, from);
  return to;
}

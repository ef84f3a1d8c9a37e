/** The work of `tickMany` and `mergeMany`. Each finds any reason to throw before it changes anything. */
import { kernels } from '../../backend/engine.js';
import { userCodeRuns } from '../../base/user-code.js';
import type { Cells, Shape, WritableRow } from '../../backend/rows.js';
import { CHUNK, holdPicks } from '../../backend/workspace.js';
import { checkInteger } from '../../base/arguments.js';
import { checkCompatible } from '../shape.js';
import { outOfRange, wrongType } from '../../base/errors.js';
import { farFromLimit, tickRow } from '../filter/counters.js';
import { type EventId, isEventId, notEventId, pickMany, pickOne } from '../filter/keys.js';
import { nextTime } from '../table/author.js';
import { isLink } from '../table/link-table.js';
import { type BatchStore, cellBytes, keptBytes, keptInRun } from '../storage/batch-store.js';
import { spare } from '../storage/scratch.js';
import { assignRow } from '../storage/slabs.js';
import type { ClockState } from './clock-state.js';
import { faultIn, tooFarAhead } from './limits.js';

/** A larger batch is taken for a mistake, since running out of memory would end the process. */
const MAX_BATCH_BYTES = 4 * 1024 ** 3;

/** The events of one batch, as a source of cells. */
export interface Batch {
  readonly length: number;
  readonly keyless: boolean;
  /** The cells of one event. */
  pickOne(index: number): Cells;
  /** Puts in `picks` the cells of between one and `most` events, and returns how many. */
  pickMany(from: number, most: number): number;
}

function checkLength(length: number, shape: Shape): void {
  if (keptBytes(keptInRun(length), shape) + cellBytes(length, shape) > MAX_BATCH_BYTES) {
    throw outOfRange(
      `${length} stamps of size ${shape.size} would take over 4 GiB; tick in smaller batches`,
    );
  }
}

export function keylessBatch(count: number, state: ClockState): Batch {
  checkLength(checkInteger('events', count, 0, Number.MAX_SAFE_INTEGER), state.row.shape);
  return {
    length: count,
    keyless: true,
    pickOne: (index) => state.rotation.cellsAt(state.keylessTicks + index),
    pickMany(from, most) {
      state.rotation.pickMany(state.keylessTicks + from, most);
      return most;
    },
  };
}

export function keyedBatch(events: unknown, shape: Shape): Batch {
  if (!Array.isArray(events)) throw wrongType('events', 'a count or an array of event ids', events);
  const { length } = events;
  checkLength(length, shape);
  // Read once, into a plain array: a getter or a proxy must not run in the middle of the batch.
  userCodeRuns();
  const ids = new Array<EventId>(length);
  for (let i = 0; i < length; i++) {
    const event: unknown = events[i];
    if (!isEventId(event)) throw notEventId(`events[${i}]`, event);
    ids[i] = event;
  }
  return {
    length,
    keyless: false,
    pickOne: (index) => pickOne(ids[index], shape),
    pickMany: (from, most) => pickMany(ids, from, most, shape),
  };
}

export function tickBatch(state: ClockState, batch: Batch, out: BatchStore): void {
  const { length } = batch;
  if (length === 0) return out.reset(state.row.shape);
  const wall = state.beforeTick();
  const { history, author } = state;
  const row = state.edit();
  const time = author ? nextTime(row, wall, length) : 0;
  if (!farFromLimit(row, length)) {
    const trial = assignRow(spare(), row);
    for (let i = 0; i < length; i++) tickRow(trial, batch.pickOne(i));
  }
  out.reset(row.shape);
  out.reserveRows(keptInRun(length));
  out.reserveCells(length);
  tickRow(row, batch.pickOne(0));
  author?.tick(row, time);
  out.push(row);
  while (out.length < length) {
    const count = batch.pickMany(out.length, Math.min(CHUNK, length - out.length));
    out.pushTicks(row, holdPicks(), count);
  }
  for (let i = 0; history && i < length; i++) history.add(out.row(i));
  if (batch.keyless) state.keylessTicks += length;
}

/** Joins are the same in any order, and a run's last stamp has all that its others have. */
function joinAll(row: WritableRow, stamps: BatchStore): WritableRow {
  for (const run of stamps.kept.runs()) kernels.joinRun(row, run);
  for (let next = 1; next <= stamps.kept.length; next++) {
    const last = stamps.placeOf(next) - 1;
    if (last > stamps.placeOf(next - 1) && !stamps.isTick(next))
      kernels.join(row, stamps.row(last), row);
  }
  return row;
}

/** @param now The time that the limits count from, once the user's `now` has been read. */
export function mergeBatch(state: ClockState, stamps: BatchStore, now?: number): void {
  const wall = now ?? state.beforeMerge();
  const { history, limits } = state;
  if (stamps.length === 0) return;
  const row = state.edit();
  checkCompatible(row.shape, stamps.shape);
  const trial = joinAll(assignRow(spare(), row), stamps);
  if (now === undefined && state.needsNow(trial, wall))
    return mergeBatch(state, stamps, Math.max(wall, state.readWall()));
  // If the join of all the stamps is within the limits, so is each of them.
  if (faultIn(trial, row, wall, limits) !== undefined) {
    assignRow(trial, row);
    for (let i = 0; i < stamps.length; i++) {
      const stamp = stamps.row(i);
      const fault = faultIn(stamp, trial, wall, limits);
      if (fault !== undefined) throw tooFarAhead(`stamps[${i}]`, fault);
      kernels.join(trial, stamp, trial);
    }
  }
  if (history) {
    for (let i = 0; i < stamps.length; i++) state.join(stamps.row(i));
    return;
  }
  assignRow(row, trial).isEvent = false;
  for (let i = 0; i < stamps.kept.length; i++) {
    const stamp = stamps.kept.row(i);
    if (isLink(stamp)) state.carry([stamp]);
  }
}

/** The work of `tickMany` and `mergeMany`. Each finds any reason to throw before it changes anything. */
import { kernels } from '../../backend/engine.js';
import { userCodeRuns } from '../../base/user-code.js';
import {
  type Cells,
  type Row,
  rowIn,
  type Shape,
  type WholeRun,
  type WritableRow,
} from '../../backend/rows.js';
import { makeWhole } from '../../backend/table-layout.js';
import { holdPicks } from '../../backend/workspace.js';
import { checkInteger } from '../../base/arguments.js';
import { checkCompatible } from '../shape.js';
import { outOfRange, wrongType } from '../../base/errors.js';
import { farFromLimit, tickRow } from '../filter/counters.js';
import { type EventId, isEventId, notEventId, pickMany, pickOne } from '../filter/keys.js';
import { nextTime } from '../table/author.js';
import { markRun, type RowStore, storedBytes } from '../storage/row-store.js';
import { spare } from '../storage/scratch.js';
import { assignRow } from '../storage/slabs.js';
import type { ClockState } from './clock-state.js';
import { checkDrift, tooFarAhead } from './guards.js';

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
  if (storedBytes(length, shape) > MAX_BATCH_BYTES) {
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

export function tickBatch(state: ClockState, batch: Batch, out: RowStore): void {
  const wall = batch.length > 0 ? state.beforeTick() : 0;
  const { history, author } = state;
  const row = state.edit();
  const time = author && batch.length > 0 ? nextTime(row, wall, batch.length) : 0;
  if (!farFromLimit(row, batch.length)) {
    const trial = assignRow(spare(), row);
    for (let i = 0; i < batch.length; i++) tickRow(trial, batch.pickOne(i));
  }
  out.reset(row.shape, batch.length);
  while (out.length < batch.length) {
    const { page, first, count } = out.run(out.length, batch.length - out.length);
    const run = { page, first, count: batch.pickMany(out.length, count) };
    kernels.tickRun(row, holdPicks(), run);
    if (author) kernels.tickTableRun(row, author.print >>> 0, time + out.length, run);
    markRun(run, true);
    history?.addTicks(makeWhole(run, row.shape));
    out.length += run.count;
    row.isEvent = true;
  }
  if (batch.keyless) state.keylessTicks += batch.length;
}

function joinAll(state: WritableRow, runs: readonly WholeRun[], maxAdvance: number): Row {
  let done = 0;
  for (const run of runs) {
    const joined = kernels.joinRun(state, run, maxAdvance, undefined);
    done += joined;
    if (joined === run.count) continue;
    const stamp = rowIn(run.page, run.first + joined, state.shape);
    throw tooFarAhead(`stamps[${done}]`, stamp, state, maxAdvance);
  }
  return state;
}

export function mergeBatch(state: ClockState, stamps: RowStore): void {
  const wall = state.beforeMerge();
  const { history, limits } = state;
  const { maxAdvance, maxDrift } = limits;
  if (stamps.length === 0) return;
  const row = state.edit();
  checkCompatible(row.shape, stamps.shape);
  const runs = stamps.makeAllWhole();
  if (maxDrift !== Infinity) {
    for (let i = 0; i < stamps.length; i++) checkDrift(stamps.row(i), wall, maxDrift, i);
  }
  if (history) {
    if (maxAdvance !== Infinity) joinAll(assignRow(spare(), row), runs, maxAdvance);
    for (const run of runs) history.joinAndAdd(row, run);
  } else {
    assignRow(row, joinAll(assignRow(spare(), row), runs, maxAdvance));
  }
  row.isEvent = false;
}

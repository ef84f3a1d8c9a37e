/** The work of `tickMany` and `mergeMany`. Each finds any reason to throw before it changes anything. */
import { kernels } from '../backend/engine.js';
import type { Row, Shape } from '../backend/rows.js';
import { checkInteger } from '../checks/arguments.js';
import { checkCompatible } from '../checks/shape.js';
import { outOfRange, wrongType } from '../errors.js';
import { farFromLimit, tickRow } from '../filter/counters.js';
import { type EventId, isEventId, notEventId, pickMany, pickOne } from '../filter/keys.js';
import type { Rotation } from '../filter/rotation.js';
import type { History } from '../history/history.js';
import { markRun, type RowStore, storedBytes } from '../storage/row-store.js';
import { spare } from '../storage/scratch.js';
import { assignRow } from '../storage/slabs.js';
import { tooFarAhead } from './guards.js';

/** A larger batch is taken for a mistake, since running out of memory would end the process. */
const MAX_BATCH_BYTES = 4 * 1024 ** 3;

/** The events of one batch, as a source of cells. */
export interface Batch {
  readonly length: number;
  /** The cells of one event. */
  pickOne(index: number): Uint16Array;
  /** Puts in `picks` the cells of between one and `most` events, and returns how many. */
  pickMany(from: number, most: number): number;
}

function checkLength(length: number, { size }: Shape): void {
  if (storedBytes(length, size) > MAX_BATCH_BYTES) {
    throw outOfRange(
      `${length} stamps of size ${size} would take over 4 GiB; tick in smaller batches`,
    );
  }
}

export function keylessBatch(
  count: number,
  rotation: Rotation,
  firstTick: number,
  shape: Shape,
): Batch {
  checkLength(checkInteger('events', count, 0, Number.MAX_SAFE_INTEGER), shape);
  return {
    length: count,
    pickOne: (index) => rotation.cellsAt(firstTick + index),
    pickMany(from, most) {
      rotation.pickMany(firstTick + from, most);
      return most;
    },
  };
}

export function keyedBatch(events: unknown, shape: Shape): Batch {
  if (!Array.isArray(events)) throw wrongType('events', 'a count or an array of event ids', events);
  const { length } = events;
  checkLength(length, shape);
  // Read once, into a plain array: a getter or a proxy must not run in the middle of the batch.
  const ids = new Array<EventId>(length);
  for (let i = 0; i < length; i++) {
    const event: unknown = events[i];
    if (!isEventId(event)) throw notEventId(`events[${i}]`, event);
    ids[i] = event;
  }
  return {
    length,
    pickOne: (index) => pickOne(ids[index], shape),
    pickMany: (from, most) => pickMany(ids, from, most, shape),
  };
}

export function tickBatch(
  state: Row,
  batch: Batch,
  out: RowStore,
  history: History | undefined,
): void {
  if (!farFromLimit(state, batch.length)) {
    const trial = assignRow(spare, state);
    for (let i = 0; i < batch.length; i++) tickRow(trial, batch.pickOne(i));
  }
  out.reset(state.shape, batch.length);
  while (out.length < batch.length) {
    const { page, first, count } = out.run(out.length, batch.length - out.length);
    const run = { page, first, count: batch.pickMany(out.length, count) };
    kernels.tickRun(state, run);
    markRun(run, true);
    history?.addTicks(run);
    out.length += run.count;
    state.isEvent = true;
  }
}

function joinAll(state: Row, stamps: RowStore, maxAdvance: number): Row {
  for (let done = 0; done < stamps.length;) {
    const run = stamps.run(done, stamps.length - done);
    const joined = kernels.joinRun(state, run, maxAdvance, undefined);
    done += joined;
    if (joined < run.count)
      throw tooFarAhead(`stamps[${done}]`, stamps.row(done), state, maxAdvance);
  }
  return state;
}

export function mergeBatch(
  state: Row,
  stamps: RowStore,
  maxAdvance: number,
  history: History | undefined,
): void {
  if (stamps.length === 0) return;
  checkCompatible(state.shape, stamps.shape);
  if (history) {
    if (maxAdvance !== Infinity) joinAll(assignRow(spare, state), stamps, maxAdvance);
    for (let done = 0; done < stamps.length;) {
      const run = stamps.run(done, stamps.length - done);
      history.joinAndAdd(state, run);
      done += run.count;
    }
  } else {
    assignRow(state, joinAll(assignRow(spare, state), stamps, maxAdvance));
  }
  state.isEvent = false;
}

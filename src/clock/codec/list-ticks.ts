/**
 * The ticks of a run, to and from a list's bytes, with no row for each. These are shortcuts: the bytes are
 * those that list.ts would write, and the reader leaves any other entry to list.ts.
 */
import { kernels } from '../../backend/engine.js';
import { packedLength, widthOf } from '../../backend/kernels.js';
import { MAX_HASHES, MAX_OFFSET, MAX_SIZE, type Row, type Shape } from '../../backend/rows.js';
import { AUTHOR, headOf, latestOf, rankOf, wordsOf } from '../../backend/table-layout.js';
import { CHUNK, holdPicks } from '../../backend/workspace.js';
import type { Reader, Writer } from '../../base/bytes.js';
import { farFromLimit } from '../filter/counters.js';
import type { BatchStore } from '../storage/batch-store.js';
import { DIFFERENCE, EVENT_FLAG, PREFIX_BYTES } from './fields.js';
import { wholeEntry } from './stamp.js';

const TICK = DIFFERENCE | EVENT_FLAG;
/** Returned instead of a place in the bytes. */
const UNUSUAL = -1;

/** A stamp's counters above its base, followed through a run. It knows at once when the base moves. */
class Offsets {
  readonly cells = new Int32Array(MAX_SIZE);
  size = 0;
  /** How many cells are 0. */
  zeros = 0;
  highest = 0;

  load(row: Row): void {
    const { region, at, shape } = row;
    const { lowest, highest } = kernels.extent(row);
    this.highest = highest;
    this.size = shape.size;
    this.cells.set(region.cells.subarray(at, at + shape.size));
    this.lower(lowest);
  }

  /** How far the base must move up, once it is not settled. */
  neededLift(): number {
    const { cells, size } = this;
    let lowest = this.zeros > 0 ? 0 : this.highest;
    for (let cell = 0; cell < size && lowest > 1; cell++) lowest = Math.min(lowest, cells[cell]);
    return Math.max(lowest, this.highest - MAX_OFFSET);
  }

  /** Moves the base up, and returns by how much in all that raises the counters which it passes. */
  lower(lift: number): number {
    const { cells, size } = this;
    let zeros = 0;
    let raised = 0;
    for (let cell = 0; cell < size; cell++) {
      const offset = (cells[cell] -= lift);
      if (offset > 0) continue;
      cells[cell] = 0;
      zeros++;
      raised -= offset;
    }
    this.zeros = zeros;
    this.highest = Math.max(this.highest - lift, 0);
    return raised;
  }

  add(picks: Uint16Array, from: number, to: number): void {
    const { cells } = this;
    for (let i = from; i < to; i++) {
      const offset = ++cells[picks[i]];
      if (offset === 1) this.zeros--;
      if (offset > this.highest) this.highest = offset;
    }
  }

  /** Whether the base is still right. */
  get isSettled(): boolean {
    return this.zeros > 0 && this.highest <= MAX_OFFSET;
  }
}

/** One is enough, since none of the user's code runs while it is used. */
let shared: Offsets | undefined;

function offsetsOf(row: Row): Offsets {
  (shared ??= new Offsets()).load(row);
  return shared;
}

/**
 * Every tick of a run changes its table in the same way: the author's entry is one step later. That takes
 * four bytes, here as one word, and a fifth if the author's index needs two.
 */
function tableOfTick(row: Row): { word: number; length: number } {
  if (row.shape.recent === 0) return { word: 0, length: 0 };
  const [words, head] = [wordsOf(row.region), headOf(row)];
  const place = rankOf(words, head, words[head + AUTHOR]) + 1;
  if (place < 0x80) return { word: 2 | (place << 16) | (1 << 24), length: 4 };
  return { word: 2 | (((place & 0x7f) | 0x80) << 16) | ((place >> 7) << 24), length: 5 };
}

/** One tick's cells in rising order, and then a number that is no cell. */
const sorted = new Int32Array(MAX_HASHES + 1);

/** Counts the tick whose cells begin at `picks[from]`, writes its difference at `at`, and returns the end. */
function writeTick(
  bytes: Uint8Array,
  at: number,
  offsets: Offsets,
  picks: Uint16Array,
  from: number,
  hashes: number,
): number {
  for (let i = 0; i < hashes; i++) {
    let cell = picks[from + i];
    // The cells are random, so each swap is by a sign bit and not by a branch.
    for (let j = 0; j < i; j++) {
      const gap = sorted[j] - cell;
      const swap = gap & ~(gap >> 31);
      sorted[j] -= swap;
      cell += swap;
    }
    sorted[i] = cell;
  }
  sorted[hashes] = -1;
  offsets.add(picks, from, from + hashes);
  // A lift or a change is at most `hashes`, so each takes one byte.
  const lift = offsets.isSettled ? 0 : offsets.neededLift();
  bytes[at++] = TICK;
  bytes[at++] = 2 * lift;
  for (let i = 0, last = -1; i < hashes;) {
    const cell = sorted[i];
    let change = 1;
    while (sorted[++i] === cell) change++;
    if (lift > 0) change = Math.min(change, offsets.cells[cell] - lift);
    if (change <= 0) continue;
    let step = 2 * (cell - last) + (change === 1 ? 0 : 1);
    if (step >= 0x4000) {
      bytes[at++] = step | 0x80;
      step >>= 7;
    }
    // Whether a second byte follows is random too. If none does, the next write covers it.
    const isLong = (0x7f - step) >>> 31;
    bytes[at] = step | (isLong << 7);
    bytes[at + 1] = step >> 7;
    at += 1 + isLong;
    if (change !== 1) bytes[at++] = 2 * change;
    last = cell;
  }
  bytes[at++] = 0;
  if (lift > 0) offsets.lower(lift);
  return at;
}

/** Writes the entries of the ticks that follow the stamp at `first`, up to the one at `last`. */
export function writeTicks(out: Writer, list: BatchStore, first: number, last: number): void {
  const { cells, shape } = list;
  const { size, hashes } = shape;
  const offsets = offsetsOf(list.row(first));
  const { word, length } = tableOfTick(list.row(first));
  const mostBytes = 3 + hashes * (size <= 0x1fff ? 2 : 3) + (hashes >> 1) + length;
  let at = out.extend((last - first) * mostBytes);
  const [bytes, view] = [out.written(), out.view];
  for (let index = first + 1; index <= last; index++) {
    const start = at;
    at = writeTick(bytes, at, offsets, cells, index * hashes, hashes);
    const whole = PREFIX_BYTES + packedLength(size, widthOf(offsets.highest));
    if (at - start >= whole) {
      bytes.set(wholeEntry(list.row(index), whole), start);
      at = start + whole;
    }
    if (length > 0) view.setInt32(at, word, true);
    if (length > 4) bytes[at + 4] = 1;
    at += length;
  }
  out.length = at;
}

/**
 * Counts a difference that lists the cells in `picks[from..to)`, and gives whether it is a tick with the cells
 * up to `end`. A difference leaves out the increments that its lift covers, so this adds them to `picks`. If
 * it lists them all and still has a lift, that can only be the raising of the lowest counters.
 */
function countTick(
  offsets: Offsets,
  lift: number,
  picks: Uint16Array,
  from: number,
  to: number,
  end: number,
): boolean {
  const { cells, size } = offsets;
  const isRaising = lift > 0 && to === end;
  for (let i = from; isRaising && i < to; i++) if (cells[picks[i]] < lift) return false;
  let next = to;
  for (let cell = 0; lift > 0 && next < end && cell < size; cell++)
    for (let offset = cells[cell]; offset < lift && next < end; offset++) picks[next++] = cell;
  const raised = lift > 0 ? offsets.lower(lift) : 0;
  offsets.add(picks, from, to);
  return isRaising ? offsets.highest === MAX_OFFSET : next === end && raised === end - to;
}

/**
 * Most ticks have a lift of 0, and as many cells as hashes, each with a step of one or two bytes. The input
 * must have room for the longest of those.
 */
function readUsualCells(
  view: DataView,
  at: number,
  picks: Uint16Array,
  from: number,
  { size, hashes }: Shape,
): number {
  if (view.getUint16(at, true) !== TICK) return UNUSUAL;
  at += 2;
  let cell = -1;
  let faults = 0;
  // The length of each step is random, so this loop has no branch. That saves a fifth of a list's time.
  for (let i = 0; i < hashes; i++) {
    const pair = view.getUint16(at, true);
    const isLong = (pair >> 7) & 1;
    const step = (pair & 0x7f) | ((pair >> 1) & 0x7f80 & -isLong);
    at += 1 + isLong;
    faults |= (step & 0x4001) | ((step - 2) >> 31);
    picks[from + i] = cell += step >> 1;
  }
  return faults === 0 && cell < size && view.getUint8(at) === 0 ? at + 1 : UNUSUAL;
}

/**
 * Reads any difference, and counts it in `offsets`. If it is a tick, this puts its cells in `picks` and
 * returns where it ends. Past their end the bytes read as 0, which ends the loop.
 */
function readAnyCells(
  bytes: Uint8Array,
  at: number,
  picks: Uint16Array,
  from: number,
  offsets: Offsets,
  hashes: number,
): number {
  const twiceLift = bytes[at + 1] | 0;
  if (bytes[at] !== TICK || twiceLift > 2 * hashes || twiceLift & 1) return UNUSUAL;
  at += 2;
  const end = from + hashes;
  let to = from;
  for (let cell = -1, step = bytes[at++] | 0; step !== 0; step = bytes[at++] | 0) {
    if (step >= 0x80) step = (step & 0x7f) | (bytes[at++] << 7);
    if (step >= 0x4000) step = (step & 0x3fff) | (bytes[at++] << 14);
    cell += step >> 1;
    const twice = step & 1 ? bytes[at++] | 0 : 2;
    if (step < 2 || cell >= offsets.size || twice < 2 || twice & 1 || to + twice / 2 > end)
      return UNUSUAL;
    for (let left = twice; left > 0; left -= 2) picks[to++] = cell;
  }
  return countTick(offsets, twiceLift >> 1, picks, from, to, end) ? at : UNUSUAL;
}

/**
 * Reads entries for as long as they are ticks that follow `row`, but `most` at most. It leaves their cells
 * in `picks`, and returns how many there were.
 *
 * @param bytes All that `input` reads.
 */
export function readTicks(input: Reader, bytes: Uint8Array, row: Row, most: number): number {
  const { shape } = row;
  const { hashes } = shape;
  const begin = input.skip(0);
  if (most === 0 || bytes[begin] !== TICK || !row.isEvent || !farFromLimit(row, CHUNK)) return 0;
  if (shape.recent > 0 && !Number.isSafeInteger(latestOf(row) + CHUNK)) return 0;
  const picks = holdPicks();
  const { view } = input;
  const { word, length } = tableOfTick(row);
  const offsets = offsetsOf(row);
  const lastUsual = bytes.length - 2 * hashes - 3;
  let done = begin;
  let count = 0;
  for (most = Math.min(most, CHUNK); count < most; count++) {
    const from = count * hashes;
    let at = done <= lastUsual ? readUsualCells(view, done, picks, from, shape) : UNUSUAL;
    if (at === UNUSUAL) at = readAnyCells(bytes, done, picks, from, offsets, hashes);
    else offsets.add(picks, from, from + hashes);
    if (at === UNUSUAL || at + length > bytes.length || !offsets.isSettled) break;
    if (length > 0 && view.getInt32(at, true) !== word) break;
    if (length > 4 && bytes[at + 4] !== 1) break;
    done = at + length;
  }
  input.skip(done - begin);
  return count;
}

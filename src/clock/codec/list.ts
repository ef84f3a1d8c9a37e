/** A list's bytes: each stamp whole or as a difference from the one before. See docs/formats.md. */
import { kernels } from '../../backend/engine.js';
import { packedLength, widthOf } from '../../backend/kernels.js';
import { MAX_OFFSET, type Row, type Shape, type WritableRow } from '../../backend/rows.js';
import { HEADER_BYTES, holdPicks, putOnWire } from '../../backend/workspace.js';
import { DEFAULT_SHAPE, sameShape } from '../shape.js';
import { BloomClockError, malformed } from '../../base/errors.js';
import { counterAt } from '../filter/counters.js';
import { advance } from '../storage/advance.js';
import { BatchStore, cellBytes, keptBytes, keptInRun } from '../storage/batch-store.js';
import { type Rows, RowStore, storedBytes } from '../storage/row-store.js';
import { spare } from '../storage/scratch.js';
import { Reader, Writer } from '../../base/bytes.js';
import {
  checkOffsets,
  DIFFERENCE,
  EVENT_FLAG,
  offsetsLength,
  OPENING_BYTES,
  openRow,
  PREFIX_BYTES,
  readRecent,
  readShape,
  readTag,
  unpackRow,
  writeOpening,
} from './fields.js';
import { TAGS } from '../../base/kinds.js';
import { readTableEntry, writeTableEntry } from './list-table.js';
import { readTicks, writeTicks } from './list-ticks.js';
import { wholeEntry } from './stamp.js';

/** The most memory that a decoded list may take, unless the caller allows more. */
export const DEFAULT_MAX_BYTES = 256 * 1024 * 1024;

const KIND = 'stamp list';
const END_OF_CHANGES = 0;
const SHORTEST_ENTRY = 3;
const SHORTEST_TABLE = 2;

/** Writes `row` as changes to `previous`, giving up if that takes `budget` bytes or more. */
function writeDifference(
  out: Writer,
  previous: Row,
  row: Row,
  base: number,
  lift: number,
  budget: number,
): boolean {
  const start = out.length;
  out.byte(row.isEvent ? DIFFERENCE | EVENT_FLAG : DIFFERENCE);
  out.signed(lift);
  const count = kernels.differing(previous, row);
  const picks = holdPicks();
  for (let i = 0, last = -1; i < count && out.length - start < budget; i++) {
    const cell = picks[i];
    const carried = Math.min(Math.max(counterAt(previous, cell) - base, 0), MAX_OFFSET);
    const change = counterAt(row, cell) - base - carried;
    if (change === 0) continue;
    out.varint((cell - last) * 2 + (change === 1 ? 0 : 1));
    if (change !== 1) out.signed(change);
    last = cell;
  }
  out.varint(END_OF_CHANGES);
  if (out.length - start < budget) return true;
  out.length = start;
  return false;
}

export function encodeList(rows: Rows): Uint8Array {
  const out = new Writer();
  out.extend(OPENING_BYTES);
  const shape = rows.length > 0 ? rows.row(0).shape : DEFAULT_SHAPE;
  writeOpening(out.view, TAGS[KIND], shape);
  out.uint32(rows.length);
  if (shape.recent > 0) out.uint16(shape.recent);
  let previous: Row | undefined;
  let previousBase = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows.row(i);
    const { lowest, highest } = kernels.extent(row);
    const base = row.origin + lowest;
    const lift = base - previousBase;
    const whole = PREFIX_BYTES + packedLength(row.shape.size, widthOf(highest - lowest));
    if (
      !previous ||
      Math.abs(lift) > MAX_OFFSET ||
      !writeDifference(out, previous, row, base, lift, whole)
    ) {
      out.bytes(wholeEntry(row, whole));
    }
    if (shape.recent > 0) writeTableEntry(out, previous, row);
    previous = row;
    previousBase = base;
    const last = rows instanceof BatchStore ? rows.endOfRun(i) : i;
    if (last === i) continue;
    writeTicks(out, rows as BatchStore, i, last);
    previous = rows.row((i = last));
    previousBase = previous.origin + kernels.extent(previous).lowest;
  }
  return out.written();
}

/** Turns `row`, whose origin is its base, into the next entry. */
function readDifference(input: Reader, row: WritableRow): void {
  const { cells } = row.region;
  const { size } = row.shape;
  row.isEvent = input.peek() >= EVENT_FLAG;
  input.skip(1);
  const lift = input.signed();
  if (Math.abs(lift) > MAX_OFFSET) throw malformed(KIND, `a difference moves the base by ${lift}`);
  if (lift > 0) kernels.makeRoom(row, lift);
  if (lift < 0) for (let i = 0; i < size; i++) cells[i] = Math.min(cells[i] - lift, MAX_OFFSET);
  row.origin += lift;

  for (let cell = -1, step = input.varint(); step !== END_OF_CHANGES; step = input.varint()) {
    cell += step >> 1;
    if (step < 2 || cell >= size)
      throw malformed(KIND, 'a difference names a cell out of order or range');
    const offset = cells[cell] + (step & 1 ? input.signed() : 1);
    if (offset < 0 || offset > MAX_OFFSET)
      throw malformed(KIND, `a difference makes the offset ${offset}`);
    cells[cell] = offset;
  }
  const { lowest, highest } = kernels.extent(row);
  checkOffsets(row.origin, lowest, highest, KIND);
}

function readOpening(input: Reader): { count: number; shape: Shape } {
  const hasTables = readTag(KIND, input.peek());
  input.skip(OPENING_BYTES);
  const count = input.uint32();
  const shape = readShape(
    input.view,
    hasTables ? readRecent(input.view, input.skip(2), KIND) : 0,
    KIND,
  );
  if (count === 0 && !sameShape(shape, DEFAULT_SHAPE)) {
    throw malformed(KIND, 'it is empty, but its size, hashes, seed or recent are not the defaults');
  }
  if (count * (SHORTEST_ENTRY + (hasTables ? SHORTEST_TABLE : 0)) > input.remaining) {
    throw malformed(KIND, `it is cut short: ${input.remaining} bytes cannot hold ${count} stamps`);
  }
  return { count, shape };
}

/** Turns `row`, which is the entry before unless `isFirst`, into the next entry. */
function readEntry(input: Reader, row: WritableRow, shape: Shape, isFirst: boolean): void {
  const flags = input.peek();
  if ((flags & ~EVENT_FLAG) !== DIFFERENCE) {
    const base = input.flagged();
    putOnWire(input.bytes(offsetsLength(flags, shape.size, KIND)), HEADER_BYTES);
    unpackRow(row, openRow(row, shape, flags, base, KIND), KIND);
  } else if (isFirst) {
    throw malformed(KIND, 'its first entry is a difference');
  } else {
    readDifference(input, row);
  }
  if (shape.recent > 0) readTableEntry(input, row, isFirst);
}

function checkSize(needed: number, maxBytes: number, count: number, { size }: Shape): void {
  if (needed <= maxBytes) return;
  const message = `${count} stamps of size ${size} would take at least ${needed} bytes, but only ${maxBytes} are allowed; raise the maxBytes option to read them`;
  throw new BloomClockError('TOO_LARGE', message);
}

/** What is given a list's stamps as they are read. `BatchStore` explains the two calls. */
type Sink = Pick<BatchStore, 'push' | 'pushTicks'>;

function readEntries(bytes: Uint8Array, sink: Sink): void {
  const input = new Reader(bytes, KIND);
  const { count, shape } = readOpening(input);
  const row = spare();
  for (let done = 0; done < count;) {
    readEntry(input, row, shape, done++ === 0);
    sink.push(row);
    for (let ticks; (ticks = readTicks(input, bytes, row, count - done)) > 0; done += ticks) {
      sink.pushTicks(row, holdPicks(), ticks);
      // A difference is read from a row whose origin is its base.
      row.origin += kernels.makeRoom(row, 0);
    }
  }
  input.finish();
}

/** Reads a list without keeping it, and gives how many rows it would keep. It stops once that is too many. */
function countKept(bytes: Uint8Array, count: number, shape: Shape, maxBytes: number): number {
  let [kept, run, forCells] = [0, 0, 0];
  const grow = (stamps: number): void => {
    kept += keptInRun(run + stamps) - keptInRun(run);
    run += stamps;
    checkSize(forCells + keptBytes(kept, shape), maxBytes, count, shape);
  };
  readEntries(bytes, {
    push: () => ((run = 0), grow(1)),
    pushTicks(last, picks, ticks) {
      forCells = cellBytes(count, shape);
      grow(ticks);
      advance(last, picks, 0, ticks);
    },
  });
  return kept;
}

/** `bytes` must be the library's own copy. */
export function decodeList(bytes: Uint8Array, maxBytes: number): BatchStore {
  const { count, shape } = readOpening(new Reader(bytes, KIND));
  const surelyFits = keptBytes(count, shape) + cellBytes(count, shape) <= maxBytes;
  const store = new BatchStore(surelyFits ? count : countKept(bytes, count, shape, maxBytes));
  store.reset(shape);
  store.reserveRows(keptInRun(count));
  readEntries(bytes, {
    push: (row) => store.push(row),
    pushTicks(last, picks, ticks) {
      store.reserveCells(count);
      store.pushTicks(last, picks, ticks);
    },
  });
  return store;
}

/** As `decodeList`, but it keeps every stamp whole, as a history does. */
export function decodeRows(bytes: Uint8Array, maxBytes: number): RowStore {
  const input = new Reader(bytes, KIND);
  const { count, shape } = readOpening(input);
  checkSize(storedBytes(count, shape), maxBytes, count, shape);
  const store = new RowStore();
  const row = spare();
  while (store.length < count) {
    readEntry(input, row, shape, store.length === 0);
    if (store.length === 0) store.reset(shape, count);
    store.set(store.length++, row);
  }
  input.finish();
  return store;
}

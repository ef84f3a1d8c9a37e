/**
 * The table of a list's entry. It is stored either whole, or as changes to the previous entry's
 * table. See docs/formats.md.
 */
import { kernels } from '../../backend/engine.js';
import { packedLength, TableFault, widthOf } from '../../backend/kernels.js';
import type { Row, WritableRow } from '../../backend/rows.js';
import {
  COUNT,
  headOf,
  HORIZON,
  horizonOf,
  LATEST,
  latestOf,
  PRINTS,
  readTime,
  setAuthor,
  timesAt,
  wordsOf,
  writeTime,
} from '../../backend/table-layout.js';
import {
  HEADER_BYTES,
  maxTableBytes,
  putOnWire,
  TABLE_HEADER_BYTES,
  wire,
} from '../../backend/workspace.js';
import { malformed } from '../../base/errors.js';
import { scratch } from '../storage/scratch.js';
import { assignRow } from '../storage/slabs.js';
import type { Reader, Writer } from '../../base/bytes.js';
import { readRecent } from './fields.js';
import { faultyTable, readTable, tableLength } from './packed-table.js';

const KIND = 'stamp list';
/** Stands where the number of changes plus one would, and marks a whole table. */
const WHOLE = 0;
/**
 * Stands where an index into the previous table plus one would, and marks a node that the previous
 * table lacks.
 */
const NEW_NODE = 0;

/**
 * Finds the entries of `row` that are new, or later than in `previous`. For each it gives its index
 * in `row`, and then its index in `previous` plus one. Returns `undefined` if joining those changes
 * to `previous` would not give `row`.
 */
function changesFrom(previous: Row, row: Row): number[] | undefined {
  const horizon = horizonOf(row);
  if (horizon < horizonOf(previous)) return undefined;
  const [before, after] = [wordsOf(previous.region), wordsOf(row.region)];
  const [old, head] = [headOf(previous), headOf(row)];
  const [oldTimes, times] = [timesAt(old, row.shape.recent), timesAt(head, row.shape.recent)];
  const changes: number[] = [];
  for (let i = 0, j = 0; i < before[old + COUNT] || j < after[head + COUNT];) {
    const was = i < before[old + COUNT] ? before[old + PRINTS + i] : Infinity;
    const is = j < after[head + COUNT] ? after[head + PRINTS + j] : Infinity;
    if (is < was) {
      changes.push(j++, NEW_NODE);
      continue;
    }
    const time = readTime(before, oldTimes + 2 * i++);
    const reached = is === was ? readTime(after, times + 2 * j++) : horizon;
    if (reached < time) return undefined;
    if (is === was && reached > time) changes.push(j - 1, i);
  }
  return changes;
}

function writeChanges(out: Writer, previous: Row, row: Row, changes: readonly number[]): void {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const horizon = horizonOf(row);
  out.varint(changes.length / 2 + 1);
  out.wide(horizon - horizonOf(previous));
  for (let i = 0; i < changes.length; i += 2) {
    const [index, place] = [changes[i], changes[i + 1]];
    out.varint(place);
    if (place === NEW_NODE) out.uint32(words[head + PRINTS + index]);
    const from = place === NEW_NODE ? horizon : timeOfEntry(previous, place - 1);
    out.wide(timeOfEntry(row, index) - from);
  }
}

function timeOfEntry(row: Row, index: number): number {
  return readTime(wordsOf(row.region), timesAt(headOf(row), row.shape.recent) + 2 * index);
}

export function writeTableEntry(out: Writer, previous: Row | undefined, row: Row): void {
  const start = out.length;
  const changes = previous && changesFrom(previous, row);
  if (changes) writeChanges(out, previous, row, changes);
  // A whole table takes at least its header and fingerprints. Most changes are shorter than that,
  // so the table need not be packed to compare.
  const leastWhole = TABLE_HEADER_BYTES + 4 * wordsOf(row.region)[headOf(row) + COUNT];
  if (changes && out.length - start <= leastWhole) return;

  const { lowest, highest, length } = kernels.pack(row);
  const at = HEADER_BYTES + packedLength(row.shape.size, widthOf(highest - lowest));
  if (changes && out.length - start <= length - at) return;
  out.length = start;
  out.varint(WHOLE);
  out.bytes(wire.subarray(at, length));
}

function readWhole(input: Reader, row: WritableRow): void {
  const at = input.skip(TABLE_HEADER_BYTES);
  if (readRecent(input.view, at, KIND) !== row.shape.recent) {
    throw malformed(KIND, "an entry's table has another room than the list's");
  }
  const length = tableLength(input.view, at);
  if (length > maxTableBytes(row.shape.recent)) throw faultyTable(TableFault.header, KIND);
  input.skip(length - TABLE_HEADER_BYTES);
  putOnWire(new Uint8Array(input.view.buffer, input.view.byteOffset + at, length), HEADER_BYTES);
  readTable(row, 0, KIND);
}

/** Makes `changes` a row with the counters of `previous`, and the next `count` changes as its table. */
function readChanges(input: Reader, previous: Row, count: number, changes: WritableRow): void {
  const { recent } = previous.shape;
  if (count > recent) throw faultyTable(TableFault.header, KIND);
  const [before, old] = [wordsOf(previous.region), headOf(previous)];
  const words = wordsOf(assignRow(changes, previous).region);
  const head = headOf(changes);
  const horizon = horizonOf(previous) + input.wide();
  let latest = horizon;
  for (let i = 0; i < count; i++) {
    const place = input.varint();
    if (place > before[old + COUNT])
      throw malformed(KIND, 'a difference names a node out of range');
    const print = place === NEW_NODE ? input.uint32() : before[old + PRINTS + place - 1];
    if (i > 0 && print <= words[head + PRINTS + i - 1]) throw faultyTable(TableFault.prints, KIND);
    const time = (place === NEW_NODE ? horizon : timeOfEntry(previous, place - 1)) + input.wide();
    if (time <= horizon) throw faultyTable(TableFault.times, KIND);
    words[head + PRINTS + i] = print;
    writeTime(words, timesAt(head, recent) + 2 * i, time);
    latest = Math.max(latest, time);
  }
  if (!Number.isSafeInteger(latest)) throw faultyTable(TableFault.times, KIND);
  writeTime(words, head + HORIZON, horizon);
  writeTime(words, head + LATEST, latest);
  words[head + COUNT] = count;
}

function findAuthor(row: WritableRow): void {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const latest = latestOf(row);
  let found = 0;
  for (let i = 0, at = timesAt(head, row.shape.recent); i < words[head + COUNT]; i++, at += 2) {
    if (readTime(words, at) < latest) continue;
    setAuthor(words, head, words[head + PRINTS + i], latest);
    found++;
  }
  if (found !== 1) throw faultyTable(TableFault.author, KIND);
}

/**
 * Replaces the table of `row` with the next entry's table. The counters of `row` must be read
 * already.
 */
export function readTableEntry(input: Reader, row: WritableRow, isFirst: boolean): void {
  const opening = input.varint();
  if (opening === WHOLE) return readWhole(input, row);
  if (isFirst) throw malformed(KIND, 'its first table is a difference');
  const changes = scratch();
  readChanges(input, row, opening - 1, changes);
  kernels.join(row, changes, row);
  if (row.isEvent) findAuthor(row);
}

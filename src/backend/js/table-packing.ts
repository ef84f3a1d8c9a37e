/**
 * A table to and from its bytes; see docs/formats.md. A time is split into whole milliseconds and a
 * fraction, and the two are joined again in a field of up to seven bytes.
 */
import { readFlagged, writeFlagged } from '../../base/flagged.js';
import { packedLength, TableFault, widthOf } from '../kernels.js';
import type { Row, WritableRow } from '../rows.js';
import {
  COUNT,
  FRACTION_BITS,
  headOf,
  HORIZON,
  LATEST,
  PRINTS,
  readTime,
  setAuthor,
  SHORT_SPAN,
  writeAbove,
  STEPS_PER_MS,
  timesAt,
  wordsOf,
  writeTime,
} from '../table-layout.js';
import { HEADER_BYTES, TABLE_HEADER_BYTES, wire, wireView } from '../workspace.js';

/**
 * From its lowest bits up, the flags byte holds a field's length in bytes, the number of bits in
 * its fraction, and this flag.
 */
const HAS_HORIZON = 0x80;
const FRACTION_SHIFT = 3;

function bitLength(value: number): number {
  return value < 2 ** 32 ? widthOf(value) : 32 + widthOf(value / 2 ** 32);
}

function wholeMs(time: number): number {
  return Math.floor(time / STEPS_PER_MS);
}

/** Packs the table of `row` into `wire` from `at` on, and returns where it ends. */
export function packTable(row: Row, at: number): number {
  const { recent } = row.shape;
  const words = wordsOf(row.region);
  const head = headOf(row);
  const times = timesAt(head, recent);
  const count = words[head + COUNT] | 0;
  const horizon = readTime(words, head + HORIZON);
  const latest = readTime(words, head + LATEST);
  let floor = horizon || latest;
  let fractions = 0;
  for (let i = 0; i < count; i++) fractions |= words[times + 2 * i] & (STEPS_PER_MS - 1);
  for (let i = 0; horizon === 0 && i < count; i++)
    floor = Math.min(floor, readTime(words, times + 2 * i));
  const base = wholeMs(floor);
  const fractionBits = widthOf(fractions);
  const bytes = (bitLength(wholeMs(latest) - base) + fractionBits + 7) >> 3;

  wireView.setInt32(at, recent | (count << 16), true);
  const flags = (horizon === 0 ? 0 : HAS_HORIZON) | (fractionBits << FRACTION_SHIFT) | bytes;
  writeFlagged(wireView, at + 4, flags, floor);
  at += TABLE_HEADER_BYTES;
  for (let i = 0; i < count; i++, at += 4) wireView.setUint32(at, words[head + PRINTS + i], true);
  if (latest - base * STEPS_PER_MS <= SHORT_SPAN) {
    // This gives the same bytes as the general loop below, but in small integers, which is much
    // faster.
    const baseLow = (base * STEPS_PER_MS) | 0;
    for (let i = 0; i < count; i++, at = (at + bytes) | 0) {
      const height = (words[times + 2 * i] - baseLow) | 0;
      wireView.setInt32(
        at,
        ((height >> FRACTION_BITS) << fractionBits) | (height & (STEPS_PER_MS - 1)),
        true,
      );
    }
    return at;
  }
  // Each field is written as eight bytes, and the next overwrites the excess.
  for (let i = 0; i < count; i++, at += bytes) {
    const whole = wholeMs(readTime(words, times + 2 * i)) - base;
    const field = whole * (1 << fractionBits) + (words[times + 2 * i] & (STEPS_PER_MS - 1));
    const high = (field / 2 ** 32) | 0;
    wireView.setUint32(at, field - high * 2 ** 32, true);
    wireView.setUint32(at + 4, high, true);
  }
  return at;
}

/** What reading a table's fields found. `author` is the index of the one latest entry, or -1. */
const found = { earliest: 0, latest: 0, author: 0, fractions: 0 };

/** Reads `count` fields from the wire at `at`, as times after `base` ms, into `words` from `times` on. */
function readFields(
  words: Uint32Array,
  times: number,
  at: number,
  count: number,
  bytes: number,
  fractionBits: number,
  base: number,
): void {
  const lowMask = bytes < 4 ? (1 << (8 * bytes)) - 1 : -1;
  const highMask = bytes > 4 ? (1 << (8 * (bytes - 4))) - 1 : 0;
  let earliest = Infinity;
  let latest = -1;
  let author = -1;
  let fractions = 0;
  for (let i = 0; i < count; i++, at += bytes) {
    const low = wireView.getInt32(at, true) & lowMask;
    const high = wireView.getInt32(at + 4, true) & highMask;
    const fraction = low & ((1 << fractionBits) - 1);
    const whole = (high * 2 ** 32) / (1 << fractionBits) + (low >>> fractionBits);
    const time = (base + whole) * STEPS_PER_MS + fraction;
    writeTime(words, times + 2 * i, time);
    fractions |= fraction;
    earliest = Math.min(earliest, time);
    if (time >= latest) author = time > latest ? i : -1;
    latest = Math.max(latest, time);
  }
  found.earliest = earliest;
  found.latest = latest;
  found.author = author;
  found.fractions = fractions;
}

/**
 * As `readFields`, but in small integers. The fields must be too narrow to hold more than
 * `SHORT_SPAN`.
 */
const readShortFields: typeof readFields = (words, times, at, count, bytes, fractionBits, base) => {
  const start = base * STEPS_PER_MS;
  const low = start | 0;
  const high = (start / 2 ** 32) | 0;
  const mask = (1 << (8 * bytes)) - 1;
  let earliest = SHORT_SPAN;
  let latest = -1;
  let author = -1;
  let fractions = 0;
  for (let i = 0; i < count; i++, at = (at + bytes) | 0) {
    const field = wireView.getInt32(at, true) & mask;
    const fraction = field & ((1 << fractionBits) - 1);
    const height = ((field >> fractionBits) << FRACTION_BITS) | fraction;
    writeAbove(words, times + 2 * i, low, high, height);
    fractions |= fraction;
    if (height < earliest) earliest = height;
    if (height >= latest) {
      author = height > latest ? i : -1;
      latest = height;
    }
  }
  found.earliest = start + earliest;
  found.latest = start + latest;
  found.author = author;
  found.fractions = fractions;
};

export function unpackTable(to: WritableRow, width: number): number {
  const { size, recent } = to.shape;
  let at = HEADER_BYTES + packedLength(size, width);
  const count = wireView.getUint16(at + 2, true);
  const flags = wire[at + 4];
  const bytes = flags & 7;
  const fractionBits = (flags >> FRACTION_SHIFT) & 15;
  if (count > recent || fractionBits > FRACTION_BITS) return TableFault.header;
  const floor = readFlagged(wireView, at + 4);
  const horizon = flags & HAS_HORIZON ? floor : 0;
  const words = wordsOf(to.region);
  const head = headOf(to);

  at += TABLE_HEADER_BYTES;
  for (let i = 0; i < count; i++, at = (at + 4) | 0) {
    const print = wireView.getUint32(at, true);
    if (i > 0 && print <= words[head + PRINTS + i - 1]) return TableFault.prints;
    words[head + PRINTS + i] = print;
  }

  if (floor > Number.MAX_SAFE_INTEGER) return TableFault.times;
  const times = timesAt(head, recent);
  const base = wholeMs(floor);
  const isShort = bytes < 4 && 8 * bytes - fractionBits + FRACTION_BITS < 32;
  if (isShort) readShortFields(words, times, at, count, bytes, fractionBits, base);
  else readFields(words, times, at, count, bytes, fractionBits, base);
  const { author, fractions } = found;
  const earliest = count > 0 ? found.earliest : 0;
  const latest = count > 0 ? found.latest : horizon;
  if (count > 0 && (earliest <= horizon || latest > Number.MAX_SAFE_INTEGER))
    return TableFault.times;
  const needed = (bitLength(wholeMs(latest) - base) + fractionBits + 7) >> 3;
  const tight = flags & HAS_HORIZON ? floor > 0 : floor === earliest;
  if (!tight || widthOf(fractions) !== fractionBits || needed !== bytes) return TableFault.loose;
  if (to.isEvent && author < 0) return TableFault.author;

  writeTime(words, head + HORIZON, horizon);
  writeTime(words, head + LATEST, latest);
  words[head + COUNT] = count;
  if (to.isEvent) setAuthor(words, head, words[head + PRINTS + author], latest);
  return TableFault.none;
}

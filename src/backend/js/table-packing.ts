/**
 * A table to and from its bytes; see docs/formats.md. A time is split into whole milliseconds and a
 * fraction, and the two are joined again in a field of up to seven bytes.
 */
import { readFlagged, writeFlagged } from '../../base/flagged.js';
import { packedLength, TableFault, widthOf } from '../kernels.js';
import type { Row } from '../rows.js';
import {
  COUNT,
  FRACTION_BITS,
  headOf,
  HORIZON,
  LATEST,
  LENDER,
  PRINTS,
  readTime,
  setAuthor,
  STEPS_PER_MS,
  timesAt,
  wordsOf,
  writeTime,
} from '../table-layout.js';
import { HEADER_BYTES, TABLE_HEADER_BYTES, wire, wireView } from '../workspace.js';

/** The flags byte holds a field's bytes, then its fraction's bits, then this. */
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
  for (let i = 0; i < count; i++) {
    floor = Math.min(floor, readTime(words, times + 2 * i));
    fractions |= words[times + 2 * i] & (STEPS_PER_MS - 1);
  }
  const base = wholeMs(floor);
  const fractionBits = widthOf(fractions);
  const bytes = (bitLength(wholeMs(latest) - base) + fractionBits + 7) >> 3;

  wireView.setInt32(at, recent | (count << 16), true);
  const flags = (horizon === 0 ? 0 : HAS_HORIZON) | (fractionBits << FRACTION_SHIFT) | bytes;
  writeFlagged(wireView, at + 4, flags, floor);
  at += TABLE_HEADER_BYTES;
  for (let i = 0; i < count; i++, at += 4) wireView.setUint32(at, words[head + PRINTS + i], true);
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

export function unpackTable(to: Row, width: number): number {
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
  for (let i = 0, previous = -1; i < count; i++, at += 4) {
    const print = wireView.getUint32(at, true);
    if (print <= previous) return TableFault.prints;
    words[head + PRINTS + i] = previous = print;
  }

  if (floor > Number.MAX_SAFE_INTEGER) return TableFault.times;
  const times = timesAt(head, recent);
  const base = wholeMs(floor);
  const lowMask = bytes < 4 ? (1 << (8 * bytes)) - 1 : -1;
  const highMask = bytes > 4 ? (1 << (8 * (bytes - 4))) - 1 : 0;
  let earliest = count > 0 ? Infinity : 0;
  let latest = horizon;
  let author = -1;
  let fractions = 0;
  for (let i = 0; i < count; i++, at += bytes) {
    const low = wireView.getInt32(at, true) & lowMask;
    const high = wireView.getInt32(at + 4, true) & highMask;
    const fraction = low & ((1 << fractionBits) - 1);
    const whole = (high * 2 ** 32) / (1 << fractionBits) + (low >>> fractionBits);
    const time = (base + whole) * STEPS_PER_MS + fraction;
    if (time <= horizon || time > Number.MAX_SAFE_INTEGER) return TableFault.times;
    writeTime(words, times + 2 * i, time);
    fractions |= fraction;
    earliest = Math.min(earliest, time);
    if (time >= latest) author = time > latest ? i : -1;
    latest = Math.max(latest, time);
  }
  const needed = (bitLength(wholeMs(latest) - base) + fractionBits + 7) >> 3;
  const tight = flags & HAS_HORIZON ? floor > 0 : floor === earliest;
  if (!tight || widthOf(fractions) !== fractionBits || needed !== bytes) return TableFault.loose;
  if (to.isEvent && author < 0) return TableFault.author;

  writeTime(words, head + HORIZON, horizon);
  writeTime(words, head + LATEST, latest);
  words[head + COUNT] = count;
  words[head + LENDER] = 0;
  if (to.isEvent) setAuthor(words, head, words[head + PRINTS + author], latest);
  return TableFault.none;
}

/**
 * How a table of recent nodes lies in memory, after its row's cells: a head, the fingerprints in
 * rising order, then their times. All zeros is the empty table. cpp/kernels/table.h has the same.
 *
 * Places are counted in 32-bit words, and a time takes two.
 */
import { CACHE_LINE_BYTES, type Region, type Row } from './rows.js';

/** A time counts 1/1024 ms. */
export const FRACTION_BITS = 10;
export const STEPS_PER_MS = 1 << FRACTION_BITS;

export const HORIZON = 0;
/** The greatest of the times and the horizon. */
export const LATEST = 2;
export const COUNT = 4;
/** An event's own fingerprint. Its time is the latest. Meaningless in any other row. */
export const AUTHOR = 5;
export const PRINTS = 8;

/** The columns have room for a whole number of vectors. */
function columnLength(recent: number): number {
  return (recent + 7) & ~7;
}

function tableWords(recent: number): number {
  return PRINTS + 3 * columnLength(recent);
}

function tableOffset(size: number): number {
  return (size + 15) & ~15;
}

export function strideOf(size: number, recent: number): number {
  const line = CACHE_LINE_BYTES / 2;
  return recent === 0
    ? size
    : Math.ceil((tableOffset(size) + 2 * tableWords(recent)) / line) * line;
}

export function wordsOf(region: Region): Uint32Array {
  const { cells } = region;
  return (region.words ??= new Uint32Array(cells.buffer, cells.byteOffset, cells.length >> 1));
}

/** Where the table of the row whose cells begin at `at` lies, among its region's words. */
export function headAt(at: number, size: number): number {
  return (at + tableOffset(size)) >> 1;
}

export function headOf(row: Row): number {
  return headAt(row.at, row.shape.size);
}

/** Where the times of the table at `head` begin. */
export function timesAt(head: number, recent: number): number {
  return head + PRINTS + columnLength(recent);
}

export function readTime(words: Uint32Array, at: number): number {
  return words[at + 1] * 2 ** 32 + words[at];
}

export function writeTime(words: Uint32Array, at: number, time: number): void {
  const high = (time / 2 ** 32) | 0;
  words[at] = time - high * 2 ** 32;
  words[at + 1] = high;
}

/** Times that lie within this many steps of each other can be worked on as small integers. */
export const SHORT_SPAN = 2 ** 31 - 1;

/**
 * As `writeTime`, but faster because it uses no double. The time is `height` above the time whose
 * words are `low` and `high`.
 */
export function writeAbove(
  words: Uint32Array,
  at: number,
  low: number,
  high: number,
  height: number,
): void {
  const sum = (low + height) | 0;
  words[at] = sum;
  // The height is below 2^31, so there is a carry just if the top bit goes from 1 to 0.
  words[at + 1] = high + ((low & ~sum) >>> 31);
}

/** The greatest of the table's times and its horizon. */
export function latestOf(row: Row): number {
  return readTime(wordsOf(row.region), headOf(row) + LATEST);
}

export function horizonOf(row: Row): number {
  return readTime(wordsOf(row.region), headOf(row) + HORIZON);
}

/** Notes in the table at `head` the `author` of its event, whose entry is already at `time`. */
export function setAuthor(words: Uint32Array, head: number, author: number, time: number): void {
  writeTime(words, head + LATEST, time);
  words[head + AUTHOR] = author;
}

/** How many fingerprints of the table at `head` are below `print`. */
export function rankOf(words: Uint32Array, head: number, print: number): number {
  let low = 0;
  let high = words[head + COUNT] | 0;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (words[head + PRINTS + middle] < print) low = middle + 1;
    else high = middle;
  }
  return low;
}

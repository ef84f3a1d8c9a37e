/** Reads lines again in any order, many at a time, with one read for those that lie close together. */
import { Stamp } from '../../index.js';
import { MIB } from '../input/lines.js';
import { keyOf, type Log } from './log.js';

const BATCH_BYTES = 4 * MIB;
const BATCH_LINES = 2 ** 16;
const [MOST_SKIPPED, MOST_READ] = [4096, MIB];

export interface Batch {
  readonly lines: readonly number[];
  /** Those lines in that order, each with a line feed. Valid until the next batch is asked for. */
  readonly bytes: Buffer;
}

function fill(log: Log, lines: readonly number[], bytes: Buffer, stretch: Buffer): void {
  const { offsets, lengths } = log;
  const places = new Float64Array(lines.length);
  for (let i = 0, at = 0; i < lines.length; i++) {
    places[i] = at;
    at += lengths[lines[i]] + 1;
    bytes[at - 1] = 0x0a;
  }
  // A line's number and its index in the batch as one number, which sorts natively.
  const sorted = Float64Array.from(lines, (line, i) => line * BATCH_LINES + i).sort();
  const lineAt = (i: number): number => Math.floor(sorted[i] / BATCH_LINES);
  const placeAt = (i: number): number => places[sorted[i] - lineAt(i) * BATCH_LINES];
  const endOf = (line: number): number => offsets[line] + lengths[line];
  for (let from = 0, to = 1; from < sorted.length; from = to++) {
    const file = log.fileIndexOf(lineAt(from));
    const [start, last] = [offsets[lineAt(from)], log.firstLines.at(file + 1) ?? log.length];
    while (
      to < sorted.length &&
      lineAt(to) < last &&
      offsets[lineAt(to)] - endOf(lineAt(to - 1)) <= MOST_SKIPPED &&
      endOf(lineAt(to)) - start <= MOST_READ
    )
      to++;
    const length = endOf(lineAt(to - 1)) - start;
    if (to - from === 1) {
      log.files[file].read(bytes.subarray(placeAt(from), placeAt(from) + length), start);
      continue;
    }
    log.files[file].read(stretch.subarray(0, length), start);
    for (let i = from; i < to; i++)
      stretch.copy(bytes, placeAt(i), offsets[lineAt(i)] - start, endOf(lineAt(i)) - start);
  }
}

export function* reread(log: Log, wanted: Iterable<number>): Generator<Batch> {
  const stretch = Buffer.allocUnsafeSlow(MOST_READ);
  let room = Buffer.alloc(0);
  let lines: number[] = [];
  let length = 0;
  function batch(): Batch {
    if (room.length < length) room = Buffer.allocUnsafeSlow(Math.ceil(length * 1.1));
    const done = { lines, bytes: room.subarray(0, length) };
    fill(log, lines, done.bytes, stretch);
    [lines, length] = [[], 0];
    return done;
  }
  for (const line of wanted) {
    length += log.lengths[line] + 1;
    if (lines.push(line) === BATCH_LINES || length >= BATCH_BYTES) yield batch();
  }
  if (lines.length > 0) yield batch();
}

/** Each line with its text, one character for each byte. */
export function* textsOf(
  log: Log,
  wanted: Iterable<number>,
): Generator<[line: number, text: string]> {
  for (const { lines, bytes } of reread(log, wanted)) {
    let at = 0;
    for (const line of lines) {
      yield [line, bytes.toString('latin1', at, at + log.lengths[line])];
      at += log.lengths[line] + 1;
    }
  }
}

const STAMP_TEXT = /[\w-]*/y;

export function stampTextOn(log: Log, line: number, text: string): string {
  STAMP_TEXT.lastIndex = log.stampsAt[line];
  return STAMP_TEXT.exec(text)?.[0] ?? '';
}

export function stampOn(log: Log, line: number, text: string): Stamp {
  try {
    const stamp = Stamp.from(stampTextOn(log, line, text));
    if (keyOf(stamp) === log.keys[line]) return stamp;
  } catch {
    // It was a stamp on the first reading.
  }
  throw new Error(`${log.placeOf(line)} changed while it was being read; work on a copy`);
}

/** Reads lines again in any order, many at a time, with one read for those that lie close together. */
import type { Stamp } from '../../index.js';
import { MIB } from '../input/lines.js';
import type { Log } from './log.js';
import { keyOf, tryStamp } from './stamps.js';

const BATCH_BYTES = 4 * MIB;
const BATCH_LINES = 2 ** 16;
const [MOST_SKIPPED, MOST_READ] = [4096, MIB];

export interface Batch {
  readonly lines: readonly number[];
  /**
   * The bytes of those lines in that order, each with a line feed. They are valid until the next
   * batch is asked for.
   */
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

/** Each of these stamped entries with its stamp. */
export function* stampsOf(log: Log, entries: Iterable<number>): Generator<[entry: number, Stamp]> {
  // Lines are asked for a batch ahead, so their entries wait here.
  let waiting: number[] = [];
  let next = 0;
  const lines = function* (): Generator<number> {
    for (const entry of entries) {
      if (next === waiting.length) [waiting, next] = [[], 0];
      waiting.push(entry);
      yield log.stampLines[entry];
    }
  };
  for (const [, text] of textsOf(log, lines())) {
    const entry = waiting[next++];
    STAMP_TEXT.lastIndex = log.stampsAt[entry];
    const found = tryStamp(log.cutStamps.get(entry) ?? STAMP_TEXT.exec(text)?.[0] ?? '');
    if (!found || keyOf(found.stamp) !== log.keys[entry])
      throw new Error(`${log.placeOf(entry)} changed while it was being read; work on a copy`);
    yield [entry, found.stamp];
  }
}

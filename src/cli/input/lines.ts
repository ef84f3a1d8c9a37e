/**
 * Streams a trace's lines. `node:readline` sets no limit on a line, and newer versions also end one at
 * U+2028, which JSON may hold. split2 searches the whole of an unfinished line again for each chunk.
 */
import { isUtf8 } from 'node:buffer';

import { InputError, type Warn } from './faults.js';
import { asUtf8, type Chunks, NOT_TEXT } from './encoding.js';

export const MIB = 1024 * 1024;
const LINE_END = /\r\n|\r|\n/;
const LF = 0x0a;
const CR = 0x0d;

/** Consecutive lines, without their ends or byte-order marks. */
export interface Lines {
  /** The number of the first, counting from 1. */
  readonly first: number;
  readonly texts: readonly string[];
}

export interface LineLimit {
  readonly mib: number;
  /** What to do about a longer line. */
  readonly advice: string;
}

function tooLong({ mib, advice }: LineLimit, line: number): InputError {
  return new InputError(`the line is longer than the limit of ${mib} MiB; ${advice}`, line);
}

function decode(bytes: Buffer, first: number, limit: LineLimit): string[] {
  if (bytes.length > limit.mib * MIB || !isUtf8(bytes)) {
    for (const [index, line] of bytes.toString('latin1').split(LINE_END).entries()) {
      if (line.length > limit.mib * MIB) throw tooLong(limit, first + index);
      if (!isUtf8(Buffer.from(line, 'latin1'))) throw new InputError(NOT_TEXT, first + index);
    }
  }
  // Files joined with `cat` have a byte-order mark at the start of each part.
  return bytes
    .toString()
    .split(LINE_END)
    .map((text) => (text.startsWith('\ufeff') ? text.slice(1) : text));
}

/** Yields lines as soon as they are complete. They may end in LF, CRLF or CR. */
export async function* readLines(
  source: Chunks,
  limit: LineLimit,
  first = 1,
): AsyncGenerator<Lines> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let afterCr = false;
  for await (const whole of await asUtf8(source, true)) {
    if (whole.length === 0) continue;
    const chunk = afterCr && whole[0] === LF ? whole.subarray(1) : whole;
    afterCr = whole.at(-1) === CR;
    const end = Math.max(chunk.lastIndexOf(LF), chunk.lastIndexOf(CR)) + 1;
    if (end > 0) {
      const texts = decode(Buffer.concat([...held, chunk.subarray(0, end)]), first, limit).slice(
        0,
        -1,
      );
      yield { first, texts };
      first += texts.length;
      held = [];
      heldBytes = 0;
    }
    held.push(chunk.subarray(end));
    heldBytes += chunk.length - end;
    if (heldBytes > limit.mib * MIB) throw tooLong(limit, first);
  }
  if (heldBytes > 0) yield { first, texts: decode(Buffer.concat(held), first, limit) };
}

/** A file, standard input or a repository. */
export interface Source {
  readonly name: string;
  /** A file's length, where that is known without reading it. */
  readonly bytes?: number | undefined;
  /** @param first The number to give its first line. */
  lines(limit: LineLimit, first: number, warn: Warn): AsyncIterable<Lines>;
}

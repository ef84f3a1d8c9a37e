/**
 * A log's lines, as text with one character for each byte. No library gives each line's place in its
 * file, and without that the lines would have to stay in memory.
 */
import { MIB } from '../../input/lines.js';
import { mayHaveStamp } from '../find.js';
import { type LogFile, textOf } from './file.js';

const BLOCK_BYTES = 64 * 1024;
const MAX_LINE_MIB = 256;
/** A file that was truncated under its writer has a run of NUL bytes. A few may be part of a message. */
const HOLE = '\0'.repeat(16);
const BYTE_ORDER_MARK = '\xef\xbb\xbf';

/** A line of a file without its end, or a piece of one. */
export interface Piece {
  readonly text: string;
  readonly at: number;
  /** Whether the same line has a piece before it. */
  readonly isLater: boolean;
  readonly isAfterNuls: boolean;
}

/** A carriage return alone ends lines only if nothing else does, or if it parts more of the stamps. */
function lineEndIn(text: string): string {
  if (!text.includes('\r') || !/\r./.test(text)) return '\n';
  const stamped = (end: string): number => text.split(end).filter(mayHaveStamp).length;
  return !text.includes('\n') || stamped('\r') > stamped('\n') ? '\r' : '\n';
}

export function* linesOf(file: LogFile): Generator<Piece> {
  let [size, isLater, isAfterNuls] = [BLOCK_BYTES, false, false];
  for (let at = 0; at < file.bytes;) {
    const block = textOf(file, at, Math.min(file.bytes, at + size));
    if (isAfterNuls && block[0] === '\0') {
      at += block.search(/[^\0]|$/);
      continue;
    }
    const [text] = block.split(HOLE, 1);
    const [end, hasHole] = [lineEndIn(text), text.length < block.length];
    const whole = hasHole || at + size >= file.bytes ? text.length : text.lastIndexOf(end) + 1;
    for (let from = 0, to; from < whole; from = to + 1) {
      if ((to = text.indexOf(end, from)) < 0) to = whole;
      if (text.startsWith(BYTE_ORDER_MARK, from)) from += BYTE_ORDER_MARK.length;
      const line = text.slice(from, text[to - 1] === '\r' ? to - 1 : to);
      yield { text: line, at: at + from, isLater, isAfterNuls };
      isLater = isAfterNuls = false;
    }
    if (hasHole) [isLater, isAfterNuls] = [text !== '' && !text.endsWith(end), true];
    at += whole;
    size = whole > 0 || hasHole ? BLOCK_BYTES : 2 * size;
    if (size > MAX_LINE_MIB * MIB)
      throw new Error(
        `${file.name}: a line is longer than the limit of ${MAX_LINE_MIB} MiB; if it is a JSON document, export a shorter stretch of time or one entry a line`,
      );
  }
}

/** A log's lines, as text with one character for each byte. */
import { MIB } from '../../input/lines.js';
import type { LogFile } from './file.js';

const BLOCK_BYTES = 64 * 1024;
const MAX_LINE_MIB = 256;
/**
 * A file that was truncated under its writer, or lost blocks in a crash, has a run of NUL bytes. A few
 * may be part of a message.
 */
const HOLE = Buffer.alloc(16);
const BYTE_ORDER_MARK = '\xef\xbb\xbf';

/** What came before a line, if not the end of the line above. */
export const Before = { lineEnd: 0, nuls: 1, textAndNuls: 2 } as const;

interface Block {
  /** Without their ends. */
  readonly texts: string[];
  readonly starts: number[];
  /** Of the first line. */
  readonly before: number;
}

/** Where the NUL bytes that begin at `at` end. */
function afterNuls(file: LogFile, at: number): number {
  const [block, nuls] = [Buffer.allocUnsafeSlow(BLOCK_BYTES), Buffer.alloc(BLOCK_BYTES)];
  for (; at < file.bytes; at += BLOCK_BYTES) {
    const bytes = block.subarray(0, file.bytes - at);
    file.read(bytes, at);
    if (!bytes.equals(nuls.subarray(0, bytes.length))) return at + bytes.findIndex(Boolean);
  }
  return file.bytes;
}

function* blocksOf(file: LogFile): Generator<Block> {
  let block = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  let before: number = Before.lineEnd;
  for (let at = 0; at < file.bytes;) {
    const bytes = block.subarray(0, file.bytes - at);
    file.read(bytes, at);
    const hole = bytes.indexOf(HOLE);
    const text = bytes.toString('latin1', 0, hole < 0 ? bytes.length : hole);
    const isLast = hole >= 0 || at + text.length === file.bytes;
    // A carriage return alone ends lines only where nothing else does.
    const end = text.includes('\n') || !/\r./.test(text) ? '\n' : '\r';
    const whole = isLast ? text.length : text.lastIndexOf(end) + 1;
    const lines: Block = { texts: [], starts: [], before };
    for (let from = 0, to; from < whole; from = to + 1) {
      if ((to = text.indexOf(end, from)) < 0) to = whole;
      if (text.startsWith(BYTE_ORDER_MARK, from)) from += BYTE_ORDER_MARK.length;
      lines.texts.push(text.slice(from, text[to - 1] === '\r' ? to - 1 : to));
      lines.starts.push(at + from);
    }
    yield lines;
    at += whole;
    if (hole >= 0) {
      before = text === '' || text.endsWith(end) ? Before.nuls : Before.textAndNuls;
      at = afterNuls(file, at);
      block = block.subarray(0, BLOCK_BYTES);
      continue;
    }
    if (whole > 0) {
      before = Before.lineEnd;
      continue;
    }
    if (block.length >= MAX_LINE_MIB * MIB) {
      const advice =
        'if it is a JSON document, export a shorter stretch of time or one entry a line';
      throw new Error(
        `${file.name}: a line is longer than the limit of ${MAX_LINE_MIB} MiB; ${advice}`,
      );
    }
    block = Buffer.allocUnsafeSlow(2 * block.length);
  }
}

/** Calls `take` with each line and where it begins. Stops if that returns false. */
export function forEachLine(
  file: LogFile,
  take: (text: string, at: number, before: number) => boolean | void,
): void {
  for (const { texts, starts, before } of blocksOf(file)) {
    for (let i = 0; i < texts.length; i++)
      if (take(texts[i], starts[i], i === 0 ? before : Before.lineEnd) === false) return;
  }
}

/** The same as an iterator, which is slower. */
export function* linesOf(file: LogFile): Generator<[text: string, at: number]> {
  for (const { texts, starts } of blocksOf(file))
    for (let i = 0; i < texts.length; i++) yield [texts[i], starts[i]];
}

/**
 * A log's lines, and the JSON in them. Text here has one character for each byte, so places in it are
 * places in the file, and bytes that are not UTF-8 pass through.
 */
import { isRecord, tryJson } from '../../input/json-text.js';
import { MIB } from '../../input/lines.js';
import type { LogFile } from './file.js';

const BLOCK_BYTES = 64 * 1024;
const MAX_LINE_MIB = 256;
const BYTE_ORDER_MARK = '\xef\xbb\xbf';

export const toByteText = (text: string): string => Buffer.from(text).toString('latin1');
export const fromByteText = (text: string): string => Buffer.from(text, 'latin1').toString();

/** The lines of each block of the file, without their ends, and where each begins. */
function* blocksOf(file: LogFile): Generator<{ texts: string[]; starts: number[] }> {
  let block = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  for (let at = 0; at < file.bytes;) {
    const bytes = block.subarray(0, file.bytes - at);
    file.read(bytes, at);
    const text = bytes.toString('latin1');
    const isLast = at + text.length === file.bytes;
    // A carriage return alone ends lines only where nothing else does.
    const end = text.includes('\n') || !/\r./.test(text) ? '\n' : '\r';
    const whole = isLast ? text.length : text.lastIndexOf(end) + 1;
    const lines = { texts: [] as string[], starts: [] as number[] };
    for (let from = 0, to; from < whole; from = to + 1) {
      if ((to = text.indexOf(end, from)) < 0) to = whole;
      if (text.startsWith(BYTE_ORDER_MARK, from)) from += BYTE_ORDER_MARK.length;
      lines.texts.push(text.slice(from, text[to - 1] === '\r' ? to - 1 : to));
      lines.starts.push(at + from);
    }
    yield lines;
    at += whole;
    if (whole > 0) continue;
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
  take: (text: string, at: number) => boolean | void,
): void {
  for (const { texts, starts } of blocksOf(file))
    for (let i = 0; i < texts.length; i++) if (take(texts[i], starts[i]) === false) return;
}

/** The same as an iterator, which is slower. */
export function* linesOf(file: LogFile): Generator<[text: string, at: number]> {
  for (const { texts, starts } of blocksOf(file))
    for (let i = 0; i < texts.length; i++) yield [texts[i], starts[i]];
}

// eslint-disable-next-line no-control-regex -- colours are escape sequences
const BEFORE_JSON = /^(?:\x1b?\[[\d;]*m|\s)*(?:\d{4}-\S+\s*)?$/;

export interface Parsed {
  /** Where the line's JSON object begins, or -1. */
  readonly start: number;
  /** The parsed object, or `undefined` if the JSON is not valid. */
  readonly fields: Record<string, unknown> | undefined;
  /** Whether free text comes before the object. */
  readonly inText: boolean;
  /** Set if `fields` is only a container runtime's wrapper, around a line that is not JSON. */
  readonly isWrapped?: boolean;
}

/** @param text A line without its prefix. */
export function parseLogLine(text: string): Parsed {
  const start = text[0] === '{' ? 0 : text.search(/\{\s*"/);
  const value =
    start >= 0 && /\}\s*$/.test(text.slice(-64)) ? tryJson(text.slice(start)) : undefined;
  const inText = start > 200 || (start > 0 && !BEFORE_JSON.test(text.slice(0, start)));
  return { start, fields: isRecord(value) ? value : undefined, inText };
}

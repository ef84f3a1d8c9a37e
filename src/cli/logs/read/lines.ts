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

/** Calls `take` with each line, without its end, and where it begins. Stops if that returns false. */
export function forEachLine(
  file: LogFile,
  take: (text: string, at: number) => boolean | void,
): void {
  let block = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  for (let at = 0; at < file.bytes;) {
    const bytes = block.subarray(0, file.bytes - at);
    file.read(bytes, at);
    const text = bytes.toString('latin1');
    const isLast = at + text.length === file.bytes;
    // A carriage return alone ends lines only where nothing else does.
    const end = text.includes('\n') || !text.includes('\r{') ? '\n' : '\r';
    const whole = isLast ? text.length : text.lastIndexOf(end) + 1;
    for (let from = 0, to; from < whole; from = to + 1) {
      if ((to = text.indexOf(end, from)) < 0) to = whole;
      if (text.startsWith(BYTE_ORDER_MARK, from)) from += BYTE_ORDER_MARK.length;
      if (take(text.slice(from, text[to - 1] === '\r' ? to - 1 : to), at + from) === false) return;
    }
    at += whole;
    if (whole > 0) continue;
    if (block.length >= MAX_LINE_MIB * MIB)
      throw new Error(`${file.name}: a line is longer than the limit of ${MAX_LINE_MIB} MiB`);
    block = Buffer.allocUnsafeSlow(2 * block.length);
  }
}

/* eslint-disable no-control-regex -- colours are escape sequences */
/** What `kubectl logs --prefix` or `docker compose logs` puts first, the latter perhaps in colour. */
const SENDER =
  /^(?:\[(pod\/[^\]\s]+)\]|(?:\x1b\[[\d;]*m)?([\w.-]+) +\|(?:\x1b\[[\d;]*m)?)(?: |$|\x1b)/;
/** Both may also put a time before the line itself. */
const BEFORE_JSON = /^(?:\x1b?\[[\d;]*m|\s)*(?:\d{4}-\S+\s*)?$/;

export interface Parsed {
  /** The container that the line's prefix names, or `''`. */
  readonly sender: string;
  /** Where its JSON object begins, or -1. */
  readonly start: number;
  /** Nothing if that is not valid. */
  readonly fields: Record<string, unknown> | undefined;
  /** Whether free text comes before the object. */
  readonly inText: boolean;
}

export function parseLogLine(text: string): Parsed {
  const prefix = text[0] === '{' ? null : SENDER.exec(text);
  const sender = prefix?.[1] ?? prefix?.[2] ?? '';
  const start = text[0] === '{' ? 0 : text.search(/\{\s*"/);
  const value =
    start >= 0 && /\}\s*$/.test(text.slice(-64)) ? tryJson(text.slice(start)) : undefined;
  const inText =
    start > 200 || (start > 0 && !BEFORE_JSON.test(text.slice(prefix?.[0].length ?? 0, start)));
  return { sender, start, fields: isRecord(value) ? value : undefined, inText };
}

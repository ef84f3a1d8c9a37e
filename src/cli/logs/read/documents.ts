/** Rewrites a file of JSON documents, as log services export them, with one entry on each line. */
import { endOfString, isRecord, tryJson } from '../../input/json-text.js';
import { MIB } from '../../input/lines.js';
import { hasMessage } from '../roles.js';
import { mayHaveStamp, stampsInText } from '../stamps.js';
import { elementsOf } from './elements.js';
import { hasStampField } from './fields.js';
import type { LogFile, Spool } from './file.js';
import { SURVEYED_LINES } from './layout.js';
import { forEachLine, linesOf } from './lines.js';

export const MAX_DOCUMENT_MIB = 128;

/** A line that opens a document and leaves it open. */
const OPENS = /^\s*[[{](?:\s*$|\s*["[{].*[[{,]\s*$)/;
/** A document may begin within this many lines, below a comment or the command that fetched it. */
const TOP_LINES = 4;
const WRITE_CHARACTERS = MIB;

function checkSize(file: LogFile, bytes: number): void {
  if (bytes <= MAX_DOCUMENT_MIB * MIB) return;
  throw new Error(
    `${file.name}: a JSON document is larger than the limit of ${MAX_DOCUMENT_MIB} MiB; export a shorter stretch of time, or write one entry a line, as jq -c '.[]' does for an array`,
  );
}

/** JSON on one line is one entry, whatever arrays it holds, unless several elements have stamps. */
function isList(json: string): boolean {
  return elementsOf(json).filter(({ stretch }) => mayHaveStamp(json.slice(...stretch))).length > 1;
}

/** Whether the file begins with a document of several lines, or has a line that is a list of entries. */
function hasDocuments(file: LogFile): boolean {
  let [atTop, left, found] = [TOP_LINES, SURVEYED_LINES, false];
  forEachLine(file, (text) => {
    if (text.trim() === '') return true;
    if (atTop-- > 0 && OPENS.test(text)) return !(found = true);
    if (!mayHaveStamp(text)) return true;
    atTop = 0;
    if (!/^\s*[[{]/.test(text)) return --left > 0;
    checkSize(file, text.length);
    const value = tryJson(text);
    if (isRecord(value) && (hasStampField(value) || hasMessage(value))) return (found = false);
    found ||= value !== undefined && isList(text.trim());
    return (left -= 1 + (text.length >> 10)) > 0;
  });
  return found;
}

function depthAfter(text: string, depth: number): number {
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at) - 1;
    else if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
  }
  return depth;
}

/** Each document of several lines as one text, and each other line by itself. */
function* piecesOf(file: LogFile): Generator<string> {
  const textBetween = (from: number, to: number): string => {
    const bytes = Buffer.allocUnsafe(to - from);
    file.read(bytes, from);
    return bytes.toString('latin1');
  };
  let [start, depth, previous] = [0, 0, ''];
  for (const [text, at] of linesOf(file)) {
    const line = text.trim();
    if (depth > 0 && line !== '' && !/[[{,:]/.test(previous) && !/[\]},]/.test(line[0])) {
      // No JSON document can continue like this. So what looked like its first line was a log line
      // that was cut short.
      yield textBetween(start, at).replace(/\r?\n$/, '');
      depth = 0;
    }
    if (depth === 0) start = at;
    checkSize(file, at + text.length - start);
    if (depth > 0 || OPENS.test(text)) depth = Math.max(0, depthAfter(text, depth));
    if (depth === 0) yield start === at ? text : textBetween(start, at + text.length);
    previous = line.at(-1) ?? previous;
  }
  if (depth > 0) yield textBetween(start, file.bytes).replace(/\r?\n$/, '');
}

const onOneLine = (json: string): string =>
  json.includes('\n')
    ? json
        .split('\n')
        .map((line) => line.trim())
        .join('')
    : json;

/** The file itself if it has no documents. */
export async function withEntriesOnLines(file: LogFile, spool: Spool): Promise<LogFile> {
  if (!hasDocuments(file)) return file;
  const lists = { of: [] as number[], around: ['0'] };
  let [documents, latest] = [0, {}];

  function* entriesIn(piece: string): Generator<string> {
    const json = piece.trim();
    if (/^[[{]/.test(json) && tryJson(json) !== undefined) {
      const elements = elementsOf(json);
      if (elements[0].stretch[0] > 0 || json.includes('\n'))
        documents += Number(mayHaveStamp(json));
      for (const { stretch, list } of elements) {
        // Whole documents in a row are one list, as the lines of a file are.
        const isElement = stretch[0] > 0;
        if (isElement && list !== latest) lists.around.push((latest = list).around);
        lists.of.push(isElement ? lists.around.length - 1 : 0);
        yield onOneLine(json.slice(...stretch));
      }
      return;
    }
    const [, second] = /^[[{]/.test(json) ? stampsInText(json) : [];
    if (second !== undefined)
      throw new Error(`${file.name}: a JSON document is cut short or invalid; export it again`);
    for (const line of json === '' ? [] : piece.split(/\r?\n/)) {
      lists.of.push(0);
      yield line;
    }
  }

  function* chunks(): Generator<Buffer> {
    let text = '';
    for (const piece of piecesOf(file)) {
      for (const entry of entriesIn(piece)) {
        if ((text += `${entry}\n`).length < WRITE_CHARACTERS) continue;
        yield Buffer.from(text, 'latin1');
        text = '';
      }
    }
    yield Buffer.from(text, 'latin1');
  }
  const rewritten = await spool.keep(file.name, chunks());
  // A log that merely begins with something printed over several lines is read as it stands.
  return documents > 0 ? { ...rewritten, lists } : file;
}

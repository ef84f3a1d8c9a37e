/** Rewrites a file of JSON documents, as log services export them, with one entry on each line. */
import { isRecord, valuesIn } from '../../input/json-text.js';
import { MIB } from '../../input/lines.js';
import { inBatches } from '../collections.js';
import { mayHaveStamp, stampsInFields, stampsInText } from '../find.js';
import { isInHeaders } from '../format.js';
import { hasMessage } from '../roles.js';
import { MAX_NESTING, Nesting, parseJson } from '../text.js';
import { elementsOf } from './elements.js';
import { type LogFile, type Spool, textOf } from './file.js';
import { linesOf } from './lines.js';

const MAX_DOCUMENT_MIB = 128;

/** A line that opens a document and leaves it open. */
const OPENS = /^\s*[[{](?:\s*$|\s*["[{].*[[{,]\s*$)/;
/** A document may begin within this many lines, below a comment or the command that fetched it. */
const TOP_LINES = 4;
/** How many lines with a stamp are searched for a list. A long line counts once for each KiB. */
const SEARCHED_LINES = 500;

function checkSize(file: LogFile, bytes: number): void {
  if (bytes <= MAX_DOCUMENT_MIB * MIB) return;
  throw new Error(
    `${file.name}: a JSON document is larger than the limit of ${MAX_DOCUMENT_MIB} MiB; export a shorter stretch of time, or write one entry a line, as jq -c '.[]' does for an array`,
  );
}

/** The text's documents, if it is one or more of them and nothing else. They need no line between them. */
function documentsIn(text: string): [json: string, value: unknown][] {
  if (!/^\s*[[{]/.test(text)) return [];
  const whole = parseJson(text);
  if (whole !== undefined) return [[text.trim(), whole]];
  const found: [string, unknown][] = [];
  for (const stretch of valuesIn(text, 0)) {
    const json = text.slice(...stretch);
    const value = parseJson(json);
    if (value === undefined) return [];
    found.push([json, value]);
  }
  return found;
}

/** Whether the file begins with a document of several lines, or has a line that is a list of entries. */
function hasDocuments(file: LogFile): boolean {
  let [atTop, left, found] = [TOP_LINES, SEARCHED_LINES, false];
  for (const { text } of linesOf(file)) {
    if (text.trim() !== '' && atTop-- > 0 && OPENS.test(text)) return true;
    if (!mayHaveStamp(text)) continue;
    atTop = 0;
    if (/^\s*[[{]/.test(text)) checkSize(file, text.length);
    for (const [json, value] of documentsIn(text)) {
      const own = isRecord(value) ? value : {};
      if (hasMessage(own) || !stampsInFields(own).every(isInHeaders)) return false;
      // JSON on one line is one entry, whatever arrays it holds, unless several elements have stamps.
      found ||= elementsOf(json).filter(([entry]) => mayHaveStamp(entry)).length > 1;
    }
    if ((left -= 1 + (text.length >> 10)) <= 0) break;
  }
  return found;
}

/** Each document of several lines as one text, and each other line by itself. */
function* piecesOf(file: LogFile): Generator<string> {
  let [start, depth, previous] = [0, 0, ''];
  for (const { text, at } of linesOf(file)) {
    const line = text.trim();
    if (depth > 0 && line !== '' && !/[[{,:]/.test(previous) && !/[\]},]/.test(line[0])) {
      // No JSON document can continue like this. So what looked like its first line was a log line
      // that was cut short.
      yield textOf(file, start, at).replace(/\r?\n$/, '');
      depth = 0;
    }
    if (depth === 0) start = at;
    checkSize(file, at + text.length - start);
    if (depth > 0 || OPENS.test(text)) depth = Math.max(0, new Nesting(depth).after(text));
    if (depth === 0) yield start === at ? text : textOf(file, start, at + text.length);
    previous = line.at(-1) ?? previous;
  }
  if (depth > 0) yield textOf(file, start, file.bytes).replace(/\r?\n$/, '');
}

/** The lines of a piece that is no document. One with several stamps was meant to be. */
function plainLinesOf(file: LogFile, piece: string): [text: string, list: number][] {
  const fault = `is cut short or invalid, or is nested over ${MAX_NESTING} deep`;
  const [, second] = /^\s*[[{]/.test(piece) ? stampsInText(piece) : [];
  if (second) throw new Error(`${file.name}: a JSON document ${fault}; export it again`);
  return piece.trim() === '' ? [] : piece.split(/\r?\n/).map((line) => [line, 0]);
}

const onOneLine = (json: string): string => json.replace(/(?<!\s)\s*\n\s*/g, '');

/** The file itself if it has no documents. */
export async function withEntriesOnLines(file: LogFile, spool: Spool): Promise<LogFile> {
  if (!hasDocuments(file)) return file;
  const lists = { of: [] as number[], around: ['0'] };
  let isExport = false as boolean;
  function* entries(): Generator<string> {
    for (const piece of piecesOf(file)) {
      const found = documentsIn(piece).flatMap(([json]) => elementsOf(json, lists.around));
      for (const [text, list] of found.length > 0 ? found : plainLinesOf(file, piece)) {
        isExport ||= (list > 0 || text.includes('\n')) && mayHaveStamp(text);
        lists.of.push(list);
        yield `${text.includes('\n') ? onOneLine(text) : text}\n`;
      }
    }
  }
  function* chunks(): Generator<Buffer> {
    for (const text of inBatches(entries())) yield Buffer.from(text, 'latin1');
  }
  const rewritten = await spool.keep(file.name, chunks());
  // A log that merely begins with something printed over several lines is read as it stands.
  return isExport ? { ...rewritten, lists } : file;
}

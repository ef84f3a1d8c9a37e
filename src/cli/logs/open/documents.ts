/** Rewrites a file of JSON documents, as log services export them, with one entry on each line. */
import { findDocuments, isRecord } from '../../input/json-text.js';
import { MIB } from '../../input/lines.js';
import { isInHeaders } from '../format.js';
import { hasMessage } from '../roles.js';
import { mayHaveStamp, stampsInFields, stampsInText } from '../stamps.js';
import { depthAfter, MAX_NESTING, parseJson } from '../text.js';
import { elementsOf } from './elements.js';
import { type LogFile, type Spool, textOf } from './file.js';
import { linesOf, SAMPLED_LINES, sampleOf } from './lines.js';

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

/** The text's documents, if it is one or more of them and nothing else. They need no line between them. */
function documentsIn(text: string): [json: string, value: unknown][] {
  if (!/^\s*[[{]/.test(text)) return [];
  const whole = parseJson(text);
  if (whole !== undefined) return [[text.trim(), whole]];
  const texts = findDocuments(text).map((stretch) => text.slice(...stretch).trim());
  const found = texts.map((json): [string, unknown] => [json, parseJson(json)]);
  return found.every(([, value]) => value !== undefined) ? found : [];
}

/** Whether the file begins with a document of several lines, or has a line that is a list of entries. */
function hasDocuments(file: LogFile, sample: readonly string[]): boolean {
  let [atTop, left, found] = [TOP_LINES, SAMPLED_LINES, false];
  for (const text of sample.filter((line) => line.trim() !== '')) {
    if (atTop-- > 0 && OPENS.test(text)) return true;
    if (!mayHaveStamp(text)) continue;
    atTop = 0;
    if (/^\s*[[{]/.test(text)) checkSize(file, text.length);
    for (const [json, value] of documentsIn(text)) {
      const own = isRecord(value) ? value : {};
      if (hasMessage(own) || !stampsInFields(own).every(isInHeaders)) return false;
      found ||= isList(json);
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
    if (depth > 0 || OPENS.test(text)) depth = Math.max(0, depthAfter(text, depth));
    if (depth === 0) yield start === at ? text : textOf(file, start, at + text.length);
    previous = line.at(-1) ?? previous;
  }
  if (depth > 0) yield textOf(file, start, file.bytes).replace(/\r?\n$/, '');
}

const onOneLine = (json: string): string =>
  json.includes('\n')
    ? json
        .split('\n')
        .map((line) => line.trim())
        .join('')
    : json;

export interface OpenLog {
  readonly file: LogFile;
  readonly sample: readonly string[];
}

/** The file itself if it has no documents. */
export async function withEntriesOnLines(file: LogFile, spool: Spool): Promise<OpenLog> {
  const sample = sampleOf(file);
  if (!hasDocuments(file, sample)) return { file, sample };
  const lists = { of: [] as number[], around: ['0'] };
  let [documents, latest] = [0, {}];

  function* entriesIn(piece: string): Generator<string> {
    const found = documentsIn(piece);
    for (const [json] of found) {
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
    }
    if (found.length > 0) return;
    const json = piece.trim();
    const [, second] = /^[[{]/.test(json) ? stampsInText(json) : [];
    const fault = `is cut short or invalid, or is nested over ${MAX_NESTING} deep`;
    if (second) throw new Error(`${file.name}: a JSON document ${fault}; export it again`);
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
  return documents > 0
    ? { file: { ...rewritten, lists }, sample: sampleOf(rewritten) }
    : { file, sample };
}

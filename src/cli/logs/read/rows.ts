/** Takes a file's lines out of their margin, and joins those that are one row of CSV. */
import { mayHaveStamp } from '../find.js';
import type { Csv } from '../format.js';
import { asSeen, type Fields } from '../text.js';
import type { Process } from './writer.js';

/** One line as the process wrote it. Each step of reading takes something off `body`, and notes it here. */
export interface Line {
  /** The lines of the file that hold it, by number and as they stand there. */
  readonly numbers: number[];
  readonly texts: string[];
  /** Which of a JSON document's lists it is from. */
  readonly list: number;
  body: string;
  /** Without its timestamp, or `''` if there is none. It is `undefined` if it is no known writer's. */
  prefix: string | undefined;
  /** The prefix's timestamp. */
  time?: string | undefined;
  /** Whether a record or a prefix was taken off. */
  isWrapped?: boolean;
  /** Where lines may be split: the output that has the parts, and whether another part follows. */
  part?: { readonly output: string; readonly goesOn: boolean | 'if JSON is open' };
  /** The collector's record without the logged text, and whether it had `null` in place of that text. */
  around?: { readonly fields: Fields; readonly process: Process; readonly isNull: boolean };
  /** The cells of a row that wraps nothing. */
  columns?: Fields | undefined;
}

export function lineOf(number: number, text: string, margin?: RegExp, list = 0): Line {
  const seen = asSeen(text);
  const match = margin?.exec(seen);
  const [body, prefix] = match
    ? [seen.slice(match[0].length), match.slice(1).join('')]
    : [seen, ''];
  return { numbers: [number], texts: [text], list, body, prefix };
}

export function append(line: Line, { numbers, texts, body }: Line, joint = ''): Line {
  line.numbers.push(...numbers);
  line.texts.push(...texts);
  line.body += joint + body;
  return line;
}

/** Where the quoted cell that `from` lies in ends, or -1. */
function endOfCell(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** The cells of a row, and whether the last of them has a quote that is not closed. */
export function cellsOf(row: string, separator: string): { cells: string[]; isOpen: boolean } {
  const cells: string[] = [];
  let isOpen = false;
  for (let from = 0, to; from <= row.length; from = to + 1) {
    while (row[from] === ' ') from++;
    const close = row[from] === '"' ? endOfCell(row, from + 1) : 0;
    isOpen ||= close < 0;
    if ((to = row.indexOf(separator, Math.max(from, close))) < 0) to = row.length;
    const cell = close > 0 ? row.slice(from + 1, close).replaceAll('""', '"') : row.slice(from, to);
    // Some exports write each value as JSON, and so in quotes of its own.
    cells.push(/^"[^"]*"$/.test(cell) ? cell.slice(1, -1) : cell);
  }
  return { cells, isOpen };
}

/** The cells that are not empty, by the names of their columns. */
export function columnsIn(row: string, { separator, header }: Csv): Fields | undefined {
  const { cells } = cellsOf(row, separator);
  if (cells.length !== header?.names.length) return undefined;
  const columns: Fields = {};
  for (let i = 0; i < cells.length; i++) if (cells[i] !== '') columns[header.names[i]] = cells[i];
  return columns;
}

/** Whether a line goes on with an open cell. A row that was cut off in one must not take in the rows below. */
function continuesCell(text: string, { separator, width }: Csv): boolean {
  const close = endOfCell(text, 0);
  if (close >= 0 && (text[close + 1] ?? separator) === separator) return true;
  const { cells, isOpen } = cellsOf(text, separator);
  return isOpen || cells.length !== width || !mayHaveStamp(text);
}

function* csvRowsOf(lines: Iterable<Line>, csv: Csv): Generator<Line> {
  let open: Line | undefined;
  for (const line of lines) {
    const above = open && continuesCell(line.body, csv) ? open : undefined;
    if (open && !above) yield open;
    const { isOpen } = cellsOf(above ? `"${line.body}` : line.body, csv.separator);
    const row = above ? append(above, line, '\n') : line;
    open = isOpen ? row : undefined;
    if (!isOpen && row.body !== csv.header?.text) yield row;
  }
  if (open) yield open;
}

/** Without CSV, each line is a row. A header is no row. */
export const rowsOf = (lines: Iterable<Line>, csv: Csv | undefined): Iterable<Line> =>
  csv ? csvRowsOf(lines, csv) : lines;

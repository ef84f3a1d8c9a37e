/** Joins the lines that are one row of CSV. */
import Papa from 'papaparse';

import { mayHaveStamp } from '../find.js';
import type { Csv } from '../format.js';
import type { Fields } from '../text.js';
import { append, type Line } from './line.js';

/** The cells of a row, and whether the last of them has a quote that is not closed. */
type Row = Readonly<{ cells: string[]; isOpen: boolean }>;

const readerOf = (delimiter: string): { parser: Papa.Parser; padding: RegExp } => ({
  parser: new Papa.Parser({ delimiter, newline: '\r\n' }),
  // People type spaces after a separator, and the parser would then not see a cell's quotes.
  padding: new RegExp(`("[^"]*"?)|(${delimiter}) +`, 'g'),
});
const readers: Record<string, ReturnType<typeof readerOf>> = {};

/** Each row is asked for twice in turn: to find where it ends, and to name its columns. */
let latest: { text: string; separator: string; row: Row } | undefined;

export function cellsOf(text: string, separator: string): Row {
  if (latest?.text === text && latest.separator === separator) return latest.row;
  const { parser, padding } = (readers[separator] ??= readerOf(separator));
  const parse = (row: string) => parser.parse(row, 0, false) as Papa.ParseResult<string[]>;
  let { data, errors } = parse(text);
  if (data.at(0)?.some((cell) => cell[0] === ' '))
    ({ data, errors } = parse(text.replace(padding, '$1$2')));
  // Some exports write each value as JSON, and so in quotes of its own.
  const cells = (data.at(0) ?? ['']).map((cell) =>
    cell[0] === '"' && /^"[^"]*"$/.test(cell) ? cell.slice(1, -1) : cell,
  );
  const row = { cells, isOpen: errors.at(0)?.code === 'MissingQuotes' };
  latest = { text, separator, row };
  return row;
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
  const rest = text.replaceAll('""', '');
  if (rest.includes('"') && (rest[rest.indexOf('"') + 1] ?? separator) === separator) return true;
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

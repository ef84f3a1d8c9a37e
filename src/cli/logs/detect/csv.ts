/** Rows and cells of CSV, with commas, semicolons or tabs. */
import { mayHaveStamp, stampIn } from '../stamps.js';

const SEPARATORS = [',', ';', '\t'];
const COLUMN_NAME = /^[A-Za-z_@\x80-\xff][\w@.()/ \x80-\xff-]{0,79}$/;

export interface Csv {
  readonly separator: string;
  /** How many cells a row has. */
  readonly width: number;
  /** The line that names the columns, and those names. */
  readonly header: { readonly text: string; readonly names: readonly string[] } | undefined;
}

/** Where the quoted cell that `from` lies in ends, or -1. */
function endOfCell(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function endsInCell(text: string, separator: string, startsInCell: boolean): boolean {
  let at = startsInCell ? endOfCell(text, 0) : -1;
  if (startsInCell && at < 0) return true;
  while ((at = text.indexOf('"', at + 1)) >= 0) {
    const opens = at === 0 || text[at - (text[at - 1] === ' ' ? 2 : 1)] === separator;
    if (opens && (at = endOfCell(text, at + 1)) < 0) return true;
  }
  return false;
}

function cellsOf(row: string, separator: string): string[] {
  const cells: string[] = [];
  for (let from = 0, to; from <= row.length; from = to + 1) {
    while (row[from] === ' ') from++;
    const close = row[from] === '"' ? endOfCell(row, from + 1) : -1;
    if ((to = row.indexOf(separator, Math.max(from, close))) < 0) to = row.length;
    const cell = close < 0 ? row.slice(from, to) : row.slice(from + 1, close).replaceAll('""', '"');
    // Some exports write each value as JSON, and so in quotes of its own.
    cells.push(/^"[^"]*"$/.test(cell) ? cell.slice(1, -1) : cell);
  }
  return cells;
}

/** The cells that are not empty, by the names of their columns. */
export function columnsIn(row: string, csv: Csv): Record<string, string> | undefined {
  const names = csv.header?.names ?? [];
  const cells = cellsOf(row, csv.separator);
  if (cells.length !== names.length) return undefined;
  const columns = cells.map((cell, i): [string, string] => [names[i], cell]);
  return Object.fromEntries(columns.filter(([, cell]) => cell !== ''));
}

/** Gives a function that takes each line in turn, and says whether it continues the row above. */
export function rowJoiner({ separator, width }: Omit<Csv, 'header'>): (text: string) => boolean {
  let inCell = false;
  // A row that was cut off inside a cell must not take in the rows below it.
  const isWholeRow = (text: string): boolean =>
    mayHaveStamp(text) &&
    !endsInCell(text, separator, false) &&
    cellsOf(text, separator).length === width;
  const closesCell = (text: string, at = endOfCell(text, 0)): boolean =>
    at >= 0 && (text[at + 1] ?? separator) === separator;
  return (text) => {
    const continues = inCell && (closesCell(text) || !isWholeRow(text));
    inCell = endsInCell(text, separator, continues);
    return continues;
  };
}

export function rowsOf(lines: readonly string[], csv: Omit<Csv, 'header'>): string[] {
  const [rows, continues] = [new Array<string>(), rowJoiner(csv)];
  for (const text of lines) rows.push(continues(text) ? `${rows.pop()}\n${text}` : text);
  return rows;
}

/** The line that names the columns. A title may stand above it, and a column may have no name. */
function headerOf(separator: string, top: readonly string[]): Csv['header'] {
  const above = top.slice(0, Math.max(0, top.findIndex(mayHaveStamp)));
  const headers = above.flatMap((text) => {
    const names = cellsOf(text, separator).map((name) => name.trim());
    const given = names.filter((name) => name !== '');
    return given.length > 1 && given.every((name) => COLUMN_NAME.test(name))
      ? { text, names, given }
      : [];
  });
  const [best] = headers.sort((a, b) => b.given.length - a.given.length);
  return headers.length > 0 ? { text: best.text, names: best.names } : undefined;
}

function csvWith(
  separator: string,
  top: readonly string[],
  header: Csv['header'],
): Csv | undefined {
  const rows = rowsOf(top, { separator, width: header?.names.length ?? 0 });
  const stamped = rows.filter(mayHaveStamp).map((row) => cellsOf(row, separator));
  if (stamped.length === 0) return undefined;
  const width = (header?.names ?? stamped[0]).length;
  // Only a stamp that fills a cell, or a header on the first line, shows that the separators are not just text.
  const isHeaded = header?.text === top[0] && !top[0].includes(`${separator} `);
  const fitting = stamped.filter(
    (cells) => cells.length === width && (isHeaded || cells.some(stampIn)),
  );
  if (width < 2 || 2 * fitting.length <= stamped.length) return undefined;
  // A row without a stamp may look like a header, but for that empty cell.
  const isNamed = header?.names[fitting[0].findIndex(stampIn)] !== '';
  return { separator, width, header: isNamed ? header : undefined };
}

/** @param top The first lines of a file. */
export function csvOf(top: readonly string[]): Csv | undefined {
  if (top.find(mayHaveStamp)?.startsWith('{')) return undefined;
  for (const separator of SEPARATORS) {
    const header = headerOf(separator, top);
    const csv = (header && csvWith(separator, top, header)) ?? csvWith(separator, top, undefined);
    if (csv) return csv;
  }
  return undefined;
}

/** Whether a file is CSV, with commas, semicolons or tabs. */
import { mayHaveStamp, stampIn } from '../find.js';
import type { Csv } from '../format.js';
import { cellsOf } from '../read/rows.js';

const COLUMN_NAME = /^[A-Za-z_@\x80-\xff][\w@.()/ \x80-\xff-]{0,79}$/;

/** The line that names the columns. A title may stand above it, and a column may have no name. */
function headerOf(separator: string, top: readonly string[]): Csv['header'] {
  const above = top.slice(0, Math.max(0, top.findIndex(mayHaveStamp)));
  const given = ({ names }: { names: string[] }): string[] => names.filter(Boolean);
  return above
    .map((text) => ({ text, names: cellsOf(text, separator).cells.map((name) => name.trim()) }))
    .filter((each) => given(each).length > 1 && given(each).every((name) => COLUMN_NAME.test(name)))
    .sort((a, b) => given(b).length - given(a).length)
    .at(0);
}

/** @param topAs Gives the first rows of a file, or without CSV its first lines. */
export function csvOf(topAs: (csv?: Csv) => string[]): Csv | undefined {
  const top = topAs();
  if (top.find(mayHaveStamp)?.startsWith('{')) return undefined;
  for (const separator of [',', ';', '\t']) {
    for (const header of new Set([headerOf(separator, top), undefined])) {
      const rows = topAs({ separator, width: header?.names.length ?? 0 }).filter(mayHaveStamp);
      const stamped = rows.map((row) => cellsOf(row, separator).cells);
      const width = (header?.names ?? stamped.at(0) ?? []).length;
      // Separators may be just text. They are not if a stamp fills a cell, or if there is a header and
      // it looks like no prose: it is the first line and has no spaces, or the stamp's cell is in quotes.
      const isHeaded = header && header.text === top[0] && !top[0].includes(`${separator} `);
      const isCell = (cell: string, row: string): unknown =>
        stampIn(cell) ??
        (header && mayHaveStamp(cell) && row.includes(`"${cell.replaceAll('"', '""')}"`));
      const fitting = stamped.filter(
        (cells, i) =>
          cells.length === width && (isHeaded || cells.some((cell) => isCell(cell, rows[i]))),
      );
      if (width < 2 || 2 * fitting.length <= stamped.length) continue;
      // A row without a stamp may look like a header, but for that empty cell.
      const isNamed = header?.names[fitting[0].findIndex(stampIn)] !== '';
      return { separator, width, header: isNamed ? header : undefined };
    }
  }
  return undefined;
}

/** Numbers and tables for people. */

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

/** Never rounds a small share down to nothing. */
export function percent(share: number): string {
  const value = share * 100;
  return `${Number(value.toPrecision(value >= 1 ? 3 : 2))}%`;
}

/** Columns aligned to the right. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padStart(widths[column]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** One labelled value a line. */
export function fields(values: Readonly<Record<string, string | number>>): string {
  const width = Math.max(...Object.keys(values).map((label) => label.length));
  return Object.entries(values)
    .map(([label, value]) => `${label.padEnd(width)}  ${value}`)
    .join('\n');
}

/** Numbers and tables for people. */
import type { Findings } from './trace/study/study.js';

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

/** Never rounds a small share down to nothing, or a large one up to all. */
export function percent(share: number): string {
  const value = share * 100;
  if (value > 99.9 && share < 1) return `${Math.floor(value * 100) / 100}%`;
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

export function vectorClockSizes({ vectorClockBytes, vectorClockBytesWithIds }: Findings): string {
  return `${count(vectorClockBytes)} bytes with numbered nodes, which need a registry, or ${count(vectorClockBytesWithIds)} with 16-byte ids`;
}

/** A stamp's time or horizon: the ms, and the date unless the time is plainly logical. */
export function moment(ms: number): string {
  return ms < 1e9 || ms > 8.64e15 ? `${ms} ms` : `${ms} ms (${new Date(ms).toISOString()})`;
}

const UNITS = [
  ['days', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
  ['ms', 1],
] as const;

export function duration(ms: number): string {
  const [unit, size] = UNITS.find(([, each]) => ms >= 2 * each) ?? ['ms', 1];
  return `${ms / size >= 10 ? count(ms / size) : Number((ms / size).toPrecision(2))} ${unit}`;
}

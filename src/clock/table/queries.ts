/** A row's table of recent nodes, read as numbers. Times count 1/1024 ms. */
import { kernels } from '../../backend/engine.js';
import {
  ABOVE,
  BELOW,
  CONCURRENT,
  FIRST_CONFIRMED,
  SECOND_CONFIRMED,
} from '../../backend/kernels.js';
import type { Row, Shape } from '../../backend/rows.js';
import {
  AUTHOR,
  COUNT,
  headOf,
  PRINTS,
  readTime,
  timesAt,
  wordsOf,
} from '../../backend/table-layout.js';
import { absorb, scramble } from '../../base/murmur.js';

export interface Entry {
  readonly print: number;
  readonly time: number;
}

/** Visits the entries in the order of their fingerprints. */
export function forEachEntry(row: Row, visit: (print: number, time: number) => void): void {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const times = timesAt(head, row.shape.recent);
  for (let i = 0; i < words[head + COUNT]; i++)
    visit(words[head + PRINTS + i], readTime(words, times + 2 * i));
}

export function entryCountOf(row: Row): number {
  return wordsOf(row.region)[headOf(row) + COUNT] | 0;
}

/** Two messages have the same table only if they have the same past, so this hash serves for the stamp. */
export function hashOfTable(row: Row): number {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const times = timesAt(head, row.shape.recent);
  let hash = 0;
  for (let i = 0; i < words[head + COUNT]; i++)
    hash = absorb(hash, words[head + PRINTS + i] ^ scramble(words[times + 2 * i]));
  return hash;
}

export function entriesOf(row: Row): Entry[] {
  const entries: Entry[] = [];
  forEachEntry(row, (print, time) => entries.push({ print, time }));
  return entries;
}

/** The fingerprint of the node that made an event. It means nothing for any other row. */
export function authorOf(row: Row): number {
  return wordsOf(row.region)[headOf(row) + AUTHOR];
}

/** The order of `a` to `b`, by their counters and their tables. */
export function orderOf(a: Row, b: Row): number {
  return kernels.judge(a, b) & CONCURRENT;
}

/** Each direction that a judged order claims must be confirmed: for equal stamps, both. */
export function isCertain(judged: number): boolean {
  return (judged & (ABOVE | FIRST_CONFIRMED)) !== 0 && (judged & (BELOW | SECOND_CONFIRMED)) !== 0;
}

/** Whether the tables prove that `a` is at or below `b`. */
export function confirms(a: Row, b: Row): boolean {
  return a.shape.recent > 0 && (kernels.judge(a, b) & FIRST_CONFIRMED) !== 0;
}

/**
 * The greatest chance that a node is taken for another, when it is looked for in this many tables.
 */
export function sharedPrintChance({ recent }: Shape, tables: number): number {
  return Math.min(1, (recent * tables) / 2 ** 32);
}

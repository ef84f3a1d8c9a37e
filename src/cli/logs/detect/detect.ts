/**
 * Stage 1: from a sample of each file, how that file is to be read. It goes from the outside in, and
 * reads the sample with what it has decided so far.
 */
import type { Warn } from '../../input/faults.js';
import type { Csv, Format, Wrapping } from '../format.js';
import type { OpenLog } from '../open/documents.js';
import { SAMPLED_LINES } from '../open/lines.js';
import { gather, type Gathered } from '../read/entries.js';
import { type Line, lineOf, rowsOf } from '../read/rows.js';
import { recordIn, unwrapperOf } from '../read/unwrap.js';
import { meaningOf } from '../roles.js';
import { authorOf, keyOf, mayHaveStamp, stampIn, stampsInText } from '../stamps.js';
import { lastNameIn, leavesOf, toByteText } from '../text.js';
import { csvOf } from './csv.js';
import { marginOf } from './margin.js';
import { type Sample, stampFieldsOf } from './stamp-fields.js';

/** Records wrap logged lines if most of their stamps are inside the text of one message field. */
function recordOf(rows: readonly string[], wrapping: Wrapping): Wrapping['record'] {
  const records = rows.map((row) => leavesOf(recordIn(row, wrapping)));
  // A runtime that splits lines may have split every stamp. Only the ends of the lines show then.
  const isLogged = rows.some(mayHaveStamp) ? mayHaveStamp : (text: string) => /\n$|\\n"/.test(text);
  const paths = records
    .filter((_, i) => isLogged(rows[i]))
    .map((leaves) => {
      if (leaves.some(({ value }) => stampIn(value))) return undefined;
      const messages = leaves.filter(({ key }) => meaningOf(lastNameIn(key))?.role === 'message');
      return messages.find(({ value }) => typeof value === 'string' && isLogged(value))?.path;
    });
  const path = paths.find(
    (each) => 2 * paths.filter((other) => other === each).length > paths.length,
  );
  if (path === undefined) return undefined;
  // Where a line is split, only its last part has the line's end.
  const ended = records
    .flat()
    .filter((leaf) => leaf.path === path && String(leaf.value).endsWith('\n'));
  return { path, hasLineEnds: !wrapping.csv && 20 * ended.length > rows.length };
}

type Habits = Pick<Format, 'prefixes' | 'isNewestFirst' | 'hasStampsBelow'>;

/** What the stamps show of the text before them, and of the file's direction. */
function habitsOf(rows: readonly string[], wrapping: Wrapping): Habits {
  const prefixes = new Set<string>();
  const lines = rows.map((row) => lineOf(0, row)).map(unwrapperOf({ ...wrapping, prefixes }));
  const nodes = new Map<number | undefined, { key: number; lines: number; seen: Set<string> }>();
  // Each rises by one for a step forward in time, and falls by one for a step back.
  const trend = { stamps: 0, times: 0 };
  let [stamped, below, lastTime] = [0, 0, ''];
  for (const { prefix = '', time = '', body } of lines) {
    if (/^\d/.test(time)) {
      if (lastTime !== '' && time !== lastTime) trend.times += time > lastTime ? 1 : -1;
      lastTime = time;
    }
    const stamps = stampsInText(body).map(({ stamp }) => stamp);
    if (stamps.length === 0) continue;
    const stamp = stamps.reduce((a, b) => (keyOf(b) > keyOf(a) ? b : a));
    const [author, key] = [authorOf(stamp), keyOf(stamp)];
    const node = nodes.get(author) ?? { key, lines: 0, seen: new Set() };
    if (author !== undefined) trend.stamps += Math.sign(key - node.key);
    nodes.set(author, { key, lines: node.lines + 1, seen: node.seen.add(prefix) });
    prefixes.add(prefix);
    stamped++;
    if (/^\s+[^\s{]/.test(body)) below++;
  }
  // A node with one line, as many forks are, has one prefix whatever the prefix means.
  const repeated = [...nodes.values()].filter(({ lines }) => lines > 1);
  const pairs = repeated.reduce((sum, { seen }) => sum + seen.size, 0);
  const namesWriters = pairs <= 1.25 * repeated.length && [...prefixes].some(Boolean);
  return {
    prefixes: namesWriters ? prefixes : undefined,
    isNewestFirst: (trend.stamps || trend.times) < 0,
    hasStampsBelow: 2 * below > stamped,
  };
}

function surveyOf(
  { file, sample }: OpenLog,
  field: string | undefined,
): [Wrapping & Habits, Sample] {
  const linesInside = (margin?: RegExp, count = Infinity): Line[] =>
    sample.slice(0, count).map((text, i) => lineOf(i, text, margin, file.lists?.of[i]));
  const rowsAs = (csv?: Csv, count?: number): string[] =>
    Array.from(rowsOf(linesInside(margin, count), csv), ({ body }) => body);
  // The entries of a JSON document have no margin, and are no rows.
  const top = file.lists ? 0 : SAMPLED_LINES;
  const margin = marginOf((margin) => linesInside(margin, top));
  const csv = csvOf((csv) => rowsAs(csv, top));
  const record = recordOf(rowsAs(csv), { csv });
  const habits = habitsOf(rowsAs(csv), { csv, record });
  const wrapping = {
    margin,
    csv,
    record,
    ...habits,
    ...(file.lists && !record && { prefixes: undefined }),
  };

  // The user's path may lead through the collector's record.
  const outer = record && field?.startsWith(`${record.path}.`) ? record.path.length + 1 : 0;
  function entries(all: Gathered[] = []): Gathered[] {
    gather(linesInside(margin), wrapping, (entry) => all.push(entry));
    return all;
  }
  return [wrapping, { given: field?.slice(outer), entries }];
}

/** @param field The path of the stamp's field, if the user gave it. */
export function detectFormats(
  logs: readonly OpenLog[],
  field: string | undefined,
  warn: Warn,
): Format[] {
  const surveys = logs.map((log) => surveyOf(log, field && toByteText(field)));
  const samples = surveys.map(([, sample]) => sample);
  return stampFieldsOf(samples, warn).map((fields, i) =>
    Object.freeze({ ...surveys[i][0], ...fields }),
  );
}

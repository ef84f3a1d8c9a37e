/** Stage 1: from a sample of each file, how that file is to be read. */
import type { Warn } from '../../input/faults.js';
import { isRecord } from '../../input/json-text.js';
import type { Format, Layout } from '../format.js';
import type { OpenLog } from '../open/documents.js';
import { SAMPLED_LINES } from '../open/sample.js';
import { EntryReader, type Gathered } from '../read/entries.js';
import { Unwrapper } from '../read/unwrap.js';
import { meaningOf } from '../roles.js';
import { authorOf, keyOf, mayHaveStamp, stampIn, stampsInText } from '../stamps.js';
import { asSeen, fieldAt, type Fields, lastNameIn, parseLine } from '../text.js';
import { columnsIn, type Csv, csvOf, rowsOf } from './csv.js';
import { inside, marginOf } from './margin.js';
import { stampFieldsOf } from './stamp-fields.js';

function valuesIn(fields: Fields, prefix = '', depth = 0): [path: string, value: unknown][] {
  return Object.entries(fields).flatMap(([key, value]): [string, unknown][] =>
    isRecord(value) && depth < 6
      ? valuesIn(value, `${prefix}${key}.`, depth + 1)
      : [[prefix + key, value]],
  );
}

/** Records wrap logged lines if most of their stamps are inside the text of one message field. */
function wrapperOf(rows: readonly string[], csv: Csv | undefined): Layout['wrapper'] {
  const recordOf = (row: string): Fields | undefined =>
    csv ? columnsIn(row, csv) : row[0] === '{' ? parseLine(row).fields : undefined;
  // A runtime that splits lines may have split every stamp. Only the ends of the lines show then.
  const isLogged = rows.some(mayHaveStamp) ? mayHaveStamp : (text: string) => /\n$|\\n"/.test(text);
  const paths = rows.filter(isLogged).map((row) => {
    const values = valuesIn(recordOf(row) ?? {});
    if (values.some(([, value]) => stampIn(value))) return undefined;
    const isMessage = (path: string): boolean => meaningOf(lastNameIn(path))?.role === 'message';
    return values.find(([path, v]) => typeof v === 'string' && isMessage(path) && isLogged(v))?.[0];
  });
  const path = [...new Set(paths)].find(
    (each) => 2 * paths.filter((other) => other === each).length > paths.length,
  );
  if (path === undefined) return undefined;
  const texts = rows.map((row) => fieldAt(recordOf(row), path)).map((at) => at?.[0][at[1]]);
  const ended = texts.filter((text) => typeof text === 'string' && text.endsWith('\n')).length;
  // Where a line is split, only its last part has the line's end.
  return { path, hasLineEnds: !csv && 20 * ended > texts.length };
}

type Habits = Pick<Format, 'prefixes' | 'isNewestFirst' | 'hasStampsBelow'>;

/** What the stamps show of the text before them, and of the file's direction. */
function habitsOf(rows: readonly string[], layout: Layout): Habits {
  const unwrapper = new Unwrapper({ ...layout, prefixes: new Set() });
  const prefixes = new Set<string>();
  const nodes = new Map<number | undefined, { key: number; lines: number; seen: Set<string> }>();
  // Each rises by one for a step forward in time, and falls by one for a step back.
  const trend = { stamps: 0, times: 0 };
  let [stamped, below, lastTime] = [0, 0, ''];
  for (const row of rows) {
    const { prefix = '', time, body } = unwrapper.unwrap(row);
    if (/^\d/.test(time)) {
      if (lastTime !== '' && time !== lastTime) trend.times += time > lastTime ? 1 : -1;
      lastTime = time;
    }
    const stamps = [...stampsInText(body)].map(({ stamp }) => stamp);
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

function survey({ file, sample }: OpenLog): [Layout & Habits, Gathered[]] {
  const seen = sample.map(asSeen);
  const margin = marginOf(file.lists ? [] : seen.slice(0, SAMPLED_LINES));
  const lines = seen.map((line) => inside(margin, line).text);
  const csv = file.lists ? undefined : csvOf(lines.slice(0, SAMPLED_LINES));
  const rows = csv ? rowsOf(lines, csv) : lines;
  const wrapper = wrapperOf(rows, csv);
  const habits = habitsOf(rows, { margin, csv, wrapper });
  const prefixes = file.lists && !wrapper ? undefined : habits.prefixes;
  const layout = { margin, csv, wrapper, ...habits, prefixes };

  const entries: Gathered[] = [];
  const reader = new EntryReader(layout, (entry) => entries.push(entry));
  sample.forEach((line, i) => reader.add(i, line));
  reader.finish();
  return [layout, entries];
}

/**
 * The files are judged together, because one file may show that a field holds other events' stamps.
 *
 * @param field The path of the stamp's field, if the user gave it.
 */
export function detectFormats(
  logs: readonly OpenLog[],
  field: string | undefined,
  warn: Warn,
): Format[] {
  const layouts: (Layout & Habits)[] = [];
  function* samples(): Generator<Gathered[]> {
    for (const log of logs) {
      const [layout, entries] = survey(log);
      layouts.push(layout);
      yield entries;
    }
  }
  const { usual, ...shared } = stampFieldsOf(samples(), field, warn);
  return layouts.map((layout, i) => Object.freeze({ ...layout, ...shared, usual: usual[i] }));
}

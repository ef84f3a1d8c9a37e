/**
 * Stage 1: from a sample of each file, how that file is to be read. It goes from the outside in, and
 * reads the sample with what it has decided so far.
 */
import type { Warn } from '../../input/faults.js';
import type { Format, Wrapping } from '../format.js';
import type { OpenLog } from '../open/documents.js';
import { SAMPLED_LINES } from '../open/lines.js';
import { gather } from '../read/entries.js';
import { type Line, type Numbered, rowsOf } from '../read/rows.js';
import { recordIn, unwrap } from '../read/unwrap.js';
import { meaningOf } from '../roles.js';
import { authorOf, keyOf, mayHaveStamp, stampIn, stampsInText } from '../stamps.js';
import { asSeen, lastNameIn, leavesOf, toByteText } from '../text.js';
import { csvOf } from './csv.js';
import { marginOf } from './margin.js';
import { stampFieldsOf } from './stamp-fields.js';

/** Records wrap logged lines if most of their stamps are inside the text of one message field. */
function recordOf(lines: Numbered[], wrapping: Wrapping): Wrapping['record'] {
  const rows = Array.from(rowsOf(lines, wrapping), ({ body }) => body);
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
function habitsOf(lines: Iterable<Line>, learnt: Set<string>): Habits {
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
    learnt.add(prefix);
    stamped++;
    if (/^\s+[^\s{]/.test(body)) below++;
  }
  // A node with one line, as many forks are, has one prefix whatever the prefix means.
  const repeated = [...nodes.values()].filter(({ lines }) => lines > 1);
  const pairs = repeated.reduce((sum, { seen }) => sum + seen.size, 0);
  const namesWriters = pairs <= 1.25 * repeated.length && [...learnt].some(Boolean);
  return {
    prefixes: namesWriters ? learnt : undefined,
    isNewestFirst: (trend.stamps || trend.times) < 0,
    hasStampsBelow: 2 * below > stamped,
  };
}

function wrappingOf({ file, sample }: OpenLog): Wrapping & Habits {
  const lines = [...sample.entries()];
  // The entries of a JSON document have no margin, and are no rows.
  const top = file.lists ? [] : lines.slice(0, SAMPLED_LINES);
  const margin = marginOf((margin) => [...rowsOf(top, { margin })]);
  const csv = csvOf((csv) => Array.from(rowsOf(top, { margin, csv }), ({ body }) => body));
  const record = recordOf(lines, { margin, csv });
  // A file's name in the margin is no part of the prefix that is looked for.
  const inside = lines.map(([i, text]): Numbered => [i, asSeen(text).replace(margin ?? '', '')]);
  const habits = habitsOf(unwrap(inside, { csv, record, prefixes: new Set() }), new Set());
  return { margin, csv, record, ...habits, ...(file.lists && !record && { prefixes: undefined }) };
}

/** @param field The path of the stamp's field, if the user gave it. */
export function detectFormats(
  logs: readonly OpenLog[],
  field: string | undefined,
  warn: Warn,
): Format[] {
  const wrappings = logs.map(wrappingOf);
  const path = field && toByteText(field);
  const samples = wrappings.map((wrapping, i) => {
    // The path may lead through the collector's record.
    const outer = wrapping.record ? `${wrapping.record.path}.` : '';
    const lines = logs[i].sample.map((text, at): Numbered => [
      at,
      text,
      logs[i].file.lists?.of[at],
    ]);
    return {
      given: path?.startsWith(outer) ? path.slice(outer.length) : path,
      entries: () => gather(unwrap(lines, wrapping)),
    };
  });
  return stampFieldsOf(samples, warn).map((fields, i) =>
    Object.freeze({ ...wrappings[i], ...fields }),
  );
}

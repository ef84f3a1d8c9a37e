/** What a sample's stamps show of the text before them, and of the file's direction. */
import { stampsInText } from '../find.js';
import type { Format, Wrapping } from '../format.js';
import { lineOf } from '../read/line.js';
import { unwrapperOf } from '../read/unwrap.js';
import { authorOf, keyOf } from '../stamps.js';

type Habits = Pick<Format, 'prefixes' | 'isNewestFirst' | 'hasStampsBelow'>;

export function habitsOf(rows: readonly string[], wrapping: Wrapping): Habits {
  const prefixes = new Set<string>();
  const unwrap = unwrapperOf({ ...wrapping, prefixes });
  const nodes = new Map<number | undefined, { key: number; lines: number; seen: Set<string> }>();
  // Each rises by one for a step forward in time, and falls by one for a step back.
  const trend = { stamps: 0, times: 0 };
  let [stamped, below, lastTime] = [0, 0, ''];
  for (const row of rows) {
    const { prefix = '', time = '', body } = unwrap(lineOf(0, row));
    if (/^\d/.test(time)) {
      if (lastTime !== '' && time !== lastTime) trend.times += time > lastTime ? 1 : -1;
      lastTime = time;
    }
    const stamps = Array.from(stampsInText(body), ({ stamp }) => stamp);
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

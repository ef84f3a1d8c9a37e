/** How a file is laid out, judged from its first lines. */
import { MIB } from '../../input/lines.js';
import { authorOf, keyOf, stampsInText } from '../stamps.js';
import { type Csv, csvOf } from './csv.js';
import type { LogFile } from './file.js';
import { forEachLine } from './lines.js';
import { inside, type Margin, marginOf } from './margin.js';
import { Prefixes } from './prefix.js';
import { asSeen } from './seen.js';

/** How many lines with a stamp are looked at in each file. */
export const SURVEYED_LINES = 500;
const TOP_BYTES = 4 * MIB;

export interface Layout {
  readonly margin: Margin;
  readonly csv: Csv | undefined;
  readonly isNewestFirst: boolean;
  /** Whether stamps stand on indented lines, below the lines that they belong to. */
  readonly hasStampsBelow: boolean;
  /** The words before the logged text, if those name processes. Otherwise they are a level or a message. */
  readonly senders: ReadonlySet<string> | undefined;
}

function topOf(file: LogFile): string[] {
  const top: string[] = [];
  if (!file.lists)
    forEachLine(file, (text, at) => top.push(asSeen(text)) < SURVEYED_LINES && at < TOP_BYTES);
  return top;
}

export function layoutOf(file: LogFile): Layout {
  const top = topOf(file);
  const margin = marginOf(top);
  const csv = csvOf(top.map((line) => inside(margin, line).text));
  const prefixes = new Prefixes([]);
  const senders = new Set<string>();
  const nodes = new Map<number | undefined, { key: number; lines: number; senders: Set<string> }>();
  // Each rises by one for a step forward in time, and falls by one for a step back.
  const trend = { stamps: 0, prefixes: 0 };
  let [stamped, below, lastTime] = [0, 0, ''];
  forEachLine(file, (line) => {
    const { sender = '', time, body } = prefixes.unwrap(inside(margin, asSeen(line)).text);
    if (/^\d/.test(time)) {
      if (lastTime !== '' && time !== lastTime) trend.prefixes += time > lastTime ? 1 : -1;
      lastTime = time;
    }
    const stamps = [...stampsInText(body)].map(({ stamp }) => stamp);
    if (stamps.length === 0) return true;
    const stamp = stamps.reduce((a, b) => (keyOf(b) > keyOf(a) ? b : a));
    const [author, key] = [authorOf(stamp), keyOf(stamp)];
    const node = nodes.get(author) ?? { key, lines: 0, senders: new Set() };
    if (author !== undefined) trend.stamps += Math.sign(key - node.key);
    nodes.set(author, { key, lines: node.lines + 1, senders: node.senders.add(sender) });
    senders.add(sender);
    if (/^\s+[^\s{]/.test(body)) below++;
    return ++stamped < SURVEYED_LINES;
  });
  // A node with one line, as many forks are, has one prefix whatever the prefix means.
  const repeated = [...nodes.values()].filter(({ lines }) => lines > 1);
  const pairs = repeated.reduce((sum, node) => sum + node.senders.size, 0);
  const namesProcesses =
    pairs <= 1.25 * repeated.length && [...senders].some((each) => each !== '');
  return {
    margin,
    csv,
    isNewestFirst: (trend.stamps || trend.prefixes) < 0,
    hasStampsBelow: 2 * below > stamped,
    senders: namesProcesses && !file.lists && !csv ? senders : undefined,
  };
}

/** How a file is laid out, judged from its first lines with a stamp. */
import { authorOf, keyOf, stampsInText } from '../stamps.js';
import type { LogFile } from './file.js';
import { forEachLine } from './lines.js';
import { Prefixes } from './prefix.js';

/** How many lines with a stamp are looked at in each file. */
export const SURVEYED_LINES = 500;

export interface Layout {
  readonly isNewestFirst: boolean;
  /** Whether stamps stand on indented lines, below the lines that they belong to. */
  readonly hasStampsBelow: boolean;
  /** The words before the logged text, if those name processes. Otherwise they are a level or a message. */
  readonly senders: ReadonlySet<string> | undefined;
}

export function layoutOf(file: LogFile): Layout {
  const prefixes = new Prefixes([]);
  const senders = new Set<string>();
  const nodes = new Map<number | undefined, { key: number; senders: Set<string> }>();
  // Each rises by one for a step forward in time, and falls by one for a step back.
  const trend = { stamps: 0, prefixes: 0 };
  let [stamped, below, lastTime] = [0, 0, ''];
  forEachLine(file, (text) => {
    const { sender = '', time, body } = prefixes.unwrap(text);
    if (/^\d/.test(time)) {
      if (lastTime !== '' && time !== lastTime) trend.prefixes += time > lastTime ? 1 : -1;
      lastTime = time;
    }
    const stamps = [...stampsInText(body)].map(({ stamp }) => stamp);
    if (stamps.length === 0) return true;
    const stamp = stamps.reduce((a, b) => (keyOf(b) > keyOf(a) ? b : a));
    const node = nodes.get(authorOf(stamp)) ?? { key: keyOf(stamp), senders: new Set() };
    if (authorOf(stamp) !== undefined) trend.stamps += Math.sign(keyOf(stamp) - node.key);
    nodes.set(authorOf(stamp), { key: keyOf(stamp), senders: node.senders.add(sender) });
    senders.add(sender);
    if (/^\s+[^\s{]/.test(body)) below++;
    return ++stamped < SURVEYED_LINES;
  });
  const pairs = [...nodes.values()].reduce((sum, node) => sum + node.senders.size, 0);
  const namesProcesses = pairs <= 1.25 * nodes.size && [...senders].some((each) => each !== '');
  return {
    isNewestFirst: (trend.stamps || trend.prefixes) < 0,
    hasStampsBelow: 2 * below > stamped,
    senders: namesProcesses && !file.lists ? senders : undefined,
  };
}

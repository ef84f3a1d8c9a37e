/** Reads each file's entries, oldest first, and gives its lines their numbers in the log. */
import type { Log } from '../log.js';
import { textsOf } from '../reread.js';
import { type Entry, EntryReader } from './entries.js';
import type { LogFile } from './file.js';
import type { Layout } from './layout.js';
import { forEachLine } from './lines.js';
import { Prefixes } from './prefix.js';

/**
 * The lines of a file that is newest first, from its end. Some tools reverse whole entries and others
 * single lines. An indented line without a prefix stays below its line only where entries are whole.
 */
function* fromTheEnd(first: number, staysBelow: readonly boolean[]): Generator<number> {
  for (let end = staysBelow.length, start = end - 1; start >= 0; start--) {
    if (start > 0 && staysBelow[start]) continue;
    for (let i = start; i < end; i++) yield first + i;
    end = start;
  }
}

/** @param number Adds a line to the log, given its offset and length, and returns its number. */
export function walkEntries(
  log: Log,
  file: LogFile,
  layout: Layout,
  number: (offset: number, length: number) => number,
  take: (entry: Entry) => void,
): void {
  const prefixes = new Prefixes(layout.senders);
  const reader = new EntryReader(prefixes, take);
  const first = log.length;
  const { lists } = file;
  const add = (line: number, text: string): void =>
    lists ? reader.addElement(line, text, `${lists.of[line - first]}`) : reader.add(line, text);

  if (layout.isNewestFirst) {
    const staysBelow: boolean[] = [];
    let isWhole = false;
    forEachLine(file, (text, at) => {
      number(at, text.length);
      const isIndented = /^[ \t]/.test(text);
      if (!isIndented) isWhole = layout.hasStampsBelow || prefixes.unwrap(text).time !== '';
      staysBelow.push(isIndented && isWhole);
    });
    for (const [line, text] of textsOf(log, fromTheEnd(first, staysBelow))) add(line, text);
  } else {
    forEachLine(file, (text, at) => add(number(at, text.length), text));
  }
  reader.finish();
}

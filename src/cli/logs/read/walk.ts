/** Reads each file's entries, oldest first, and gives its lines their numbers in the log. */
import { Kind, type Log, type Tally } from '../log.js';
import { textsOf } from '../reread.js';
import { mayHaveStamp } from '../stamps.js';
import { rowJoiner } from './csv.js';
import { type Entry, EntryReader, linesIn } from './entries.js';
import type { LogFile } from './file.js';
import { gluedAt } from './glued.js';
import { type Layout, SURVEYED_LINES } from './layout.js';
import { Before, forEachLine } from './lines.js';
import { inside } from './margin.js';
import { asSeen } from './seen.js';

/** Shows `take` the file's first entries that may have a stamp. Their lines have no numbers yet. */
export function surveyEntries(file: LogFile, layout: Layout, take: (entry: Entry) => void): void {
  let [left, index] = [SURVEYED_LINES, 0];
  const reader = new EntryReader(layout, (entry) => {
    if (!linesIn(entry).some(({ body }) => mayHaveStamp(body))) return;
    left--;
    take(entry);
  });
  forEachLine(file, (text) => {
    if (file.lists) reader.addElement(0, text, `${file.lists.of[index++]}`);
    else reader.add(0, text);
    return left > 0;
  });
  reader.finish();
}

/** The lines of a file that is newest first, from its end. */
function* fromTheEnd(first: number, staysBelow: readonly boolean[]): Generator<number> {
  for (let end = staysBelow.length, start = end - 1; start >= 0; start--) {
    if (start > 0 && staysBelow[start]) continue;
    for (let i = start; i < end; i++) yield first + i;
    end = start;
  }
}

/**
 * Gives a function that takes each line of a file that is newest first, and says whether it belongs
 * below the line above it. Some tools reverse whole entries and others single lines. An indented line
 * without a prefix stays below its line only where entries are whole.
 */
function belowness(
  { margin, csv, hasStampsBelow }: Layout,
  reader: EntryReader,
): (line: string) => boolean {
  const continuesRow = csv && rowJoiner(csv);
  let isWhole = false;
  return (line) => {
    const { text } = inside(margin, asSeen(line));
    if (continuesRow?.(text)) return true;
    const isIndented = /^[ \t]/.test(text);
    if (!isIndented) isWhole = hasStampsBelow || reader.unwrap(line).time !== '';
    return isIndented && isWhole;
  };
}

export interface Walker {
  /** Adds a line to the log, given its offset and length, and returns its number. */
  readonly number: (offset: number, length: number) => number;
  readonly take: (entry: Entry) => void;
  /** Counts the lines that come after a run of NUL bytes. */
  readonly holes: Tally;
}

export function walkEntries(log: Log, file: LogFile, layout: Layout, walker: Walker): void {
  const reader = new EntryReader(layout, walker.take);
  const first = log.length;
  const { lists } = file;

  function add(line: number, text: string): void {
    if (lists) reader.addElement(line, text, `${lists.of[line - first]}`);
    else if (!reader.add(line, text)) log.kinds[line] = Kind.header;
  }

  /** Numbers each line, or each piece of a line that holds several entries. */
  function forEachPiece(visit: (line: number, text: string) => void): void {
    const piece = (text: string, at: number, isLater: boolean): void => {
      const line = walker.number(at, text.length);
      if (isLater) log.pieces.push(line);
      visit(line, text);
    };
    forEachLine(file, (text, at, before) => {
      if (before !== Before.lineEnd) walker.holes.add(log.length);
      const cuts = lists || layout.csv ? undefined : gluedAt(text);
      // In free text, JSON is only quoted.
      if (!cuts || !reader.unwrap(text).body.startsWith('{"'))
        return piece(text, at, before === Before.textAndNuls);
      [0, ...cuts].forEach((from, i) =>
        piece(text.slice(from, cuts.at(i)), at + from, i > 0 || before === Before.textAndNuls),
      );
    });
  }

  if (layout.isNewestFirst) {
    const staysBelow: boolean[] = [];
    const isBelow = belowness(layout, reader);
    forEachPiece((_, text) => staysBelow.push(isBelow(text)));
    for (const [line, text] of textsOf(log, fromTheEnd(first, staysBelow))) add(line, text);
  } else {
    forEachPiece(add);
  }
  reader.finish();
}

/** Stage 2: a file and its format give entries, oldest first, each with its lines, its writer and its stamp. */
import { rowJoiner } from '../detect/csv.js';
import { inside } from '../detect/margin.js';
import type { Format } from '../format.js';
import type { LogFile } from '../open/file.js';
import { Before, forEachLine } from '../open/lines.js';
import { mayHaveStamp } from '../stamps.js';
import { asSeen, parseJson } from '../text.js';
import { EntryReader, type Gathered } from './entries.js';
import { type Candidate, ownStampOf, stampInFields } from './stamp.js';
import { type Writer, writerOf } from './writer.js';

export interface Entry {
  readonly lines: Gathered;
  readonly writer: Writer;
  readonly stamp: Candidate | undefined;
  /** Whether it has a second stamp of its own, or only stamps that are quoted. */
  readonly hasOthers: boolean;
  /** Whether its stamp's field holds something else. */
  readonly isDamaged: boolean;
}

/** Where a file's lines are numbered, and can be read again. */
export interface Shelf {
  /** @param isPiece Whether it is a later piece of one of the file's lines. */
  add(offset: number, length: number, isPiece: boolean, isAfterNuls: boolean): number;
  textsOf(numbers: Iterable<number>): Iterable<[number, string]>;
}

function entryOf(lines: Gathered, format: Format): Entry {
  const found = lines.parsed.fields && stampInFields(lines.parsed.fields, format);
  const isDamaged = found === 'damaged';
  const writer = writerOf(lines, isDamaged ? undefined : found?.owner);
  const [stamp, hasOthers] = isDamaged
    ? [undefined, false]
    : ownStampOf(lines, writer, format, found);
  return { lines, writer, stamp, hasOthers, isDamaged };
}

/** The start of a JSON object that is not a value inside another. */
const OPENING = /\{"(?<!(?:": ?|\[|\}, ?)\{")[\w@]/g;

/** A process that dies in a line leaves the next one to go on writing there. Gives where each entry begins. */
function startsIn(text: string, reader: EntryReader): number[] | undefined {
  const start = text.indexOf('{"');
  if (start < 0 || !text.includes('{"', start + 2)) return undefined;
  const later = Array.from(text.matchAll(OPENING), ({ index }) => index).filter((at) => at > start);
  if (later.length === 0 || parseJson(text.slice(start)) !== undefined) return undefined;
  // In free text, JSON is only quoted.
  return mayHaveStamp(text) && reader.peek(text).body.startsWith('{"') ? [0, ...later] : undefined;
}

/**
 * Gives a function that takes each line of a file that is newest first, and says whether it belongs
 * below the line above it. Some tools reverse whole entries and others single lines. An indented line
 * without a prefix stays below its line only where entries are whole.
 */
function belowness(
  { margin, csv, hasStampsBelow }: Format,
  reader: EntryReader,
): (line: string) => boolean {
  const continuesRow = csv && rowJoiner(csv);
  let isWhole = false;
  return (line) => {
    const { text } = inside(margin, asSeen(line));
    if (continuesRow?.(text)) return true;
    const isIndented = /^[ \t]/.test(text);
    if (!isIndented) isWhole = hasStampsBelow || reader.peek(line).time !== '';
    return isIndented && isWhole;
  };
}

function* fromTheEnd(first: number, staysBelow: readonly boolean[]): Generator<number> {
  for (let end = staysBelow.length, start = end - 1; start >= 0; start--) {
    if (start > 0 && staysBelow[start]) continue;
    for (let i = start; i < end; i++) yield first + i;
    end = start;
  }
}

export function readEntries(
  file: LogFile,
  format: Format,
  shelf: Shelf,
  take: (entry: Entry) => void,
): void {
  const reader = new EntryReader(format, (lines) => take(entryOf(lines, format)));
  const [staysBelow, isBelow] = [new Array<boolean>(), belowness(format, reader)];
  let first: number | undefined;
  const add = (line: number, text: string): void =>
    reader.add(line, text, file.lists?.of[line - (first ?? 0)]);

  function addPiece(text: string, at: number, isLater: boolean, isAfterNuls: boolean): void {
    const line = shelf.add(at, text.length, isLater, isAfterNuls);
    first ??= line;
    if (format.isNewestFirst) staysBelow.push(isBelow(text));
    else add(line, text);
  }
  forEachLine(file, (text, at, before) => {
    const starts = file.lists || format.csv ? undefined : startsIn(text, reader);
    addPiece(
      starts ? text.slice(0, starts[1]) : text,
      at,
      before === Before.textAndNuls,
      before !== Before.lineEnd,
    );
    for (let i = 1; starts && i < starts.length; i++)
      addPiece(text.slice(starts[i], starts.at(i + 1)), at + starts[i], true, false);
  });
  for (const [line, text] of shelf.textsOf(fromTheEnd(first ?? 0, staysBelow))) add(line, text);
  reader.finish();
}

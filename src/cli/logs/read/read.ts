/** Stage 2: a file and its format give entries, oldest first, each with its lines, its writer and its stamp. */
import { mayHaveStamp } from '../find.js';
import type { Format } from '../format.js';
import type { LogFile } from '../open/file.js';
import { linesOf, type Piece } from '../open/lines.js';
import { parseJson } from '../text.js';
import { gather } from './entries.js';
import { type Line, lineOf } from './line.js';
import { rowsOf } from './rows.js';
import { type Entry, withStamp } from './stamp.js';
import { unwrapperOf } from './unwrap.js';

/** Where a file's lines get their numbers, which follow each other, and where they can be read again. */
export interface Shelf {
  add(piece: Piece): number;
  textOf(number: number): string;
}

/** The start of a JSON object that is not a value inside another. */
const OPENING = /\{"(?<!(?:": ?|\[|\}, ?)\{")[\w@]/g;

/** Where later entries begin, if a process died in this line and the next one wrote on. */
function cutsIn(text: string, format: Format): number[] | undefined {
  const start = text.indexOf('{"');
  if (start < 0 || !text.includes('{"', start + 2) || format.csv) return undefined;
  const later = Array.from(text.matchAll(OPENING), ({ index }) => index).filter((at) => at > start);
  if (later.length === 0 || parseJson(text.slice(start)) !== undefined) return undefined;
  if (!mayHaveStamp(text)) return undefined;
  // In free text, JSON is only quoted.
  const { body } = unwrapperOf(format)(lineOf(0, text, format.margin));
  return body.startsWith('{"') ? later : undefined;
}

/**
 * The lines of a file that is newest first, from its end. Some tools reverse whole entries and others
 * single lines. An indented line without a prefix stays below its line only in a whole entry.
 */
function* fromTheEnd(
  lines: Iterable<Line>,
  format: Format,
  again: (number: number) => Line,
): Generator<Line> {
  const [starts, unwrap] = [new Array<number>(), unwrapperOf(format)];
  let [end, isWhole] = [0, false];
  for (const row of rowsOf(lines, format.csv)) {
    const isIndented = /^[ \t]/.test(row.body);
    if (!isIndented) isWhole = format.hasStampsBelow || unwrap(row).time !== undefined;
    if (!isIndented || !isWhole) starts.push(row.numbers[0]);
    end = row.numbers[0] + row.numbers.length;
  }
  for (const start of starts.reverse()) {
    for (let number = start; number < end; number++) yield again(number);
    end = start;
  }
}

export function readEntries(
  file: LogFile,
  format: Format,
  shelf: Shelf,
  take: (entry: Entry) => void,
): void {
  let first: number | undefined;
  const lineAt = (number: number, text = shelf.textOf(number)): Line =>
    lineOf(number, text, format.margin, file.lists?.of[number - (first ??= number)]);
  function* inFileOrder(): Generator<Line> {
    for (const line of linesOf(file)) {
      const cuts = file.lists ? undefined : cutsIn(line.text, format);
      const head = cuts ? { ...line, text: line.text.slice(0, cuts[0]) } : line;
      yield lineAt(shelf.add(head), head.text);
      for (let i = 0; cuts && i < cuts.length; i++) {
        const [text, at] = [line.text.slice(cuts[i], cuts[i + 1]), line.at + cuts[i]];
        yield lineAt(shelf.add({ text, at, isLater: true, isAfterNuls: false }), text);
      }
    }
  }
  const lines = format.isNewestFirst ? fromTheEnd(inFileOrder(), format, lineAt) : inFileOrder();
  gather(lines, format, (entry) => take(withStamp(entry, format)));
}

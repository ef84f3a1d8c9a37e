/** Stage 2: a file and its format give entries, oldest first, each with its lines, its writer and its stamp. */
import type { Format } from '../format.js';
import type { LogFile } from '../open/file.js';
import { linesOf, type Piece } from '../open/lines.js';
import { mayHaveStamp } from '../stamps.js';
import { parseJson } from '../text.js';
import { gather } from './entries.js';
import type { Numbered } from './rows.js';
import { type Entry, withStamp } from './stamp.js';
import { unwrap } from './unwrap.js';

/** Where a file's lines get their numbers, which follow each other, and where they can be read again. */
export interface Shelf {
  add(piece: Piece): number;
  textOf(number: number): string;
}

/** The start of a JSON object that is not a value inside another. */
const OPENING = /\{"(?<!(?:": ?|\[|\}, ?)\{")[\w@]/g;

/** A process that dies in a line leaves the next one to go on writing there. Gives each one's piece. */
function piecesOf(line: Piece, format: Format): Piece[] {
  const { text, at } = line;
  const start = text.indexOf('{"');
  if (start < 0 || !text.includes('{"', start + 2)) return [line];
  const later = Array.from(text.matchAll(OPENING), ({ index }) => index).filter((i) => i > start);
  if (later.length === 0 || parseJson(text.slice(start)) !== undefined) return [line];
  // In free text, JSON is only quoted.
  const [{ body }] = unwrap([[0, text]], format);
  if (!mayHaveStamp(text) || !body.startsWith('{"')) return [line];
  const rest = later.map((from, i) => ({ text: text.slice(from, later[i + 1]), at: at + from }));
  return [
    { ...line, text: text.slice(0, later[0]) },
    ...rest.map((piece) => ({ ...piece, isLater: true, isAfterNuls: false })),
  ];
}

/**
 * The lines of a file that is newest first, from its end. Some tools reverse whole entries and others
 * single lines. An indented line without a prefix stays below its line only in a whole entry.
 */
function* fromTheEnd(
  lines: Iterable<Numbered>,
  format: Format,
  again: (number: number) => Numbered,
): Generator<Numbered> {
  const starts: number[] = [];
  let [end, isWhole] = [0, false];
  for (const { numbers, body, time, isWrapped } of unwrap(lines, format)) {
    const isIndented = !isWrapped && /^[ \t]/.test(body);
    if (!isIndented) isWhole = format.hasStampsBelow || time !== undefined;
    if (!isIndented || !isWhole) starts.push(numbers[0]);
    end = numbers[0] + numbers.length;
  }
  for (const start of starts.reverse()) {
    for (let number = start; number < end; number++) yield again(number);
    end = start;
  }
}

export function* readEntries(file: LogFile, format: Format, shelf: Shelf): Generator<Entry> {
  let first: number | undefined;
  const numbered = (number: number, text = shelf.textOf(number)): Numbered => [
    number,
    text,
    file.lists?.of[number - (first ??= number)],
  ];
  function* inFileOrder(): Generator<Numbered> {
    for (const line of linesOf(file))
      for (const piece of file.lists || format.csv ? [line] : piecesOf(line, format))
        yield numbered(shelf.add(piece), piece.text);
  }
  const lines = format.isNewestFirst ? fromTheEnd(inFileOrder(), format, numbered) : inFileOrder();
  for (const entry of gather(unwrap(lines, format))) yield withStamp(entry, format);
}

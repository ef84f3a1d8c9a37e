/** Gathers lines into entries: a line with its parts joined, and the indented lines below it. */
import { mayHaveStamp } from '../find.js';
import type { Wrapping } from '../format.js';
import { parseLine } from '../text.js';
import type { Gathered, Line } from './line.js';
import { isWholeJson, Parts } from './parts.js';
import { rowsOf } from './rows.js';
import { unwrapperOf } from './unwrap.js';
import { writerKey } from './writer.js';

/** @param take Gets each entry when it is complete. Those of one writer come in order. */
export function gather(
  lines: Iterable<Line>,
  wrapping: Wrapping,
  take: (entry: Gathered) => void,
  unwrap = unwrapperOf(wrapping),
): void {
  /** For each writer and output, the parts so far of a line that a container runtime split. */
  const unfinished = new Map<string, Parts>();
  /** For each writer, the entry that an indented line would continue. */
  const open = new Map<string, Gathered>();
  let latest: Gathered | undefined;

  function addPart(line: Line, { output, goesOn }: Required<Line>['part']): void {
    const key = `${output} ${writerKey(line)}`;
    const earlier = unfinished.get(key);
    // A line that was cut off for good must not take in the entries after it.
    const isCutOff = earlier && isWholeJson(line.body) && mayHaveStamp(line.body);
    if (isCutOff) addWhole(earlier.line);
    const parts = earlier && !isCutOff ? earlier.add(line) : new Parts(line);
    if (goesOn === 'if JSON is open' ? parts.isOpenJson() : goesOn)
      return void unfinished.set(key, parts);
    unfinished.delete(key);
    addWhole(parts.line);
  }

  function addWhole(line: Line): void {
    const { body, columns, around } = line;
    if (latest && latest.first.list !== line.list) finish();
    const parsed = columns ? { start: -1, fields: columns, inText: false } : parseLine(body);
    const key = writerKey(line);
    const previous = open.get(key);
    // A collector may put its prefix on only the first line of an entry.
    const above = line.isWrapped ? previous : latest;
    const isIndented =
      (body === '' || body[0] === ' ' || body[0] === '\t') && !columns && !around?.isNull;
    if (isIndented && above && !(parsed.fields && !parsed.inText && above.parsed.fields))
      return void above.lines.push(line);
    if (previous) take(previous);
    open.set(key, (latest = { lines: [line], first: line, parsed }));
  }

  function finish(): void {
    for (const entry of open.values()) take(entry);
    open.clear();
    latest = undefined;
  }

  for (const line of rowsOf(lines, wrapping.csv)) {
    const { part } = unwrap(line);
    if (part) addPart(line, part);
    else addWhole(line);
  }
  unfinished.forEach(({ line }) => addWhole(line));
  finish();
}

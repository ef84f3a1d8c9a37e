/** Gathers unwrapped lines into entries: a line with its parts joined, and the indented lines below it. */
import { mayHaveStamp } from '../stamps.js';
import { type Parsed, parseJson, parseLine } from '../text.js';
import { append, type Line } from './rows.js';
import { writerKey } from './writer.js';

export interface Gathered {
  readonly first: Line;
  readonly below: Line[];
  /** Of `first`. */
  readonly parsed: Parsed;
}

const isWholeJson = (text: string): boolean =>
  text.startsWith('{"') && text.endsWith('}') && parseJson(text) !== undefined;

/** Joins the parts of each line that a container runtime split. */
function* wholeLines(lines: Iterable<Line>): Generator<Line> {
  const unfinished = new Map<string, Line>();
  for (const line of lines) {
    const { part, body } = line;
    if (!part) {
      yield line;
      continue;
    }
    const key = `${part.output} ${writerKey(line)}`;
    const earlier = unfinished.get(key);
    // A line that was cut off for good must not take in the entries after it.
    const isCutOff = earlier && isWholeJson(body) && mayHaveStamp(body);
    if (isCutOff) yield earlier;
    const joined = earlier && !isCutOff ? append(earlier, line) : line;
    const goesOn =
      part.goesOn === 'if JSON is open'
        ? joined.body.startsWith('{"') && !(body.endsWith('}') && isWholeJson(joined.body))
        : part.goesOn;
    unfinished.delete(key);
    if (goesOn) unfinished.set(key, joined);
    else yield joined;
  }
  yield* unfinished.values();
}

/** Yields each entry when it is complete. Those of one writer come in order. */
export function* gather(lines: Iterable<Line>): Generator<Gathered> {
  /** For each writer, the entry that an indented line would continue. */
  const open = new Map<string, Gathered>();
  let latest: Gathered | undefined;
  for (const line of wholeLines(lines)) {
    const { body, columns, around } = line;
    if (latest && latest.first.list !== line.list) {
      yield* open.values();
      open.clear();
      latest = undefined;
    }
    const parsed = columns ? { start: -1, fields: columns, inText: false } : parseLine(body);
    const key = writerKey(line);
    const previous = open.get(key);
    // A collector may put its prefix on only the first line of an entry.
    const above = line.isWrapped ? previous : latest;
    const isIndented = !columns && !around?.isNull && /^(?:[ \t]|$)/.test(body);
    if (isIndented && above && !(parsed.fields && !parsed.inText && above.parsed.fields)) {
      above.below.push(line);
      continue;
    }
    if (previous) yield previous;
    open.set(key, (latest = { first: line, below: [], parsed }));
  }
  yield* open.values();
}

/** Gathers a file's lines into entries: a line with its parts joined, and the indented lines below it. */
import { rowJoiner } from '../detect/csv.js';
import { inside } from '../detect/margin.js';
import type { Layout } from '../format.js';
import { mayHaveStamp } from '../stamps.js';
import { asSeen, type Parsed, parseJson, parseLine } from '../text.js';
import { type Unwrapped, Unwrapper } from './unwrap.js';

/** One line as the process wrote it. */
export interface Written {
  /** The lines of the file that hold it, by number and as they stand there. */
  readonly numbers: number[];
  readonly texts: string[];
  /** As it is seen, with nothing around it. */
  body: string;
}

export interface Gathered extends Pick<Unwrapped, 'prefix'> {
  readonly first: Written;
  readonly below: Written[];
  /** Of `first`. */
  readonly parsed: Parsed;
  readonly around: Unwrapped['around'];
  /** Which of a JSON document's lists it is from. */
  readonly list: number;
}

const isWholeJson = (text: string): boolean =>
  text.startsWith('{"') && text.endsWith('}') && parseJson(text) !== undefined;

function append(line: Written, { numbers, texts, body }: Written, joint = ''): Written {
  line.numbers.push(...numbers);
  line.texts.push(...texts);
  line.body += joint + body;
  return line;
}

export class EntryReader {
  readonly #unwrapper: Unwrapper;
  #continuesRow: ((text: string) => boolean) | undefined;
  #row: { line: Written; file: string } | undefined;
  /** For each writer and output, the parts so far of a line that was split. */
  readonly #split = new Map<string, { line: Written; start: Unwrapped }>();
  /** For each writer, the entry that an indented line would continue. */
  readonly #open = new Map<string | undefined, Gathered>();
  #latest: Gathered | undefined;
  #list = 0;

  /** @param take Gets each entry when it is complete. Those of one writer come in order. */
  constructor(
    private readonly layout: Layout,
    private readonly take: (entry: Gathered) => void,
  ) {
    this.#unwrapper = new Unwrapper(layout);
  }

  /** What a line has inside its margin and its wrapping. */
  peek(text: string): Unwrapped {
    return this.#unwrapper.unwrap(inside(this.layout.margin, asSeen(text)).text);
  }

  add(number: number, whole: string, list = 0): void {
    if (list !== this.#list) this.finish();
    this.#list = list;
    const { margin, csv } = this.layout;
    const { file, text } = inside(margin, asSeen(whole));
    const line = { numbers: [number], texts: [whole], body: text };
    if (!csv) return this.#addWrapped(line, file);
    if ((this.#continuesRow ??= rowJoiner(csv))(text) && this.#row)
      return void append(this.#row.line, line, '\n');
    this.#finishRow();
    if (text !== csv.header?.text) this.#row = { line, file };
  }

  /** Hands over the entries that are still open. The reader can then start again. */
  finish(): void {
    this.#finishRow();
    for (const key of this.#split.keys()) this.#finishSplit(key);
    for (const entry of this.#open.values()) this.take(entry);
    this.#open.clear();
    this.#latest = this.#continuesRow = undefined;
  }

  #finishRow(): void {
    if (this.#row) this.#addWrapped(this.#row.line, this.#row.file);
    this.#row = undefined;
  }

  /** @param file The name that `grep` put before the line. */
  #addWrapped(line: Written, file: string): void {
    let start = this.#unwrapper.unwrap(line.body);
    if (file !== '' && start.prefix !== undefined)
      start = { ...start, prefix: `${start.prefix} ${file}`.trim() };
    const { prefix, output, body, isPart, around } = start;
    line.body = body;
    if (output === undefined) return this.#addWhole(line, start);
    const key = `${output} ${prefix} ${around?.process.key}`;
    // A line that was cut off for good must not take in the entries after it.
    if (this.#split.has(key) && isWholeJson(body) && mayHaveStamp(body)) this.#finishSplit(key);
    const earlier = this.#split.get(key)?.line;
    if (!earlier) this.#split.set(key, { line, start });
    const joined = earlier ? append(earlier, line).body : body;
    const goesOn =
      isPart === 'maybe'
        ? joined.startsWith('{"') && !(body.endsWith('}') && isWholeJson(joined))
        : isPart;
    if (!goesOn) this.#finishSplit(key);
  }

  #finishSplit(key: string): void {
    const split = this.#split.get(key);
    this.#split.delete(key);
    if (split) this.#addWhole(split.line, split.start);
  }

  #addWhole(line: Written, { prefix, isWrapped, around, columns }: Unwrapped): void {
    const { body } = line;
    const parsed = columns ? { start: -1, fields: columns, inText: false } : parseLine(body);
    const writer = around ? `${prefix}\n${around.process.key}` : prefix;
    const open = this.#open.get(writer);
    if (!columns && !around?.isNull && (body === '' || body[0] === ' ' || body[0] === '\t')) {
      // A collector may put its prefix on only the first line of an entry.
      const above = (isWrapped ? undefined : this.#latest) ?? open;
      const isJsonLine = parsed.fields && !parsed.inText && (!above || above.parsed.fields);
      if (above && !isJsonLine) return void above.below.push(line);
    }
    if (open) this.take(open);
    this.#latest = { prefix, first: line, below: [], parsed, around, list: this.#list };
    this.#open.set(writer, this.#latest);
  }
}

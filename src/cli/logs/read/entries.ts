/** Gathers a file's lines into entries: a line with its parts joined, and the indented lines below it. */
import { tryJson } from '../../input/json-text.js';
import { mayHaveStamp } from '../stamps.js';
import { columnsIn, type Csv, rowJoiner } from './csv.js';
import type { Layout } from './layout.js';
import { parseLogLine, type Parsed } from './lines.js';
import { inside, type Margin } from './margin.js';
import { bare, Prefixes, type Unwrapped } from './prefix.js';
import { asSeen } from './seen.js';

/** One line as the process wrote it. */
export interface Written {
  /** The lines of the file that hold it, by number and as they stand there. */
  readonly numbers: number[];
  readonly texts: string[];
  /** As it is seen, without any prefix. */
  body: string;
}

export interface Entry {
  /** Its prefix without any time, or its array in a JSON document. `undefined` if unknown. */
  readonly sender: string | undefined;
  readonly first: Written;
  /** The JSON of `first`. */
  readonly parsed: Parsed;
  readonly below: Written[];
}

export const linesIn = ({ first, below }: Entry): Written[] => [first, ...below];

interface Unfinished {
  readonly line: Written;
  readonly start: Unwrapped;
}

/** The key of a row of CSV among the unfinished lines. */
const ROW = 'row';

const isWholeJson = (text: string): boolean =>
  text.startsWith('{"') && text.endsWith('}') && tryJson(text) !== undefined;

export class EntryReader {
  readonly #margin: Margin;
  readonly #prefixes: Prefixes;
  readonly #csv: Csv | undefined;
  #continuesRow: ((text: string) => boolean) | undefined;
  readonly #take: (entry: Entry) => void;
  /** For each sender, the entry that an indented line would continue. */
  readonly #open = new Map<string | undefined, Entry>();
  #latest: Entry | undefined;
  /** For each sender and stream, the parts so far of a line that was split. */
  readonly #unfinished = new Map<string, Unfinished>();

  /** @param take Gets each entry when it is complete. Those of one sender come in order. */
  constructor({ margin, csv, senders }: Layout, take: (entry: Entry) => void) {
    this.#margin = margin;
    this.#prefixes = new Prefixes(senders);
    this.#csv = csv;
    this.#take = take;
  }

  /** What a line has inside its margin and its prefix. */
  unwrap(text: string): Unwrapped {
    if (this.#margin.length === 0 && !this.#csv) return this.#prefixes.unwrap(asSeen(text));
    const { file, text: rest } = inside(this.#margin, asSeen(text));
    const unwrapped = this.#csv ? bare(rest) : this.#prefixes.unwrap(rest);
    const { sender } = unwrapped;
    return sender === undefined ? unwrapped : { ...unwrapped, sender: `${sender} ${file}`.trim() };
  }

  /** Returns false for the header of CSV, which is part of no entry. */
  add(number: number, text: string): boolean {
    const unwrapped = this.unwrap(text);
    const { sender, stream, body, isPart } = unwrapped;
    if (this.#csv) {
      const continues = (this.#continuesRow ??= rowJoiner(this.#csv))(body);
      if (!continues) this.#finishLine(ROW);
      if (!continues && body === this.#csv.header?.text) return false;
      this.#addPart(ROW, number, text, unwrapped, '\n');
    } else if (stream === '') {
      this.#addWhole({ numbers: [number], texts: [text], body }, unwrapped);
    } else {
      const key = `${stream} ${sender}`;
      // A line that was cut off for good must not take in the entries after it.
      if (this.#unfinished.has(key) && isWholeJson(body) && mayHaveStamp(body))
        this.#finishLine(key);
      const line = this.#addPart(key, number, text, unwrapped, '');
      const goesOn =
        isPart === 'maybe'
          ? line.body.startsWith('{"') && !(body.endsWith('}') && isWholeJson(line.body))
          : isPart;
      if (!goesOn) this.#finishLine(key);
    }
    return true;
  }

  /** An element of a JSON document, which is a whole entry on one line. */
  addElement(number: number, text: string, sender: string): void {
    const first = { numbers: [number], texts: [text], body: asSeen(text) };
    this.#take({ sender, first, parsed: parseLogLine(first.body), below: [] });
  }

  /** Hands over the entries that are still open. The reader can then start again. */
  finish(): void {
    for (const key of this.#unfinished.keys()) this.#finishLine(key);
    for (const entry of this.#open.values()) this.#take(entry);
    this.#open.clear();
    this.#latest = this.#continuesRow = undefined;
  }

  #addPart(key: string, number: number, text: string, part: Unwrapped, joint: string): Written {
    const line = this.#unfinished.get(key)?.line ?? { numbers: [], texts: [], body: '' };
    if (line.numbers.length === 0) this.#unfinished.set(key, { line, start: part });
    else line.body += joint;
    line.numbers.push(number);
    line.texts.push(text);
    line.body += part.body;
    return line;
  }

  #finishLine(key: string): void {
    const unfinished = this.#unfinished.get(key);
    this.#unfinished.delete(key);
    if (unfinished) this.#addWhole(unfinished.line, unfinished.start);
  }

  #addWhole(line: Written, { sender, hasPrefix, wrapper }: Unwrapped): void {
    const { body } = line;
    const columns = this.#csv && columnsIn(body, this.#csv);
    let parsed: Parsed = columns
      ? { start: -1, fields: columns, inText: false, isWrapped: true }
      : parseLogLine(body);
    const open = this.#open.get(sender);
    if (!columns && (body === '' || body[0] === ' ' || body[0] === '\t')) {
      // A collector may put its prefix on only the first line of an entry.
      const above = (hasPrefix ? undefined : this.#latest) ?? open;
      const isJsonLine = parsed.fields && !parsed.inText && (!above || above.parsed.fields);
      if (above && !isJsonLine) return void above.below.push(line);
    }
    if (wrapper)
      parsed = {
        ...parsed,
        fields: { ...wrapper, log: parsed.fields ?? body },
        isWrapped: !parsed.fields,
      };
    if (open) this.#take(open);
    this.#latest = { sender, first: line, parsed, below: [] };
    this.#open.set(sender, this.#latest);
  }
}

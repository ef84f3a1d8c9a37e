/** Gathers a file's lines into entries: a line with its parts joined, and the indented lines below it. */
import { tryJson } from '../../input/json-text.js';
import { parseLogLine, type Parsed } from './lines.js';
import type { Prefixes, Unwrapped } from './prefix.js';

/** One line as the process wrote it. */
export interface Written {
  /** The lines of the file that hold it, by number and as they stand there. */
  readonly numbers: number[];
  readonly texts: string[];
  body: string;
}

export interface Entry {
  /** The same for all of a file's entries from one process, as far as can be told. `undefined` if unknown. */
  readonly source: string | undefined;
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

export class EntryReader {
  readonly #prefixes: Prefixes;
  readonly #take: (entry: Entry) => void;
  /** For each source, the entry that an indented line would continue. */
  readonly #open = new Map<string | undefined, Entry>();
  #latest: Entry | undefined;
  /** For each sender and stream, the parts so far of a line that was split. */
  readonly #unfinished = new Map<string, Unfinished>();

  /** @param take Gets each entry when it is complete. Those of one source come in order. */
  constructor(prefixes: Prefixes, take: (entry: Entry) => void) {
    this.#prefixes = prefixes;
    this.#take = take;
  }

  add(number: number, text: string): void {
    const unwrapped = this.#prefixes.unwrap(text);
    const { sender, stream, body, isPart } = unwrapped;
    if (stream === '') return this.#addWhole({ numbers: [number], texts: [text], body }, unwrapped);
    const key = `${stream} ${sender}`;
    const { line, start } = this.#unfinished.get(key) ?? {
      line: { numbers: [], texts: [], body: '' },
      start: unwrapped,
    };
    line.numbers.push(number);
    line.texts.push(text);
    line.body += body;
    const isCutJson = (): boolean =>
      line.body.startsWith('{"') && !(body.endsWith('}') && tryJson(line.body));
    if (isPart === 'maybe' ? isCutJson() : isPart)
      return void this.#unfinished.set(key, { line, start });
    this.#unfinished.delete(key);
    this.#addWhole(line, start);
  }

  /** An element of a JSON document, which is a whole entry on one line. */
  addElement(number: number, text: string, source: string): void {
    const first = { numbers: [number], texts: [text], body: text };
    this.#take({ source, first, parsed: parseLogLine(text), below: [] });
  }

  finish(): void {
    for (const { line, start } of this.#unfinished.values()) this.#addWhole(line, start);
    for (const entry of this.#open.values()) this.#take(entry);
  }

  #addWhole(line: Written, { sender, wrapper }: Unwrapped): void {
    const { body } = line;
    let parsed = parseLogLine(body);
    const open = this.#open.get(sender);
    if (body === '' || body[0] === ' ' || body[0] === '\t') {
      // A collector may put its prefix on only the first line of an entry.
      const above = (body === line.texts[0] ? this.#latest : undefined) ?? open;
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
    this.#latest = { source: sender, first: line, parsed, below: [] };
    this.#open.set(sender, this.#latest);
  }
}

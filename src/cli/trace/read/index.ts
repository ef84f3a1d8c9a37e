/** Reads whole traces from one or more sources, whichever format they are in. */
import { InputError, type Warn } from '../../input/faults.js';
import { type Trace } from '../trace.js';
import { JsonReader } from './json.js';
import { type LineLimit, type Lines, MIB, type Source } from '../../input/lines.js';
import { warnOfLookalikes } from './lookalikes.js';
import { type LogOptions, readLogs } from './shiviz/index.js';
import { HEAD_LINES, layoutOf } from './sniff.js';
import { refusalOf } from './spans/unread.js';

export const MAX_DOCUMENT_MIB = 256;
const LIMIT: LineLimit = {
  mib: MAX_DOCUMENT_MIB,
  advice:
    "write a batch of spans or one event a line, as the OpenTelemetry Collector's file exporter does",
};

const SAMPLE_CHARACTERS = 16_000;
/** A line that opens a document of many lines, after any that it closes. */
const OPENS_DOCUMENT = /(?:^|[}\]])\s*[{[]\s*$/;

export interface ReadOptions extends LogOptions {
  /** Whether events' times matter. If not, nothing is said about unusable ones. */
  readonly usesTimes?: boolean;
}

export interface Input {
  readonly format: string;
  /** There is at least one execution, and none is empty. */
  readonly executions: readonly Trace[];
  readonly lines: number;
}

/** Reads until enough lines have come to tell the format by, then gives all of them again. */
async function peekHead(
  source: AsyncIterable<Lines>,
): Promise<[head: string[], all: AsyncIterable<Lines>]> {
  const iterator = source[Symbol.asyncIterator]();
  const held: Lines[] = [];
  const head: string[] = [];
  while (head.length < HEAD_LINES) {
    const next = await iterator.next();
    if (next.done) break;
    held.push(next.value);
    head.push(
      ...next.value.texts.filter((text) => text.trim() !== '').slice(0, HEAD_LINES - head.length),
    );
  }
  async function* all(): AsyncIterable<Lines> {
    yield* held.splice(0);
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, all()];
}

async function wholeDocument(lines: AsyncIterable<Lines>, knownBytes = 0): Promise<string> {
  const parts: string[] = [];
  let length = 0;
  for await (const { texts } of lines) {
    parts.push(texts.join('\n'));
    length += parts[parts.length - 1].length + 1;
    if (Math.max(length, knownBytes) > MAX_DOCUMENT_MIB * MIB) {
      throw new InputError(
        `a single JSON document may have at most ${MAX_DOCUMENT_MIB} MiB; ${LIMIT.advice}`,
      );
    }
  }
  return parts.join('\n');
}

/** Takes sources one after another, numbering their lines on, and gives one input for all. */
export class TraceReader {
  /** The number of each source's first line. */
  readonly firstLines: number[] = [];
  readonly #options: ReadOptions;
  readonly #warn: Warn;
  readonly #json: JsonReader;
  readonly #logs: Lines[] = [];
  #lines = 0;
  /** The start of the latest source, which may show why it cannot be read. */
  #sample = '';

  constructor(options: ReadOptions, warn: Warn) {
    this.#options = options;
    this.#warn = warn;
    this.#json = new JsonReader(options.usesTimes ?? false);
  }

  async *#count(source: AsyncIterable<Lines>): AsyncIterable<Lines> {
    for await (const lines of source) {
      this.#lines += lines.texts.length;
      if (this.#sample.length < SAMPLE_CHARACTERS)
        this.#sample += `${lines.texts
          .slice(0, 500)
          .map((text) => text.slice(0, 2000))
          .join('\n')}\n`;
      if (lines.texts.length > 0) yield lines;
    }
  }

  async add(source: Source): Promise<void> {
    this.#sample = '';
    try {
      await this.#read(source);
    } catch (error) {
      const isKnown = this.#json.hasEvents || !(error instanceof InputError);
      const refusal = isKnown ? undefined : refusalOf(this.#sample);
      throw refusal === undefined ? error : new InputError(refusal);
    }
  }

  /**
   * Reads one JSON value from each line. A document of many lines may follow them, as after `cat`.
   */
  async #readValues(lines: AsyncIterable<Lines>): Promise<void> {
    const iterator = lines[Symbol.asyncIterator]();
    for await (const { first, texts } of { [Symbol.asyncIterator]: () => iterator }) {
      for (const [index, text] of texts.entries()) {
        if (OPENS_DOCUMENT.test(text.slice(-20))) {
          const rest = await wholeDocument({ [Symbol.asyncIterator]: () => iterator });
          return this.#json.add([...texts.slice(index), rest].join('\n'), first + index, true);
        }
        this.#json.add(text, first + index, false);
      }
    }
  }

  async #read(source: Source): Promise<void> {
    const first = this.#lines + 1;
    this.firstLines.push(first);
    const [head, lines] = await peekHead(this.#count(source.lines(LIMIT, first, this.#warn)));
    if (head.length === 0) return;
    const { pattern, delimiter } = this.#options;
    const layout = (pattern ?? delimiter) === undefined ? layoutOf(head) : 'log';
    if (layout === 'one JSON document') {
      this.#json.add(await wholeDocument(lines, source.bytes), first, true);
    } else if (layout === 'log') {
      const texts: string[] = [];
      for await (const part of lines) for (const text of part.texts) texts.push(text);
      this.#logs.push({ first, texts });
    } else {
      await this.#readValues(lines);
    }
    if (this.#logs.length > 0 && this.#json.format !== undefined) {
      throw new InputError(`logs and ${this.#json.format} cannot be read together`, first);
    }
  }

  finish(): Input {
    const { format = 'vector-clock log' } = this.#json;
    const all =
      this.#logs.length > 0
        ? readLogs(this.#logs, this.#options, this.#warn)
        : [this.#json.finish(this.#warn)];
    const executions = all.filter((trace) => trace.nodeOf.length > 0);
    warnOfLookalikes(
      executions.flatMap(({ nodes }) => nodes),
      this.#warn,
    );
    if (executions.length > 0) return { format, executions, lines: this.#lines };
    const refusal = this.#options.pattern === undefined ? refusalOf(this.#sample) : undefined;
    if (refusal !== undefined) throw new InputError(refusal);
    const expected =
      this.#options.pattern === undefined
        ? 'expected JSON Lines of {id, node, parents}, spans as OTLP, Zipkin v2 or Jaeger JSON, or log lines like HOST {"HOST":1}; for other logs give --pattern'
        : 'the pattern matches nothing';
    throw new InputError(
      `no events up to the end of the input: ${expected}`,
      Math.max(1, this.#lines),
    );
  }
}

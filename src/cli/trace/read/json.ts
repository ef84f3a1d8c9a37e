/**
 * Takes JSON values that hold events or spans. The first value decides which of the two the input
 * holds.
 */
import { quote } from '../../../base/errors.js';
import { InputError, type Warn } from '../../input/faults.js';
import { type Trace, TraceBuilder } from '../trace.js';
import { FieldSurvey } from './field-survey.js';
import { lineCounter, placeOfFault, type Stretch, valuesIn } from '../../input/json-text.js';
import { parseLine } from './jsonl.js';
import { Scheduler } from './scheduler.js';
import { isEventLine } from './sniff.js';
import { spanFormatOf, traceFromSpans } from './spans/index.js';
import { quoteNanoseconds } from './spans/otlp.js';
import { SpanSet } from './spans/span.js';
import { straySpans } from './spans/strays.js';

const EVENTS = 'JSON Lines';

/** The value, or why there is none. */
function parse(text: string): unknown {
  try {
    return JSON.parse(quoteNanoseconds(text));
  } catch (error) {
    return error;
  }
}

function invalid(text: string, error: Error, first: number, isDocument: boolean): InputError {
  const parsed = quoteNanoseconds(text);
  const expected = isDocument
    ? 'whole documents, or one whole value a line, are'
    : 'one whole object a line is';
  const line = lineCounter(parsed, first)(placeOfFault(parsed));
  return new InputError(`invalid JSON (${expected} expected): ${error.message}`, line);
}

function forEachPart(
  text: string,
  parts: Iterable<Stretch>,
  first: number,
  take: (part: string, line: number) => void,
): void {
  const lineAt = lineCounter(text, first);
  for (const [start, end] of parts) take(text.slice(start, end), lineAt(start));
}

export class JsonReader {
  readonly #formats = new Set<string>();
  readonly #survey: FieldSurvey;
  readonly #trace = new TraceBuilder();
  readonly #scheduler = new Scheduler(({ node, time }, parents) =>
    this.#trace.add(node, parents, time),
  );
  readonly #spans = new SpanSet();
  #inArray = false;

  constructor(usesTimes: boolean) {
    this.#survey = new FieldSurvey(usesTimes);
  }

  get hasEvents(): boolean {
    return this.#trace.nodeOf.length > 0;
  }

  get format(): string | undefined {
    if (this.#formats.size === 0) return undefined;
    if (!this.#formats.has(EVENTS)) return `${[...this.#formats].join(' and ')} spans`;
    return this.#inArray ? 'a JSON array of events' : EVENTS;
  }

  add(text: string, line: number, isDocument: boolean): void {
    if (text.trim() === '') return;
    const hasEvents = this.#formats.has(EVENTS);
    // Most lines are events after events, and need parsing only once.
    if (hasEvents && !isDocument && /^\s*\{.*"node"/.test(text)) return this.#addEvent(text, line);

    const value = parse(text);
    if (value instanceof Error) {
      // Documents one after another, as `cat` and `jq` write them.
      const documents = [...valuesIn(text, 0)];
      if (documents.length < 2) throw invalid(text, value, line, isDocument);
      return forEachPart(text, documents, line, (part, at) => this.add(part, at, isDocument));
    }
    if (Array.isArray(value) && value.length === 0) return;
    const format = isEventLine(Array.isArray(value) ? value[0] : value)
      ? undefined
      : spanFormatOf(value);
    const [stray] =
      format || isEventLine([value].flat()[0]) ? [] : straySpans(value, new Set()).keys();
    if (stray) {
      const advice = 'give what is inside as OTLP, Zipkin v2 or Jaeger JSON';
      throw new InputError(
        `there are spans under ${quote(stray)}, where no known format has them; ${advice}`,
        line,
      );
    }
    if (hasEvents ? format !== undefined : format === undefined && this.#formats.size > 0) {
      const found =
        format === undefined
          ? 'no spans as OTLP, Zipkin v2 or Jaeger JSON'
          : `${format.name} spans`;
      throw new InputError(`this holds ${found}, but what came before is ${this.format}`, line);
    }
    this.#formats.add(format?.name ?? EVENTS);
    if (format) return this.#spans.readAll(format, value, line);
    if (!Array.isArray(value)) return this.#addEvent(text, line);
    this.#inArray = true;
    forEachPart(text, valuesIn(text, 1), line, (part, at) => this.#addEvent(part, at));
  }

  #addEvent(text: string, line: number): void {
    const event = parseLine(text, line, this.#survey);
    if (event) this.#scheduler.add(event);
  }

  finish(warn: Warn): Trace {
    if (!this.#formats.has(EVENTS)) return traceFromSpans(this.#spans, warn);
    this.#scheduler.finish();
    this.#survey.report(warn);
    return this.#trace;
  }
}

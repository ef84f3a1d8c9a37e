/** Takes JSON values that hold events or spans. The first says which of the two the input is. */
import { type Trace, TraceBuilder, TraceError, type Warn } from '../trace.js';
import { FieldSurvey } from './field-survey.js';
import { findElements, lineCounter } from './json-text.js';
import { parseLine } from './jsonl.js';
import { Scheduler } from './scheduler.js';
import { isEventLine } from './sniff.js';
import { spanFormatOf, traceFromSpans } from './spans/index.js';
import { quoteNanoseconds } from './spans/otlp.js';
import { SpanSet } from './spans/span.js';

const EVENTS = 'JSON Lines';

function parse(text: string, first: number, isDocument: boolean): unknown {
  try {
    return JSON.parse(quoteNanoseconds(text));
  } catch (error) {
    const { message } = error as Error;
    const place = /position (\d+)/.exec(message)?.[1];
    const line =
      place === undefined ? first : lineCounter(quoteNanoseconds(text), first)(Number(place));
    const expected = isDocument
      ? 'one document, or one whole value a line, is'
      : 'one whole object a line is';
    throw new TraceError(
      `invalid JSON${isDocument && place === undefined ? ' here or below' : ''} (${expected} expected): ${message}`,
      line,
    );
  }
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

    const value = parse(text, line, isDocument);
    if (Array.isArray(value) && value.length === 0) return;
    const format = isEventLine(Array.isArray(value) ? value[0] : value)
      ? undefined
      : spanFormatOf(value);
    if (hasEvents ? format !== undefined : format === undefined && this.#formats.size > 0) {
      const found =
        format === undefined
          ? 'no spans as OTLP, Zipkin v2 or Jaeger JSON'
          : `${format.name} spans`;
      throw new TraceError(`this holds ${found}, but what came before is ${this.format}`, line);
    }
    this.#formats.add(format?.name ?? EVENTS);
    if (format) return format.read(value, this.#spans, line);
    if (!Array.isArray(value)) return this.#addEvent(text, line);
    this.#inArray = true;
    const lineAt = lineCounter(text, line);
    for (const [start, end] of findElements(text)) {
      const element = text.slice(start, end);
      this.#addEvent(element, lineAt(start + element.search(/\S/)));
    }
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

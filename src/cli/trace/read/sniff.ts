/** Tells what a file is from its first lines. */
import { isRecord, tryJson } from '../../input/json-text.js';
import { isClockLine } from './shiviz/events.js';
import { spanFormatOf } from './spans/index.js';

/** How many lines that are not blank `layoutOf` wants. */
export const HEAD_LINES = 20;

export type Layout = 'log' | 'JSON values, one a line' | 'one JSON document';

const OPENS_JSON = /^\s*(?:\{|\[\s*(?:[{[\]]|$))/;

function isTraceLine(text: string): boolean {
  const value = OPENS_JSON.test(text) ? tryJson(text) : undefined;
  return isEventLine(value) || spanFormatOf(value) !== undefined;
}

export function isEventLine(value: unknown): boolean {
  return isRecord(value) && 'id' in value && 'node' in value;
}

/** @param head The first lines that are not blank. */
export function layoutOf(head: readonly string[]): Layout {
  const [first = '', second] = head;
  // A log's free text may be JSON too, but then a clock line is near it.
  if (head.some(isClockLine))
    return isTraceLine(first) && !isClockLine(second) ? 'JSON values, one a line' : 'log';
  // Something else above JSON, such as a comment, is then reported on its own line.
  if (/^(\/\/|#|```)/.test(first) && /^[{[]\s*$/.test(second)) return 'one JSON document';
  if (!OPENS_JSON.test(first)) return head.some(isTraceLine) ? 'JSON values, one a line' : 'log';
  const standsAlone =
    head.length === 1 ||
    tryJson(first) !== undefined ||
    (!/^\s*\[/.test(first) && isTraceLine(second));
  return standsAlone ? 'JSON values, one a line' : 'one JSON document';
}

/** What a file that is not JSON Lines of events seems to be. It may be cut off anywhere. */
export function describeOther(texts: readonly string[]): string | undefined {
  const head = texts.filter((text) => text.trim() !== '').slice(0, 10 * HEAD_LINES);
  if (head.some(isClockLine) || /\(\?<(?:host|clock|trace)>/.test(head[0]))
    return 'a ShiViz or GoVector log';
  const text = head.join('\n');
  if (/"(?:resource_?spans|scope_?spans)"\s*:/i.test(text)) return 'an OTLP span export';
  if (/"traceID"\s*:/.test(text)) return 'a Jaeger span export';
  if (/"node"\s*:/.test(text)) return /^\s*\[/.test(text) ? 'a JSON array of events' : undefined;
  return /"traceId"\s*:/.test(text) ? 'a Zipkin span export' : undefined;
}

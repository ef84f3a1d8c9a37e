/** ShiViz and GoVector logs: the upload header, and several executions in one file. */
import { type Trace, TraceError } from '../trace.js';
import type { Lines } from './lines.js';
import { RepeatedEvent, traceFromVectors } from './shiviz-graph.js';
import { compile, findByPattern, findUsual, withinTime } from './shiviz-lines.js';

export interface LogOptions {
  /** A regular expression with the named groups `host` and `clock`. */
  readonly pattern?: string | undefined;
  /** A regular expression for the lines between executions. */
  readonly delimiter?: string | undefined;
}

/** What GoVector writes when it appends another run to a log. */
const USUAL_DELIMITER = '^=== .* ===$';

function compilePattern(source: string, line: number | undefined): RegExp {
  const pattern = compile(source, 'dgm', 'pattern', line);
  for (const group of ['host', 'clock']) {
    if (!source.includes(`(?<${group}>`))
      throw new TraceError(`the pattern lacks the group (?<${group}>…)`, line);
  }
  return pattern;
}

function split({ first, texts }: Lines, delimiter: RegExp): Lines[] {
  const cuts = withinTime('delimiter', () =>
    texts.flatMap((text, index) => (delimiter.test(text.trimEnd()) ? [index] : [])),
  );
  return [-1, ...cuts].map((cut, i) => ({
    first: first + cut + 1,
    texts: texts.slice(cut + 1, cuts.at(i)),
  }));
}

export function readLog(texts: readonly string[], options: LogOptions): Trace[] {
  const [line1 = '', line2 = ''] = texts.slice(0, 2).map((text) => text.trim());
  const hasPattern = /\(\?<(?:host|clock|event)>/.test(line1);
  // Some files have the pattern alone, with the first event right under it.
  const secondIsEvent = /\{\s*\\?"/.test(line2);
  const hasDelimiter =
    (hasPattern && !secondIsEvent) || (line1 === '' && line2.includes('(?<trace>'));
  const skipped = hasDelimiter ? 2 : hasPattern ? 1 : 0;
  const body: Lines = { first: skipped + 1, texts: texts.slice(skipped) };

  let pattern: RegExp | undefined;
  if (options.pattern !== undefined) pattern = compilePattern(options.pattern, undefined);
  else if (hasPattern) pattern = compilePattern(line1, 1);

  const read = (parts: Lines[]): Trace[] =>
    parts
      .map((part) => (pattern ? findByPattern(part, pattern) : findUsual(part)))
      .filter((events) => events.length > 0)
      .map(traceFromVectors);

  if (options.delimiter !== undefined)
    return read(split(body, compile(options.delimiter, '', 'delimiter')));
  if (hasDelimiter && line2 !== '') return read(split(body, compile(line2, '', 'delimiter', 2)));
  try {
    return read([body]);
  } catch (error) {
    if (!(error instanceof RepeatedEvent)) throw error;
    // Such lines could be free text, so they divide the log only once it fails to be one execution.
    const delimiter = line1 === '' && line2 !== '' && !secondIsEvent ? line2 : USUAL_DELIMITER;
    return read(split(body, compile(delimiter, '', 'delimiter', 2)));
  }
}

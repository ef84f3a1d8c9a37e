/** Reads whole traces from lines, whichever format they are in. */
import { type Trace, TraceBuilder, TraceError } from '../trace.js';
import { parseLine } from './jsonl.js';
import type { Lines } from './lines.js';
import { Scheduler } from './scheduler.js';
import { type LogOptions, readLog } from './shiviz.js';

export interface Input {
  readonly format: 'JSON Lines' | 'vector-clock log';
  /** At least one, and none is empty. */
  readonly executions: readonly Trace[];
  readonly lines: number;
}

/** A log's free text may be JSON too, but then a clock line comes next to it. */
function isJsonLines(texts: readonly string[]): boolean {
  const filled = texts.filter((text) => text.trim() !== '');
  const [first = '', second = ''] = filled;
  const isClockLine = (text: string): boolean => /^[^\s{"]\S* \{/.test(text);
  return /^\s*(?:\{|\[\s*(?:\{|$))/.test(first) && !isClockLine(second);
}

function readJsonLines(texts: readonly string[]): Trace[] {
  const trace = new TraceBuilder();
  const scheduler = new Scheduler((event, parents) => trace.add(event.node, parents));
  for (const [index, text] of texts.entries()) {
    const event = parseLine(text, index + 1);
    if (event) scheduler.add(event);
  }
  scheduler.finish();
  return [trace];
}

export async function readTraces(
  source: AsyncIterable<Lines>,
  options: LogOptions = {},
): Promise<Input> {
  const texts: string[] = [];
  for await (const lines of source) for (const text of lines.texts) texts.push(text);
  const isLog =
    options.pattern !== undefined || options.delimiter !== undefined || !isJsonLines(texts);
  const executions = isLog ? readLog(texts, options) : readJsonLines(texts);
  if (executions.length === 0) {
    const expected =
      options.pattern === undefined
        ? 'expected JSON Lines of {id, node, parents} or log lines like HOST {"HOST":1}; for other logs give --pattern'
        : 'the pattern matches nothing';
    throw new TraceError(
      `no events up to the end of the input: ${expected}`,
      Math.max(1, texts.length),
    );
  }
  return { format: isLog ? 'vector-clock log' : 'JSON Lines', executions, lines: texts.length };
}

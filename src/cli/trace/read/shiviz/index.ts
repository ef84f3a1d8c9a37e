/**
 * ShiViz and GoVector logs. This file tries the readings that header.ts allows;
 * runs.ts cuts the text into executions, events.ts finds the events in them, and graph.ts
 * turns their vector clocks into a graph.
 */
import { several, InputError, type Warn } from '../../../input/faults.js';
import { type Trace } from '../../trace.js';
import type { Lines } from '../../../input/lines.js';
import { readingsOf, TooSlow } from './expressions.js';
import { traceFromVectors } from './graph.js';
import { GOVECTOR_MARKER, type Header, headerOf } from './header.js';
import { findByPattern, findLookalikes, findUsual } from './events.js';
import { groupings, type Run, split } from './runs.js';

export interface LogOptions {
  /** A regular expression with the named groups `host` and `clock`. */
  readonly pattern?: string | undefined;
  /** A regular expression for the lines between executions. */
  readonly delimiter?: string | undefined;
}

/** Lines like this may be free text, so they divide a log only if it is not one execution. */
const USUAL_DELIMITER = /^=== (?<trace>.*) ===$/gm;

/** A log without its header, and the expressions to try on it, likeliest first. */
interface Log {
  readonly body: Lines;
  readonly patterns: readonly (RegExp | undefined)[];
  readonly delimiters: readonly RegExp[];
}

function patternsOf(source: string, line?: number): RegExp[] {
  const patterns = readingsOf(source, 'pattern', line);
  for (const group of ['host', 'clock']) {
    if (!source.includes(`(?<${group}>`))
      throw new InputError(`the pattern lacks the group (?<${group}>…)`, line);
  }
  return patterns;
}

/**
 * If a delimiter was given and is found in the log, only that one is tried. Otherwise the usual
 * delimiters are tried too.
 */
function delimitersOf(body: Lines, header: Header, flag: string | undefined): RegExp[] {
  const stated = flag ?? header.delimiter;
  const line = flag === undefined ? body.first - 1 : undefined;
  const readings = stated === undefined ? [] : readingsOf(stated, 'delimiter', line);
  const found = readings.filter((each) => split(body, each).length > 1);
  // With a pattern, a delimiter that matches only inside lines may simply not have been needed.
  const unsure = flag === undefined && header.pattern !== undefined && found[0] !== readings[0];
  if (found.length > 0 && !unsure) return found;
  const guessed = header.doubtful === undefined ? [] : readingsOf(header.doubtful, 'delimiter');
  return [GOVECTOR_MARKER, ...found, USUAL_DELIMITER, ...guessed.slice(0, 1)];
}

function openLog({ first, texts }: Lines, options: LogOptions): Log {
  const header = headerOf(texts);
  const body: Lines = { first: first + header.lines, texts: texts.slice(header.lines) };
  const pattern = options.pattern ?? header.pattern;
  const line = options.pattern === undefined ? first : undefined;
  return {
    body,
    patterns: pattern === undefined ? [undefined] : patternsOf(pattern, line),
    delimiters: delimitersOf(body, header, options.delimiter),
  };
}

interface Reading {
  readonly executions: Trace[];
  readonly lookalikes: readonly number[];
}

/** Reads each log with its nth pattern and delimiter, or with its last if it has fewer. */
function read(logs: readonly Log[], patternIndex: number, delimiterIndex: number): Reading {
  const nth = <T>(list: readonly T[], index: number): T => list[Math.min(index, list.length - 1)];
  const runs: Run[] = [];
  const lookalikes = logs.flatMap(({ body, patterns, delimiters }) => {
    const pattern = nth(patterns, patternIndex);
    const own = split(body, nth(delimiters, delimiterIndex))
      .map((part) => ({
        label: part.label,
        events: pattern ? findByPattern(part, pattern) : findUsual(part),
      }))
      .filter(({ events }) => events.length > 0);
    for (const [place, run] of own.entries()) runs.push({ ...run, place });
    return findLookalikes(
      body,
      own.flatMap(({ events }) => events),
    );
  });
  let failure: unknown;
  for (const executions of groupings(runs)) {
    try {
      return { executions: executions.map(traceFromVectors), lookalikes };
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

function* readings(logs: readonly Log[]): Generator<Reading | InputError> {
  const most = (lengthOf: (log: Log) => number): number => Math.max(...logs.map(lengthOf));
  for (let delimiter = 0; delimiter < most((log) => log.delimiters.length); delimiter++) {
    let settled = false;
    for (let pattern = 0; pattern < most((log) => log.patterns.length); pattern++) {
      try {
        const reading = read(logs, pattern, delimiter);
        settled ||= reading.executions.length > 0;
        yield reading;
      } catch (error) {
        if (!(error instanceof InputError) || error instanceof TooSlow) throw error;
        yield error;
      }
    }
    if (settled) return;
  }
}

/** Reads files that together hold one or more executions. Gives none if it finds no event. */
export function readLogs(files: readonly Lines[], options: LogOptions, warn: Warn): Trace[] {
  let best: Reading | undefined;
  let failure: InputError | undefined;
  for (const reading of readings(files.map((file) => openLog(file, options)))) {
    if (reading instanceof InputError) failure ??= reading;
    else if (
      reading.executions.length > 0 &&
      reading.lookalikes.length < (best?.lookalikes.length ?? Infinity)
    )
      best = reading;
    if (best?.lookalikes.length === 0) break;
  }
  if (!best && failure) throw failure;
  if (best && best.lookalikes.length > 0) {
    const lines = several(best.lookalikes.length, 'line');
    warn(
      `this looks like an event but was read as free text (${lines} in all); --pattern says how to read such lines`,
      best.lookalikes[0],
    );
  }
  return best?.executions ?? [];
}

/** Finds the events in the text of a ShiViz or GoVector log. */
import { runInNewContext } from 'node:vm';

import { quote } from '../../errors.js';
import { TraceError } from '../trace.js';
import type { Lines } from './lines.js';
import type { LoggedEvent, Vector } from './shiviz-graph.js';

/** `HOST {…`, after an optional timestamp. */
const CLOCK_LINE = /^\s*(?:\d+\s+)?(\S+)\s+(\{.*)$/;
const PATTERN_SECONDS = 10;

export function compile(source: string, flags: string, name: string, line?: number): RegExp {
  try {
    return new RegExp(source, flags);
  } catch (error) {
    throw new TraceError(`the ${name} is not valid: ${(error as Error).message}`, line);
  }
}

/** Runs a search with a user's expression, which could otherwise backtrack for ever. */
export function withinTime<T>(name: string, search: () => T): T {
  try {
    return runInNewContext('search()', { search }, { timeout: PATTERN_SECONDS * 1000 }) as T;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new TraceError(`the ${name} took over ${PATTERN_SECONDS} seconds to match; simplify it`);
  }
}

function parseObject(json: string): object | undefined {
  for (const text of [json, json.replaceAll('\\"', '"')]) {
    try {
      const value: unknown = JSON.parse(text);
      if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value;
    } catch {
      // Some loggers escape the quotes, which the second text undoes.
    }
  }
  return undefined;
}

/** The clock, or why the text is none. */
function parseClock(host: string, json: string): Vector | string {
  const object = parseObject(json);
  if (!object) return `the clock of ${quote(host)} is not a valid JSON object`;
  const clock = new Map<string, number>();
  for (const [name, count] of Object.entries(object as Record<string, unknown>)) {
    if (typeof count !== 'number' || !Number.isSafeInteger(count) || count < 0) {
      return `the clock's entry for ${quote(name)} is not a count`;
    }
    if (count > 0) clock.set(name, count);
  }
  return clock.has(host) ? clock : `the clock has no entry for its own host, ${quote(host)}`;
}

/** Events on lines of the usual form. Any other line is an event's free text. */
export function findUsual({ first, texts }: Lines): LoggedEvent[] {
  const events: LoggedEvent[] = [];
  const doubtful: { host: string; json: string; cause: string; line: number }[] = [];
  for (const [index, text] of texts.entries()) {
    const [, host, json] = CLOCK_LINE.exec(text) ?? [];
    if (host === undefined) continue;
    const clock = parseClock(host, json);
    if (typeof clock === 'string') doubtful.push({ host, json, cause: clock, line: first + index });
    else events.push({ host, clock, line: first + index });
  }

  // Free text may hold JSON too. A line is a broken event only if it speaks of this log's hosts.
  const hosts = new Set(events.flatMap(({ clock }) => [...clock.keys()]));
  for (const { host, json, cause, line } of doubtful) {
    const names = Object.keys(parseObject(json) ?? {});
    const namesItself = json.replaceAll('\\"', '"').includes(`"${host}":`);
    const namesHosts = names.length > 0 && names.every((name) => hosts.has(name));
    if (hosts.size === 0 || hosts.has(host) || namesItself || namesHosts)
      throw new TraceError(cause, line);
  }
  return events;
}

/** Events that match a ShiViz expression with the groups `host` and `clock`. */
export function findByPattern(lines: Lines, pattern: RegExp): LoggedEvent[] {
  const text = lines.texts.map((each) => each.trimEnd()).join('\n');
  // Trailing spaces are usually accidents, but an expression may spell them out.
  const exact = lines.texts.join('\n');
  const [trimmed, asWritten] = withinTime('pattern', () =>
    [text, exact].map((each) => [...each.matchAll(pattern)]),
  );
  const matches = trimmed.length > asWritten.length ? trimmed : asWritten;

  let line = lines.first;
  let counted = 0;
  const events = matches.map((match): LoggedEvent => {
    const { host, clock: json } = match.groups as Partial<Record<string, string>>;
    const clockAt = match.indices?.groups?.clock?.[0] ?? match.index;
    for (; counted < clockAt; counted++) if (match.input[counted] === '\n') line++;
    if (!host || !json)
      throw new TraceError('the pattern matches here without a host or a clock', line);
    const clock = parseClock(host, json);
    if (typeof clock === 'string') throw new TraceError(clock, line);
    return { host, clock, line };
  });

  const matched = new Set(events.map((event) => event.line));
  for (const [index, each] of lines.texts.entries()) {
    const [, host, json] = CLOCK_LINE.exec(each) ?? [];
    if (
      host !== undefined &&
      !matched.has(lines.first + index) &&
      typeof parseClock(host, json) !== 'string'
    ) {
      throw new TraceError(
        'this line holds an event, but the pattern does not match it',
        lines.first + index,
      );
    }
  }
  return events;
}

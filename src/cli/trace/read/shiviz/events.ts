/** Finds the events in the lines of a ShiViz or GoVector log. */
import { quote } from '../../../../base/errors.js';
import { InputError } from '../../../input/faults.js';
import { isRecord, lineCounter, tryJson } from '../../../input/json-text.js';
import type { Lines } from '../../../input/lines.js';
import { matchesOf } from './expressions.js';
import type { LoggedEvent, Vector } from './graph.js';

/** `HOST {…`, after an optional timestamp. A host's name may hold spaces. */
const CLOCK_LINE = /^\s*(\S.*?)(?<!\s)\s+(\{.*)$/;
const TIMESTAMP = /^\d+\s+/;

function parseObject(json: string): object | undefined {
  // Some loggers escape the quotes.
  const value = tryJson(json) ?? tryJson(json.replaceAll('\\"', '"'));
  return isRecord(value) ? value : undefined;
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

function names(json: string, host: string): boolean {
  return json.replaceAll('\\"', '"').includes(`"${host}":`);
}

/** A line's host and clock as text, if it has the usual form. */
function splitLine(text: string): { host: string; json: string } | undefined {
  const [, lead, json] = CLOCK_LINE.exec(text) ?? [];
  if (lead === undefined) return undefined;
  const host = names(json, lead) ? lead : lead.replace(TIMESTAMP, '');
  // Several words are a name only if the clock has it; otherwise they are free text.
  return !/\s/.test(host) || names(json, host) ? { host, json } : undefined;
}

export function isClockLine(text: string): boolean {
  const parts = splitLine(text);
  return parts !== undefined && typeof parseClock(parts.host, parts.json) !== 'string';
}

/** Events on lines of the usual form. Any other line is an event's free text. */
export function findUsual({ first, texts }: Lines): LoggedEvent[] {
  const events: LoggedEvent[] = [];
  const doubtful: { host: string; json: string; cause: string; line: number }[] = [];
  for (const [index, text] of texts.entries()) {
    const parts = splitLine(text);
    if (!parts) continue;
    const clock = parseClock(parts.host, parts.json);
    if (typeof clock === 'string') doubtful.push({ ...parts, cause: clock, line: first + index });
    else events.push({ host: parts.host, clock, line: first + index });
  }

  // Free text may hold JSON too. A line is a broken event only if it speaks of this log's hosts.
  const hosts = hostsOf(events);
  for (const { host, json, cause, line } of doubtful) {
    const keys = Object.keys(parseObject(json) ?? {});
    const namesHosts = keys.length > 0 && keys.every((name) => hosts.has(name));
    if (hosts.size === 0 || hosts.has(host) || names(json, host) || namesHosts)
      throw new InputError(cause, line);
  }
  return events;
}

function hostsOf(events: readonly LoggedEvent[]): Set<string> {
  const hosts = new Set<string>();
  for (const { clock } of events) for (const host of clock.keys()) hosts.add(host);
  return hosts;
}

/** Events that match a ShiViz expression with the groups `host` and `clock`. */
export function findByPattern({ first, texts }: Lines, pattern: RegExp): LoggedEvent[] {
  // Trailing spaces are usually accidents, but an expression may spell them out.
  const [trimmed, asWritten] = [texts.map((each) => each.trimEnd()), texts].map((lines) =>
    matchesOf(lines.join('\n'), pattern, 'pattern'),
  );
  const matches = trimmed.length > asWritten.length ? trimmed : asWritten;
  const lineAt = lineCounter(matches.at(0)?.input ?? '', first);
  return matches.map((match): LoggedEvent => {
    const { host, clock: json } = match.groups as Partial<Record<string, string>>;
    const line = lineAt(match.indices?.groups?.clock?.[0] ?? match.index);
    if (!host || !json)
      throw new InputError('the pattern matches here without a host or a clock', line);
    const clock = parseClock(host, json);
    if (typeof clock === 'string') throw new InputError(clock, line);
    return { host, clock, line };
  });
}

/**
 * The lines that gave none of `events` but look like one: they hold an object of counts which names
 * a known host or a word beside it, and is not just a copy of some event's clock.
 *
 * @throws InputError for such a line that has the usual form, and so is an event for sure.
 */
export function findLookalikes({ first, texts }: Lines, events: readonly LoggedEvent[]): number[] {
  const taken = new Set(events.map(({ line }) => line));
  const hosts = hostsOf(events);
  const spelled = (clock: Vector): string => JSON.stringify([...clock].sort());
  let clocks: Set<string> | undefined;
  return texts.flatMap((text, index) => {
    if (taken.has(first + index)) return [];
    if (isClockLine(text)) {
      throw new InputError(
        'this line holds an event, but the pattern does not match it, or the delimiter does',
        first + index,
      );
    }
    const words = new Set(text.replace(/\{[^{}]*\}/g, ' ').split(/[\s[\]()<>"',:;=|]+/));
    const isEvent = (json: string): boolean => {
      const host = Object.keys(parseObject(json) ?? {}).find(
        (key) => hosts.has(key) || words.has(key) || text.includes(`${key} ${json}`),
      );
      const clock = host === undefined ? '' : parseClock(host, json);
      if (typeof clock === 'string') return false;
      return !(clocks ??= new Set(events.map((event) => spelled(event.clock)))).has(spelled(clock));
    };
    return text.match(/\{[^{}]*\}/g)?.some(isEvent) ? [first + index] : [];
  });
}

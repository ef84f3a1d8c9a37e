/** Lines of `{id, node, parents}`. Lines are edited as text, so that other fields stay untouched. */
import { TraceError } from '../trace.js';

export interface LineEvent {
  readonly id: string;
  readonly node: string;
  readonly parents: readonly string[];
  readonly line: number;
  /** The JSON object, without the white space around it. */
  readonly text: string;
  readonly hasStamp: boolean;
}

type Fields = Record<string, unknown>;
type Span = readonly [start: number, end: number];

/** Where the string that opens at `start` ends. */
function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at + 1;
}

/** Where the values of the top-level members called `name` lie in a valid JSON object. */
function valueSpans(json: string, name: string): Span[] {
  const spans: Span[] = [];
  let key: unknown;
  let start = 0;
  for (let at = 0, depth = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') {
      const end = endOfString(json, at);
      key ??= JSON.parse(json.slice(at, end));
      at = end - 1;
    } else if (depth === 1 && character === ':') {
      start = at + 1;
    } else if (depth === 1 && (character === ',' || character === '}')) {
      if (key === name) spans.push([start, at]);
      key = undefined;
    } else if (character === '{' || character === '[') {
      depth++;
    } else if (character === '}' || character === ']') {
      depth--;
    }
  }
  return spans;
}

function isRounded(value: unknown): boolean {
  return typeof value === 'number' && !Number.isSafeInteger(value);
}

/** A field, with any number that JSON.parse may have rounded replaced by its digits. */
function exactField(fields: Fields, name: string, json: string): unknown {
  const value = fields[name];
  if (!(Array.isArray(value) ? value.some(isRounded) : isRounded(value))) return value;
  const source = json.slice(...(valueSpans(json, name).at(-1) as Span));
  let quoted = '';
  for (let at = 0; at < source.length;) {
    const rest = source.slice(at);
    const digits = /^-?\d[\d.e+-]*/i.exec(rest)?.[0];
    const token = digits ?? rest.slice(0, rest[0] === '"' ? endOfString(rest, 0) : 1);
    quoted += digits !== undefined && isRounded(Number(digits)) ? `"${digits}"` : token;
    at += token.length;
  }
  return JSON.parse(quoted);
}

function nameOf(value: unknown, what: string, line: number): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return String(value);
  throw new TraceError(
    `${what} ${value === undefined ? 'is missing' : 'must be a string or a number'}`,
    line,
  );
}

/** The event on a line, or `undefined` if the line is blank. */
export function parseLine(raw: string, line: number): LineEvent | undefined {
  const text = raw.trim();
  if (text === '') return undefined;
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    throw new TraceError(
      `invalid JSON (one whole object a line is expected): ${(error as Error).message}`,
      line,
    );
  }
  if (typeof parsed !== 'object' || parsed === null || Array.isArray(parsed)) {
    throw new TraceError('expected one JSON object a line, with "id", "node" and "parents"', line);
  }
  const fields = parsed as Fields;
  const parents = exactField(fields, 'parents', text) ?? [];
  if (!Array.isArray(parents)) throw new TraceError('"parents" must be an array of ids', line);
  return {
    id: nameOf(exactField(fields, 'id', text), '"id"', line),
    node: nameOf(exactField(fields, 'node', text), '"node"', line),
    parents: parents.map((parent) => nameOf(parent, 'each of "parents"', line)),
    line,
    text,
    hasStamp: Object.hasOwn(fields, 'stamp'),
  };
}

/** The event's line with its `stamp` field added or replaced. */
export function withStamp({ text, hasStamp }: LineEvent, stamp: string): string {
  if (!hasStamp) return `${text.slice(0, -1)},"stamp":"${stamp}"}`;
  let edited = '';
  let from = 0;
  for (const [start, end] of valueSpans(text, 'stamp')) {
    edited += `${text.slice(from, start)}"${stamp}"`;
    from = end;
  }
  return edited + text.slice(from);
}

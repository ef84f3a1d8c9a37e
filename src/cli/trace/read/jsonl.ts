/** Lines of `{id, node, parents}`. Lines are edited as text, so that other fields stay untouched. */
import { InputError } from '../../input/faults.js';
import type { FieldSurvey } from './field-survey.js';
import { findValues, isRecord, type Stretch, valuesIn } from '../../input/json-text.js';
import { toMilliseconds } from '../../input/times.js';

export interface LineEvent {
  readonly id: string;
  readonly node: string;
  readonly parents: readonly string[];
  /** In ms; 0 if the line has none that can be used. */
  readonly time: number;
  readonly line: number;
  /** The JSON object, without the white space around it. */
  readonly text: string;
  readonly hasStamp: boolean;
}

type Fields = Record<string, unknown>;

function isRounded(value: unknown): boolean {
  return typeof value === 'number' && !Number.isSafeInteger(value);
}

/** A field, with any number that JSON.parse may have rounded replaced by its digits. */
function exactField(fields: Fields, name: string, json: string): unknown {
  const value = fields[name];
  if (!(Array.isArray(value) ? value.some(isRounded) : isRounded(value))) return value;
  const source = json.slice(...(findValues(json, name).at(-1) as Stretch));
  if (!Array.isArray(value)) return source;
  return [...valuesIn(source, 1)].map((stretch, i): unknown =>
    isRounded(value[i]) ? source.slice(...stretch) : value[i],
  );
}

function nameOf(value: unknown, what: string, line: number): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return String(value);
  throw new InputError(
    `${what} ${value === undefined ? 'is missing' : 'must be a string or a number'}`,
    line,
  );
}

/** The event on a line, or `undefined` if the line is blank. */
export function parseLine(raw: string, line: number, survey: FieldSurvey): LineEvent | undefined {
  const text = raw.trim();
  if (text === '') return undefined;
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    throw new InputError(
      `invalid JSON (one whole object a line is expected): ${(error as Error).message}`,
      line,
    );
  }
  if (!isRecord(parsed)) {
    throw new InputError('expected one JSON object a line, with "id", "node" and "parents"', line);
  }
  const fields = parsed;
  const parents = exactField(fields, 'parents', text) ?? [];
  if (!Array.isArray(parents)) throw new InputError('"parents" must be an array of ids', line);
  const time = survey.usesTimes ? toMilliseconds(exactField(fields, 'time', text)) : undefined;
  const event = {
    id: nameOf(exactField(fields, 'id', text), '"id"', line),
    node: nameOf(exactField(fields, 'node', text), '"node"', line),
    parents: parents.map((parent) => nameOf(parent, 'each of "parents"', line)),
    time: time ?? 0,
    line,
    text,
    hasStamp: Object.hasOwn(fields, 'stamp'),
  };
  survey.note(event, fields, time !== undefined);
  return event;
}

/** The event's line with its `stamp` field added or replaced. */
export function withStamp({ text, hasStamp }: LineEvent, stamp: string): string {
  if (!hasStamp) return `${text.slice(0, -1)},"stamp":"${stamp}"}`;
  let edited = '';
  let from = 0;
  for (const [start, end] of findValues(text, 'stamp')) {
    edited += `${text.slice(from, start)}"${stamp}"`;
    from = end;
  }
  return edited + text.slice(from);
}

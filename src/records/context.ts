/** A record's context: all of its state but the values, as text. See docs/formats.md. */
import { fromBase64url, toBase64url } from '../backend/base64url.js';
import { MAX_RECENT } from '../backend/rows.js';
import { type Reader, Writer } from '../codec/bytes.js';
import { damaged, openChecked, writeChecksum } from '../codec/checksum.js';
import { kindOf, TAGS, wrongTag } from '../codec/kinds.js';
import { notBase64url } from '../codec/not-text.js';
import { BloomClockError, malformed, wrongType } from '../errors.js';
import { type Dot, latestFirst, MAX_TIME } from './dots.js';
import { EMPTY, MAX_SIBLINGS, oldestFirst, type Sibling, type State } from './state.js';

const KIND = 'record context';
/** More than any record within the other limits takes. */
const MAX_CHARACTERS = 6_000_000;
const CHECKED_BYTES = 5;

/** Allocating bytes costs more than filling them, so short contexts all use these. */
const shortWriter = new Writer();
const SHORT_DOTS = 64;

function writeDots(out: Writer, dots: readonly Dot[]): void {
  out.varint(dots.length);
  for (let i = 0; i < dots.length; i++) {
    out.uint48(dots[i].lineage);
    out.wide(i === 0 ? dots[i].time : dots[i - 1].time - dots[i].time);
  }
}

export function encodeContext({ siblings, table }: State<unknown>): string {
  if (siblings.length === 0) return '';
  const dots = siblings.reduce((count, { named }) => count + 1 + named.length, 0);
  const out = dots <= SHORT_DOTS ? shortWriter : new Writer();
  out.length = 0;
  out.byte(TAGS[KIND]);
  out.varint(siblings.length);
  for (const { lineage, time, wall, recent, named } of siblings) {
    out.uint48(lineage);
    out.wide(time);
    out.float64(wall);
    out.varint(recent);
    writeDots(out, named);
  }
  writeDots(out, table);
  writeChecksum(out);
  return toBase64url(out.written());
}

function within(value: number, min: number, max: number, name: string): number {
  if (value >= min && value <= max) return value;
  throw malformed(KIND, `it has ${value} for ${name}, outside ${min} to ${max}`);
}

function readDots(input: Reader, most: number): Dot[] {
  const dots: Dot[] = [];
  for (let i = 0, count = within(input.varint(), 0, most, 'the length of a list'); i < count; i++) {
    const lineage = input.uint48();
    const time = i === 0 ? input.wide() : dots[i - 1].time - input.wide();
    dots.push({ lineage, time: within(time, 1, MAX_TIME, 'a time') });
    if (i > 0 && latestFirst(dots[i - 1], dots[i]) >= 0)
      throw malformed(KIND, 'its lineages are out of order');
  }
  return dots;
}

/** The first byte, from the two characters that hold it. */
function tagOf(text: string): number | undefined {
  return fromBase64url(`${text.slice(0, 2)}AA`)?.[0];
}

/** Whether the text is meant for a context, intact or not. */
export function looksLikeContext(text: string): boolean {
  return kindOf(tagOf(text) ?? 0) === KIND;
}

function open(text: string): Reader {
  if (text.length > MAX_CHARACTERS) {
    const message = `This ${KIND} has ${text.length} characters, and the limit is ${MAX_CHARACTERS}`;
    throw new BloomClockError('TOO_LARGE', message);
  }
  const bytes = fromBase64url(text);
  if (bytes?.[0] !== TAGS[KIND]) {
    const tag = tagOf(text);
    if (tag !== undefined && kindOf(tag) !== KIND) throw wrongTag(KIND, tag);
  }
  if (!bytes) throw notBase64url(text, KIND) ?? damaged(KIND);
  if (bytes.length < CHECKED_BYTES) throw damaged(KIND);
  // The checksum comes first, since a change of letter case can look like a later version.
  const input = openChecked(bytes, KIND);
  if (bytes[input.skip(1)] !== TAGS[KIND]) throw wrongTag(KIND, bytes[0]);
  return input;
}

function checkValues(values: readonly unknown[] | undefined, count: number): void {
  if (values === undefined || values.length === count) return;
  const cause = `it has ${values.length} values, but its context stands for ${count}`;
  const advice =
    count === 0 ? 'a value with no context yet needs a write' : 'keep the two together';
  throw malformed('record', `${cause}; ${advice}`);
}

/**
 * The state of a record with these values. Without them, each is `undefined`.
 *
 * @throws BloomClockError if the text is damaged, or stands for another number of values.
 */
export function decodeContext<T = undefined>(text: string, values?: readonly T[]): State<T> {
  if (text === '') {
    checkValues(values, 0);
    return EMPTY;
  }
  const input = open(text);
  const count = within(input.varint(), 1, MAX_SIBLINGS, 'the number of siblings');
  checkValues(values, count);
  const siblings: Sibling<T>[] = [];
  for (let i = 0, room = MAX_SIBLINGS; i < count; room -= siblings[i++].named.length) {
    siblings.push({
      lineage: input.uint48(),
      time: within(input.wide(), 1, MAX_TIME, 'a time'),
      wall: within(input.float64(), -Number.MAX_VALUE, Number.MAX_VALUE, 'a wall time') + 0,
      recent: within(input.varint(), 1, MAX_RECENT, 'recent'),
      named: readDots(input, room),
      value: values?.[i] as T,
    });
    if (i > 0 && oldestFirst(siblings[i - 1], siblings[i]) >= 0)
      throw malformed(KIND, 'its siblings are out of order');
  }
  const table = readDots(input, MAX_RECENT);
  input.finish();
  return { siblings, table };
}

/** What a caller gave as a context: its text, or nothing for a client that has read nothing. */
export function contextFrom(context: unknown): State<unknown> {
  if (context === undefined || context === null) return EMPTY;
  if (typeof context !== 'string') throw wrongType('context', "a record's context string", context);
  return decodeContext(context);
}

/** A record's context: all of its state but the values, as text. See docs/formats.md. */
import { fromBase64url, TextBytes, toBase64url } from '../base/base64url.js';
import { Reader, Writer } from '../base/bytes.js';
import { damaged, readChecksum, writeChecksum } from '../base/checksum.js';
import { kindOf, TAGS, wrongTag } from '../base/kinds.js';
import { notBase64url } from '../base/not-text.js';
import { BloomClockError, malformed, wrongType } from '../base/errors.js';
import { type DotList, MAX_TIME, newList } from './dots.js';
import { EMPTY, MAX_RECENT, MAX_SIBLINGS, oldestFirst, type Sibling, type State } from './state.js';

const KIND = 'record context';
/** More than any record within the other limits takes. */
const MAX_CHARACTERS = 6_000_000;
const CHECKED_BYTES = 5;

const LINEAGE_BYTES = 6;
/** A sibling takes less than two. */
const MOST_DOT_BYTES = 14;

/** Allocating bytes costs more than filling them, so short contexts all pass through these. */
const shortBytes = new TextBytes(new Uint8Array(8192));
const shortWriter = new Writer(shortBytes.bytes);

function writeDots(out: Writer, dots: DotList): void {
  out.varint(dots.length / 2);
  for (let i = 0; i < dots.length;) {
    out.uint48(dots[i]);
    out.wide(i === 0 ? dots[1] : dots[i - 1] - dots[i + 1]);
    // Nearly all gaps take one byte, and a stretch of those is written without a check for each.
    let at = out.extend((LINEAGE_BYTES + 1) * ((dots.length - i) / 2));
    const { view } = out;
    for (i += 2; i < dots.length && dots[i - 1] - dots[i + 1] < 0x80; i += 2) {
      view.setInt32(at, dots[i] | 0, true);
      view.setInt32(at + 4, (dots[i] / 2 ** 32) | ((dots[i - 1] - dots[i + 1]) << 16), true);
      at += LINEAGE_BYTES + 1;
    }
    out.length = at;
  }
}

export function encodeContext({ siblings, table }: State<unknown>): string {
  if (siblings.length === 0) return '';
  const dots = siblings.reduce(
    (count, { named }) => count + 2 + named.length / 2,
    table.length / 2,
  );
  const isShort = dots * MOST_DOT_BYTES < shortBytes.bytes.length / 2;
  const out = isShort ? shortWriter : new Writer();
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
  return isShort ? shortBytes.toText(out.length) : toBase64url(out.written());
}

function within(value: number, min: number, max: number, name: string): number {
  if (value >= min && value <= max) return value;
  throw malformed(KIND, `it has ${value} for ${name}, outside ${min} to ${max}`);
}

function readDots(input: Reader, most: number): DotList {
  const count = within(input.varint(), 0, most, 'the length of a list');
  if (count > input.remaining) throw malformed(KIND, `it has no room for ${count} lineages`);
  const dots = newList(count);
  const { view } = input;
  for (let i = 0, time = 0; i < dots.length;) {
    const lineage = input.uint48();
    const gap = input.wide();
    if (i > 0 && gap === 0 && lineage <= dots[i - 2])
      throw malformed(KIND, 'its lineages are out of order');
    dots[i++] = lineage;
    dots[i++] = time = i === 2 ? gap : time - gap;
    // The same stretches, less ties. The checksum follows, so a whole word can always be read.
    const start = input.skip(0);
    let at = start;
    for (const last = at + input.remaining - LINEAGE_BYTES; i < dots.length && at < last;) {
      const high = view.getInt32(at + 4, true);
      const step = (high << 8) >> 24;
      if (step <= 0) break;
      dots[i++] = (high & 0xffff) * 2 ** 32 + view.getUint32(at, true);
      dots[i++] = time -= step;
      at += LINEAGE_BYTES + 1;
    }
    input.skip(at - start);
  }
  if (count > 0) {
    within(dots[1], 1, MAX_TIME, 'a time');
    within(dots[dots.length - 1], 1, MAX_TIME, 'a time');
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

function readerFor(text: string): Reader | undefined {
  if (text.length > shortBytes.bytes.length) {
    const bytes = fromBase64url(text);
    return bytes && new Reader(bytes, KIND);
  }
  const length = shortBytes.fromText(text);
  return length === undefined
    ? undefined
    : new Reader(shortBytes.bytes, KIND, length, shortWriter.view);
}

function open(text: string): Reader {
  if (text.length > MAX_CHARACTERS) {
    const message = `This ${KIND} has ${text.length} characters, and the limit is ${MAX_CHARACTERS}`;
    throw new BloomClockError('TOO_LARGE', message);
  }
  const input = readerFor(text);
  if (!input || input.remaining < CHECKED_BYTES || input.peek() >> 4 !== TAGS[KIND] >> 4) {
    const tag = tagOf(text);
    if (tag !== undefined && kindOf(tag) !== KIND) throw wrongTag(KIND, tag);
    throw notBase64url(text, KIND) ?? damaged(KIND);
  }
  // The checksum comes first, since a change of letter case can look like a later version.
  readChecksum(input, KIND);
  if (input.peek() !== TAGS[KIND]) throw wrongTag(KIND, input.peek());
  input.skip(1);
  return input;
}

function read(text: string): State<undefined> {
  const input = open(text);
  const count = within(input.varint(), 1, MAX_SIBLINGS, 'the number of siblings');
  const siblings: Sibling<undefined>[] = [];
  for (let i = 0, room = MAX_SIBLINGS; i < count; room -= siblings[i++].named.length / 2) {
    siblings.push({
      lineage: input.uint48(),
      time: within(input.wide(), 1, MAX_TIME, 'a time'),
      wall: within(input.float64(), -Number.MAX_VALUE, Number.MAX_VALUE, 'a wall time') + 0,
      recent: within(input.varint(), 1, MAX_RECENT, 'recent'),
      named: readDots(input, room),
      value: undefined,
    });
    if (i > 0 && oldestFirst(siblings[i - 1], siblings[i]) >= 0)
      throw malformed(KIND, 'its siblings are out of order');
  }
  const table = readDots(input, MAX_RECENT);
  input.finish();
  return { siblings, table };
}

/** Unless another write came between, a client sends the very context that was just loaded. */
let latest: { text: string; state: State<undefined> } = { text: '', state: EMPTY };

/** @throws BloomClockError if the text is damaged, or is not a context. */
export function decodeContext(text: string): State<undefined> {
  if (text === '') return EMPTY;
  if (text === latest.text) return latest.state;
  const state = read(text);
  if (text.length <= shortBytes.bytes.length) latest = { text, state };
  return state;
}

/** @throws BloomClockError also if the context stands for another number of values. */
export function decodeRecord<T>(context: string, values: readonly T[]): State<T> {
  const { siblings, table } = decodeContext(context);
  if (values.length !== siblings.length) {
    const cause = `it has ${values.length} values, but its context stands for ${siblings.length}`;
    const advice =
      context === '' ? 'a value with no context yet needs a write' : 'keep the two together';
    throw malformed('record', `${cause}; ${advice}`);
  }
  const withValue = (
    { lineage, time, wall, recent, named }: Sibling<undefined>,
    i: number,
  ): Sibling<T> => ({ lineage, time, wall, recent, named, value: values[i] });
  return { siblings: siblings.map(withValue), table };
}

/** What a caller gave as a context: its text, or nothing for a client that has read nothing. */
export function checkContext(context: unknown): string {
  if (context === undefined || context === null) return '';
  if (typeof context !== 'string') throw wrongType('context', "a record's context string", context);
  return context;
}

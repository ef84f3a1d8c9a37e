/** A record's context: all of its state but the values, as text. See docs/formats.md. */
import { fromBase64url, TextBytes, toBase64url } from '../../base/base64url.js';
import { Reader, Writer } from '../../base/bytes.js';
import { damaged, readChecksum, writeChecksum } from '../../base/checksum.js';
import { BloomClockError, malformed, wrongType } from '../../base/errors.js';
import { kindOf, TAGS, wrongTag } from '../../base/kinds.js';
import { notBase64url } from '../../base/not-text.js';
import { EMPTY, type Sibling, type State } from '../state.js';
import { KIND } from './fields.js';
import { readVersion1 } from './version-1.js';
import { readVersion2, writeVersion2 } from './version-2.js';

const VERSION_1 = TAGS[KIND];
const VERSION_2 = VERSION_1 + 1;

/** More than any record within the other limits takes. */
const MAX_CHARACTERS = 6_000_000;
/** The first byte and the checksum. */
const LEAST_BYTES = 5;
/** No sibling or entry takes more bytes than this. */
const MOST_ITEM_BYTES = 23;

/** Allocating bytes costs more than filling them, so short contexts all pass through these. */
const shortBytes = new TextBytes(new Uint8Array(8192));
const shortWriter = new Writer(shortBytes.bytes);

export function encodeContext(state: State<unknown>): string {
  const { siblings, table } = state;
  if (siblings.length === 0) return '';
  const isShort = (siblings.length + table.length + 1) * MOST_ITEM_BYTES < shortBytes.bytes.length;
  const out = isShort ? shortWriter : new Writer();
  out.length = 0;
  out.byte(VERSION_2);
  writeVersion2(out, state);
  writeChecksum(out);
  return isShort ? shortBytes.toText(out.length) : toBase64url(out.written());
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

function read(text: string): State<undefined> {
  if (text.length > MAX_CHARACTERS) {
    const message = `This ${KIND} has ${text.length} characters, and the limit is ${MAX_CHARACTERS}`;
    throw new BloomClockError('TOO_LARGE', message);
  }
  const input = readerFor(text);
  if (!input || input.remaining < LEAST_BYTES || input.peek() >> 4 !== VERSION_1 >> 4) {
    const tag = tagOf(text);
    if (tag !== undefined && kindOf(tag) !== KIND) throw wrongTag(KIND, tag);
    throw notBase64url(text, KIND) ?? damaged(KIND);
  }
  // The checksum comes first, since a change of letter case can look like a later version.
  readChecksum(input, KIND);
  const tag = input.peek();
  if (tag !== VERSION_1 && tag !== VERSION_2) throw wrongTag(KIND, tag);
  input.skip(1);
  const state = tag === VERSION_1 ? readVersion1(input) : readVersion2(input);
  input.finish();
  return state;
}

/**
 * The last context that was decoded, which saves decoding it twice. Unless another write came in
 * between, a client sends the same context that the server has just loaded.
 */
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
    { lineage, time, wall, recent }: Sibling<undefined>,
    i: number,
  ): Sibling<T> => ({ lineage, time, wall, recent, value: values[i] });
  return { siblings: siblings.map(withValue), table };
}

/** What a caller gave as a context: its text, or nothing for a client that has read nothing. */
export function checkContext(context: unknown): string {
  if (context === undefined || context === null) return '';
  if (typeof context !== 'string') throw wrongType('context', "a record's context string", context);
  return context;
}

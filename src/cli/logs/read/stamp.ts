/**
 * Which of an entry's stamps is its own. A stamp in the field that its writer usually uses is. A stamp
 * under any other name is only quoted, as that of a printed database row is.
 */
import { findValues, isRecord } from '../../input/json-text.js';
import { type Format, type StampField, usualKey, WHOLE_FILE } from '../format.js';
import { hasMessage } from '../roles.js';
import {
  type Found,
  keyOf,
  mayHaveStamp,
  RECOMMENDED_FIELD,
  stampIn,
  stampsInText,
} from '../stamps.js';
import { fieldAt, type Fields, lastNameIn, opened } from '../text.js';
import type { Gathered } from './entries.js';
import type { Writer } from './writer.js';

const MAX_DEPTH = 6;
/** A request's headers have the stamp of whoever sent it. */
export const IN_HEADERS = /(?:^|\.)\w*headers\./i;

/** A stamp that may be an entry's own. */
export interface Candidate extends Found, StampField {
  readonly path: string;
  /** The object that has it as a field. */
  readonly owner?: Fields;
}

export const isRecommended = (path: string): number => Number(path.endsWith(RECOMMENDED_FIELD));

/** In text, the word before a stamp may as well be a level or a prefix. */
export const isField = ({ name, isParsed }: StampField): boolean =>
  isParsed || /stamp|clock/i.test(name);

function inField(owner: Fields, key: string, path: string): Candidate | undefined {
  const found = stampIn(owner[key]);
  return (
    found && {
      stamp: found.stamp,
      text: found.text,
      name: lastNameIn(key),
      isParsed: true,
      path,
      owner,
    }
  );
}

export function candidatesInFields(fields: unknown, prefix = '', depth = 0): Candidate[] {
  const owner = depth < MAX_DEPTH ? opened(fields) : undefined;
  return Object.keys(isRecord(owner) ? owner : {}).flatMap(
    (key) =>
      inField(owner as Fields, key, prefix + key) ??
      candidatesInFields((owner as Fields)[key], `${prefix}${key}.`, depth + 1),
  );
}

/** The stamps anywhere in an entry's lines. The one under the recommended key is first, and then the latest. */
export function candidatesInText({ first, below }: Pick<Gathered, 'first' | 'below'>): Candidate[] {
  return [first, ...below]
    .flatMap(({ body }) => [...stampsInText(body)])
    .map(({ stamp, text, key }) => ({
      stamp,
      text,
      name: lastNameIn(key),
      isParsed: false,
      path: key,
    }))
    .sort(
      (a, b) => isRecommended(b.name) - isRecommended(a.name) || keyOf(b.stamp) - keyOf(a.stamp),
    );
}

/** The best stamp among an entry's parsed fields. It is `'damaged'` if a stamp's field holds other text. */
export function stampInFields(fields: Fields, format: Format): Candidate | 'damaged' | undefined {
  let isDamaged = false;
  for (const path of format.paths) {
    const at = fieldAt(fields, path);
    const found = at && inField(at[0], at[1], path);
    if (found) return found;
    isDamaged ||= typeof at?.[0][at[1]] === 'string';
  }
  if (isDamaged) return 'damaged';
  if (format.given !== undefined) return undefined;
  // A service may first appear after the sample.
  return candidatesInFields(fields).find(
    ({ path }) => !format.passedOver.has(path) && !IN_HEADERS.test(path),
  );
}

/** `undefined` if any name will do. */
function expectedField(
  entry: Gathered,
  writer: Writer,
  format: Format,
  found?: Candidate,
): StampField | undefined {
  const { usual, paths } = format;
  const { prefix, process, logged } = writer;
  const ofProcess = process.key === '' ? undefined : usual.get(usualKey(prefix, process.key));
  if (ofProcess) return ofProcess;
  const isSampled = usual.has(usualKey(prefix));
  const expected = usual.get(isSampled ? usualKey(prefix) : WHOLE_FILE);
  // The logs of several services may have been joined, each with a field of its own. A logger writes its
  // stamp beside its message, so a new field that is nested elsewhere is a logged object's.
  const isNested = found !== undefined && !paths.includes(found.path) && !hasMessage(found.owner);
  const mayBeAnotherLoggers =
    (process.key !== '' || !isSampled || expected?.name !== RECOMMENDED_FIELD) &&
    (hasMessage(logged) || hasMessage(entry.parsed.fields)) &&
    mayHaveStamp(entry.first.body);
  return mayBeAnotherLoggers && !isNested ? undefined : expected;
}

function hasSecondStamp(entry: Gathered, { name, text }: Candidate): boolean {
  const { first, parsed, below } = entry;
  const differs = (other: Candidate): boolean => other.name === name && other.text !== text;
  if (
    below.length > 0 &&
    candidatesInText({ first: below[0], below: below.slice(1) }).some(differs)
  )
    return true;
  // The parsed object keeps only the last of two fields with one name.
  const { body } = first;
  if (parsed.start < 0 || !body.includes(name, body.indexOf(name) + name.length)) return false;
  const json = body.slice(parsed.start);
  const values = findValues(json, name).map((stretch) => json.slice(...stretch));
  return values.some((value) => mayHaveStamp(value) && !value.includes(text));
}

/**
 * The entry's own stamp, and whether it has a second of its own or only stamps that are quoted.
 *
 * @param found What `stampInFields` gave.
 */
export function ownStampOf(
  entry: Gathered,
  writer: Writer,
  format: Format,
  found: Candidate | undefined,
): [own: Candidate | undefined, hasOthers: boolean] {
  const { given } = format;
  if (found) {
    const isOwn =
      found.name === RECOMMENDED_FIELD ||
      given !== undefined ||
      found.name === (expectedField(entry, writer, format, found) ?? found).name;
    return isOwn ? [found, hasSecondStamp(entry, found)] : [undefined, true];
  }
  const all = candidatesInText(entry);
  if (all.length === 0) return [undefined, false];
  const expected = expectedField(entry, writer, format);
  const isJson = entry.parsed.fields !== undefined && entry.parsed.start >= 0;
  const own = all.find((candidate) => {
    const { name, text } = candidate;
    // Where stamps are parsed fields, a message only mentions one, and so does an indented line.
    if (expected?.isParsed && (isJson || !entry.first.body.includes(text))) return false;
    if (given !== undefined) return name === '' || name === lastNameIn(given);
    if (expected) return name === expected.name || name === RECOMMENDED_FIELD;
    return !(isJson && format.usual.get(usualKey(writer.prefix))?.isParsed) || isField(candidate);
  });
  return [own, !own || all.some(({ name, text }) => name === own.name && text !== own.text)];
}

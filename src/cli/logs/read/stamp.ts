/**
 * Which of an entry's stamps is its own. A stamp in the field that its writer usually uses is. A stamp
 * under any other name is only quoted, as that of a printed database row is.
 */
import { findValues } from '../../input/json-text.js';
import {
  type Format,
  isField,
  isInHeaders,
  isPreferred,
  nameOf,
  RECOMMENDED_FIELD,
  WHOLE_FILE,
} from '../format.js';
import { hasMessage } from '../roles.js';
import {
  type Candidate,
  keyOf,
  mayHaveStamp,
  stampIn,
  stampsInFields,
  stampsInText,
} from '../stamps.js';
import { type Fields, lastNameIn, leavesOf, opened } from '../text.js';
import type { Gathered } from './entries.js';
import { UNNAMED, type Writer, writerKey, writerOf } from './writer.js';

export interface Entry extends Gathered {
  readonly writer: Writer;
  stamp: Candidate | undefined;
  /** What is wrong: a second stamp of its own, only stamps that are quoted, or other text in the stamp's field. */
  fault: 'doubled' | 'quoting' | 'damaged' | undefined;
}

/** The preferred field first, and then the latest stamp. */
function inOrder(all: Candidate[], given: string | undefined): Candidate[] {
  const rank = (each: Candidate): number => Number(isPreferred(each, given));
  return all.length < 2
    ? all
    : all.sort((a, b) => rank(b) - rank(a) || keyOf(b.stamp) - keyOf(a.stamp));
}

export function candidatesInFields({ parsed }: Gathered, given: string | undefined): Candidate[] {
  const all = stampsInFields(parsed.fields);
  return inOrder(
    all.some(isInHeaders) ? all.filter((each) => !isInHeaders(each) || each.path === given) : all,
    given,
  );
}

/** The stamps that fill no field. */
export function candidatesInText(
  { first, below, parsed }: Gathered,
  given: string | undefined,
): Candidate[] {
  const all = [...stampsInText(below.reduce((text, { body }) => `${text}\n${body}`, first.body))];
  const known = parsed.fields && new Set(stampsInFields(parsed.fields).map(({ text }) => text));
  return inOrder(known ? all.filter(({ text }) => !known.has(text)) : all, given);
}

function isOwn(found: Candidate, entry: Entry, { usual, paths, given }: Format): boolean {
  const { first, parsed, writer } = entry;
  if (found.isParsed && isPreferred(found, given)) return true;
  if (given !== undefined && found.path !== '' && nameOf(found) !== lastNameIn(given)) return false;
  const isNamed = writer.process.key !== '';
  const isSampled = usual.has(writerKey(first, UNNAMED));
  const ofProcess = isNamed ? usual.get(writerKey(first, writer.process)) : undefined;
  const expected = ofProcess ?? usual.get(isSampled ? writerKey(first, UNNAMED) : WHOLE_FILE);
  if (!expected) return true;
  // Where stamps are parsed fields, a message only mentions one, and so does an indented line.
  const isMention =
    found.at !== undefined &&
    expected.isParsed &&
    (!!parsed.fields || found.at > first.body.length);
  const isUsual = nameOf(found) === nameOf(expected) && !isPreferred(expected, given);
  const isAskedFor = isPreferred(found, given) || (given !== undefined && !found.isParsed);
  if (!isMention && (isUsual || isAskedFor)) return true;

  // The logs of several services may have been joined, each with a field of its own. A logger writes its
  // stamp beside its message, so a new field that is nested elsewhere is a logged object's.
  return (
    !ofProcess &&
    (isNamed || !isSampled || !isPreferred(expected, given)) &&
    (hasMessage(writer.logged) || hasMessage(parsed.fields)) &&
    (!found.isParsed || paths.has(found.path) || hasMessage(found.owner)) &&
    (!isMention || isField(found)) &&
    mayHaveStamp(first.body)
  );
}

/** The parsed object keeps only the last of two fields with one name. */
function hasFieldTwice({ first: { body }, parsed }: Gathered, own: Candidate): boolean {
  const name = nameOf(own);
  if (parsed.start < 0 || !body.includes(name, body.indexOf(name) + name.length)) return false;
  const json = body.slice(parsed.start);
  const values = findValues(json, name).map((stretch) => json.slice(...stretch));
  return values.some((value) => mayHaveStamp(value) && !value.includes(own.text));
}

function isDamaged({ parsed }: Gathered, { paths, given }: Format): boolean {
  const leaves = leavesOf(parsed.fields, opened).filter(
    ({ path }) => paths.get(path) || path === given,
  );
  return leaves.some(({ value }) => typeof value === 'string' && !stampIn(value));
}

/** No stamp beats one in the preferred field at the top, so most lines need no search. It saves a tenth of the time. */
function inPreferredField(
  owner: Fields | undefined,
  { given, paths }: Format,
): Candidate[] | undefined {
  const path = given ?? RECOMMENDED_FIELD;
  const found = owner && paths.get(path) !== false && stampIn(owner[path]);
  return found
    ? [{ stamp: found.stamp, text: found.text, path, isParsed: true, owner }]
    : undefined;
}

export function withStamp(gathered: Gathered, format: Format): Entry {
  const { first, below, parsed } = gathered;
  const inFields =
    inPreferredField(parsed.fields, format) ?? candidatesInFields(gathered, format.given);
  const usable = inFields.filter(({ path }) => format.paths.get(path) !== false);
  const writer = writerOf(gathered, usable.at(0)?.owner);
  const entry: Entry = { first, below, parsed, writer, stamp: undefined, fault: undefined };
  const own = usable.find((each) => isOwn(each, entry, format));
  if (!own && isDamaged(entry, format)) return { ...entry, fault: 'damaged' };

  const inText = own && below.length === 0 ? [] : candidatesInText(entry, format.given);
  const stamp = (entry.stamp = own ?? inText.find((each) => isOwn(each, entry, format)));
  const isSecond = (each: Candidate): boolean =>
    nameOf(each) === nameOf(stamp as Candidate) && each.text !== stamp?.text;
  if (!stamp) entry.fault = inFields.length + inText.length > 0 ? 'quoting' : undefined;
  else if (inText.some(isSecond) || (own && hasFieldTwice(entry, own))) entry.fault = 'doubled';
  return entry;
}

/**
 * Which of an entry's stamps is its own. A stamp in the field that its writer usually uses is. A stamp
 * under any other name is only quoted, as that of a printed database row is.
 */
import { findValues } from '../../input/json-text.js';
import { type Format, isField, isInHeaders, isPreferred, nameOf, WHOLE_FILE } from '../format.js';
import { hasMessage } from '../roles.js';
import {
  type Candidate,
  keyOf,
  mayHaveStamp,
  stampIn,
  stampsInFields,
  stampsInText,
} from '../stamps.js';
import { lastNameIn, leavesOf, opened } from '../text.js';
import type { Gathered } from './entries.js';
import { UNNAMED, type Writer, writerKey, writerOf } from './writer.js';

export interface Entry extends Gathered {
  readonly writer: Writer;
  readonly stamp: Candidate | undefined;
  /** What is wrong: a second stamp of its own, only stamps that are quoted, or other text in the stamp's field. */
  readonly fault: 'doubled' | 'quoting' | 'damaged' | undefined;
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
  const known = new Set(stampsInFields(parsed.fields).map(({ text }) => text));
  const all = stampsInText([first, ...below].map(({ body }) => body).join('\n'));
  return inOrder(
    all.filter(({ text }) => !known.has(text)),
    given,
  );
}

function isOwn(found: Candidate, entry: Gathered, { usual, paths, given }: Format): boolean {
  if (found.isParsed && paths.get(found.path) === false) return false;
  if (found.isParsed && isPreferred(found, given)) return true;
  if (given !== undefined && found.path !== '' && nameOf(found) !== lastNameIn(given)) return false;
  const [{ first, parsed }, { process, logged }] = [entry, writerOf(entry, found.owner)];
  const isSampled = usual.has(writerKey(first, UNNAMED));
  const ofProcess = process.key === '' ? undefined : usual.get(writerKey(first, process));
  const expected = ofProcess ?? usual.get(isSampled ? writerKey(first, UNNAMED) : WHOLE_FILE);
  if (!expected) return true;
  // Where stamps are parsed fields, a message only mentions one, and so does an indented line.
  const isMention =
    found.at !== undefined &&
    expected.isParsed &&
    (!!parsed.fields || found.at > first.body.length);
  const isUsual = nameOf(found) === nameOf(expected) && !isPreferred(expected, given);
  if (
    !isMention &&
    (isUsual || isPreferred(found, given) || (given !== undefined && !found.isParsed))
  )
    return true;

  // The logs of several services may have been joined, each with a field of its own. A logger writes its
  // stamp beside its message, so a new field that is nested elsewhere is a logged object's.
  return (
    !ofProcess &&
    (process.key !== '' || !isSampled || !isPreferred(expected, given)) &&
    (hasMessage(logged) || hasMessage(parsed.fields)) &&
    (!found.isParsed || paths.has(found.path) || hasMessage(found.owner)) &&
    (!isMention || isField(found)) &&
    mayHaveStamp(first.body)
  );
}

function hasSecondStamp({ first: { body }, below, parsed }: Gathered, own: Candidate): boolean {
  const name = nameOf(own);
  const isOther = (each: Candidate): boolean => nameOf(each) === name && each.text !== own.text;
  if (below.some((line) => stampsInText(line.body).some(isOther))) return true;
  if (!body.includes(name, body.indexOf(name) + name.length)) return false;
  if (!own.isParsed) return stampsInText(body).some(isOther);
  // The parsed object keeps only the last of two fields with one name.
  const json = parsed.start < 0 ? '{}' : body.slice(parsed.start);
  const values = findValues(json, name).map((stretch) => json.slice(...stretch));
  return values.some((value) => mayHaveStamp(value) && !value.includes(own.text));
}

function isDamaged({ parsed }: Gathered, { paths, given }: Format): boolean {
  const leaves = leavesOf(parsed.fields, opened).filter(
    ({ path }) => paths.get(path) || path === given,
  );
  return leaves.some(({ value }) => typeof value === 'string' && !stampIn(value));
}

export function withStamp(entry: Gathered, format: Format): Entry {
  const { first, below, parsed } = entry;
  const inFields = candidatesInFields(entry, format.given);
  let stamp = inFields.find((each) => isOwn(each, entry, format));
  let fault: Entry['fault'] = !stamp && isDamaged(entry, format) ? 'damaged' : undefined;
  if (!stamp && !fault) {
    const inText = candidatesInText(entry, format.given);
    stamp = inText.find((each) => isOwn(each, entry, format));
    if (!stamp && inFields.length + inText.length > 0) fault = 'quoting';
  }
  if (stamp && hasSecondStamp(entry, stamp)) fault = 'doubled';
  return { first, below, parsed, writer: writerOf(entry, stamp?.owner), stamp, fault };
}

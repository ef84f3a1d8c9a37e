/**
 * Which of an entry's stamps is its own. A stamp in the field that its writer usually uses is. A stamp
 * under any other name is only quoted, as that of a printed database row is.
 */
import { findValues } from '../../input/json-text.js';
import { type Format, isField, isPreferred, WHOLE_FILE } from '../format.js';
import { hasMessage } from '../roles.js';
import {
  type Candidate,
  IN_HEADERS,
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
  readonly stamp?: Candidate;
  /** What is wrong: a second stamp of its own, only stamps that are quoted, or other text in the stamp's field. */
  readonly fault?: 'doubled' | 'quoting' | 'damaged' | undefined;
}

/** An entry's stamps: those in fields and then those in text, each with the preferred field and the latest first. */
export function* candidatesIn(
  { first, below, parsed }: Gathered,
  given?: string,
): Generator<Candidate> {
  const rank = (each: Candidate): number => Number(isPreferred(each, given));
  const byRank = (a: Candidate, b: Candidate): number =>
    rank(b) - rank(a) || keyOf(b.stamp) - keyOf(a.stamp);
  const inFields = stampsInFields(parsed.fields);
  yield* inFields.filter(({ path }) => path === given || !IN_HEADERS.test(path)).sort(byRank);
  const known = new Set(inFields.map(({ text }) => text));
  const inText = stampsInText([first, ...below].map(({ body }) => body).join('\n'));
  yield* inText.filter(({ text }) => !known.has(text)).sort(byRank);
}

function isOwn(
  found: Candidate,
  { first, parsed }: Gathered,
  writer: Writer,
  format: Format,
): boolean {
  const [{ process, logged }, { usual, paths, given }] = [writer, format];
  if (found.isParsed && (paths.get(found.path) === false || isPreferred(found, given)))
    return paths.get(found.path) !== false;
  if (given !== undefined && found.name !== '' && found.name !== lastNameIn(given)) return false;
  const ofPrefix = writerKey(first, UNNAMED);
  const isSampled = usual.has(ofPrefix);
  const ofProcess = process.key === '' ? undefined : usual.get(writerKey(first, process));
  const expected = ofProcess ?? usual.get(isSampled ? ofPrefix : WHOLE_FILE);
  if (!expected) return true;
  // Where stamps are parsed fields, a message only mentions one, and so does an indented line.
  const isMention =
    !found.isParsed && expected.isParsed && (!!parsed.fields || found.at > first.body.length);

  // The logs of several services may have been joined, each with a field of its own. A logger writes its
  // stamp beside its message, so a new field that is nested elsewhere is a logged object's.
  const mayBeAnotherLoggers =
    !ofProcess &&
    (process.key !== '' || !isSampled || !isPreferred(expected, given)) &&
    (hasMessage(logged) || hasMessage(parsed.fields)) &&
    (!found.isParsed || paths.has(found.path) || hasMessage(found.owner));
  if (mayBeAnotherLoggers && mayHaveStamp(first.body)) return !isMention || isField(found);
  const isUsual = found.name === expected.name && !isPreferred(expected, given);
  return (
    !isMention && (isUsual || isPreferred(found, given) || (given !== undefined && !found.isParsed))
  );
}

function hasSecondStamp(
  { first, below, parsed }: Gathered,
  { name, text, isParsed }: Candidate,
): boolean {
  const isOther = (each: Candidate): boolean => each.name === name && each.text !== text;
  if (below.some(({ body }) => stampsInText(body).some(isOther))) return true;
  const { body } = first;
  if (!body.includes(name, body.indexOf(name) + name.length)) return false;
  if (!isParsed) return stampsInText(body).some(isOther);
  // The parsed object keeps only the last of two fields with one name.
  const json = parsed.start < 0 ? '{}' : body.slice(parsed.start);
  const values = findValues(json, name).map((stretch) => json.slice(...stretch));
  return values.some((value) => mayHaveStamp(value) && !value.includes(text));
}

function isDamaged({ parsed }: Gathered, { paths, given }: Format): boolean {
  return leavesOf(parsed.fields, opened).some(
    ({ path, value }) =>
      (paths.get(path) || path === given) && typeof value === 'string' && !stampIn(value),
  );
}

export function withStamp(entry: Gathered, format: Format): Entry {
  const { first, below, parsed } = entry;
  let fault: Entry['fault'];
  for (const stamp of candidatesIn(entry, format.given)) {
    const writer = writerOf(entry, stamp.owner);
    if (!stamp.isParsed && isDamaged(entry, format)) break;
    if (isOwn(stamp, entry, writer, format))
      return {
        first,
        below,
        parsed,
        writer,
        stamp,
        fault: hasSecondStamp(entry, stamp) ? 'doubled' : undefined,
      };
    fault = 'quoting';
  }
  return {
    first,
    below,
    parsed,
    writer: writerOf(entry),
    fault: isDamaged(entry, format) ? 'damaged' : fault,
  };
}

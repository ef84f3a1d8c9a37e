/**
 * Which of an entry's stamps is its own. A stamp in the field that its writer usually uses is. A stamp
 * under any other name is only quoted, as that of a printed database row is.
 */
import { findValues } from '../../input/json-text.js';
import {
  type Candidate,
  mayHaveStamp,
  mayHaveTwoStamps,
  stampAt,
  stampIn,
  stampsInFields,
  stampsInText,
} from '../find.js';
import {
  type Format,
  isField,
  isInHeaders,
  isPreferred,
  mayBeGiven,
  nameOf,
  RECOMMENDED_FIELD,
  Standing,
  WHOLE_FILE,
} from '../format.js';
import { hasMessage } from '../roles.js';
import { keyOf } from '../stamps.js';
import { lastNameIn, leafAt, leavesOf, opened } from '../text.js';
import type { Gathered } from './line.js';
import { isOutranked, standingOf } from './standing.js';
import { UNNAMED, type Writer, writerKey, writerOf } from './writer.js';

/** It keeps the time linear for a line with thousands of stamps. */
export const MOST_TRIED = 64;

export interface Entry extends Gathered {
  readonly writer: Writer;
  readonly stamp?: Candidate | undefined;
  /** It has two stamps of its own, or other text in the stamp's field. */
  readonly fault: 'doubled' | 'damaged' | false;
  /** Its other stamps, unless its own is in a field that leaves no doubt. */
  readonly passedOver: readonly Candidate[];
}

/**
 * The stamps that may be an entry's own. Those that fill a field come before those in its text. Among
 * each, the one in the preferred field is first, and then the latest.
 */
export function candidatesOf({ lines, parsed }: Gathered, given: string | undefined): Candidate[] {
  const inFields = stampsInFields(parsed.fields);
  const all = inFields.filter((each) => !isInHeaders(each) || each.path === given);
  const known = parsed.fields && new Set(inFields.map(({ text }) => text));
  for (const each of stampsInText(lines.map(({ body }) => body).join('\n')))
    if (!known?.has(each.text)) all.push(each);
  const rank = (each: Candidate): number =>
    2 * Number(each.isParsed) + Number(isPreferred(each, given));
  return all.length < 2
    ? all
    : all.sort((a, b) => rank(b) - rank(a) || keyOf(b.stamp) - keyOf(a.stamp));
}

function isOwn(found: Candidate, entry: Gathered, writer: Writer, format: Format): boolean {
  const { first, parsed } = entry;
  const { usual, paths, given } = format;
  if (found.isParsed && isPreferred(found, given)) return true;
  if (!mayBeGiven(found, given) || isOutranked(found, entry, writer, format)) return false;
  const [ofProcess, ofPrefix] = [writerKey(first, writer.process), writerKey(first, UNNAMED)];
  const key = usual.has(ofProcess) ? ofProcess : usual.has(ofPrefix) ? ofPrefix : WHOLE_FILE;
  const expected = usual.get(key);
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
    (key !== ofProcess || (key === ofPrefix && !isPreferred(expected, given))) &&
    (standingOf(found, entry) === Standing.field ||
      ((hasMessage(writer.logged) || hasMessage(parsed.fields)) &&
        (!found.isParsed || paths.has(found.path)) &&
        (!isMention || isField(found)))) &&
    mayHaveStamp(first.body)
  );
}

function hasSecondStamp(
  { first: { body }, parsed }: Gathered,
  own: Candidate,
  all: Candidate[],
): boolean {
  const name = nameOf(own);
  const isSecond = ({ at = -1, text, path }: Candidate): boolean =>
    at > (own.isParsed ? body.length : -1) && text !== own.text && lastNameIn(path) === name;
  if (all.some(isSecond)) return true;
  // The parsed object keeps only the last of two fields with one name.
  if (!own.isParsed || parsed.start < 0 || !body.includes(name, body.indexOf(name) + name.length))
    return false;
  const json = body.slice(parsed.start);
  const values = findValues(json, name).map((stretch) => json.slice(...stretch));
  return values.some((value) => mayHaveStamp(value) && !value.includes(own.text));
}

function judged(entry: Gathered, all: Candidate[], format: Format): Entry {
  const { lines, first, parsed } = entry;
  const { paths, given } = format;
  const usable = all.filter(({ path, isParsed }) => !isParsed || paths.get(path) !== false);
  const writer = writerOf(entry, usable[0]?.owner);
  const isDamaged =
    !(usable[0]?.isParsed && (paths.get(usable[0].path) ?? isPreferred(usable[0], given))) &&
    leavesOf(parsed.fields, opened).some(
      ({ path, value }) =>
        (paths.get(path) ?? path === given) && typeof value === 'string' && !stampIn(value),
    );
  if (isDamaged) return { lines, first, parsed, writer, fault: 'damaged', passedOver: [] };
  const stamp = usable.find((each, i) => i < MOST_TRIED && isOwn(each, entry, writer, format));
  const fault = stamp !== undefined && hasSecondStamp(entry, stamp, all) && 'doubled';
  return { lines, first, parsed, writer, fault, stamp, passedOver: rivalsOf(stamp, all, given) };
}

function rivalsOf(own: Candidate | undefined, all: Candidate[], given?: string): Candidate[] {
  const isSettled = own !== undefined && (given !== undefined || isPreferred(own, given));
  return isSettled ? [] : all.filter(({ text }) => text !== own?.text).slice(0, MOST_TRIED);
}

export function withStamp(entry: Gathered, format: Format): Entry {
  // Most entries have their stamp in the file's usual field, and nothing that could beat it. To look
  // there first saves a search of all their fields and text.
  const { usual, given } = format;
  const field = entry.lines.length === 1 ? usual.get(WHOLE_FILE) : undefined;
  const isBest =
    field &&
    (isPreferred(field, given) ||
      !entry.first.body.includes(lastNameIn(given ?? RECOMMENDED_FIELD)));
  const found = isBest ? stampAt(leafAt(entry.parsed.fields, field.path)) : [];
  const quick = found.length > 0 ? judged(entry, found, format) : undefined;
  if (!quick?.stamp) return judged(entry, candidatesOf(entry, given), format);
  if (isPreferred(quick.stamp, given) || !mayHaveTwoStamps(entry.first.body)) return quick;
  return { ...quick, passedOver: rivalsOf(quick.stamp, candidatesOf(entry, given), given) };
}

/**
 * Which of an entry's stamps is its own. A stamp under the name that its source uses is. A stamp under
 * any other name is only quoted, as that of a printed database row is.
 */
import { findValues } from '../../input/json-text.js';
import { hasMessage } from '../roles.js';
import { mayHaveStamp, RECOMMENDED_FIELD } from '../stamps.js';
import { type Entry, linesIn } from './entries.js';
import {
  type Candidate,
  candidatesInText,
  isField,
  lastNameIn,
  type StampField,
} from './fields.js';

export interface Ownership {
  readonly own: Candidate | undefined;
  /** Whether it has a second stamp of its own, or only stamps that are quoted. */
  readonly hasOthers: boolean;
}

export const NO_STAMPS: Ownership = { own: undefined, hasOthers: false };

/** What is known of the lines around an entry. */
export interface Setting {
  /** The field of the lines with the entry's prefix. */
  readonly ofSender: StampField | undefined;
  /** The field of those among them that name the entry's process. */
  readonly ofProcess: StampField | undefined;
  readonly namesProcess: boolean;
  /** The fields that the logger wrote, in whatever form. */
  readonly logged: Record<string, unknown> | undefined;
  /** The path that the user gave. */
  readonly given: string | undefined;
}

/** `undefined` if any name will do. */
function expectedField({ first, parsed }: Entry, setting: Setting): StampField | undefined {
  const { ofSender, ofProcess, namesProcess, logged } = setting;
  if (ofProcess) return ofProcess;
  // The logs of several services may have been joined, each with a field of its own.
  const mayBeAnotherLoggers =
    (namesProcess || ofSender?.name !== RECOMMENDED_FIELD) &&
    (hasMessage(logged) || hasMessage(parsed.fields)) &&
    mayHaveStamp(first.body);
  return mayBeAnotherLoggers ? undefined : ofSender;
}

function hasSecondStamp({ first, parsed, below }: Entry, { name, text }: Candidate): boolean {
  const differs = (other: Candidate): boolean => other.name === name && other.text !== text;
  if (below.length > 0 && candidatesInText(below).some(differs)) return true;
  // The parsed object keeps only the last of two fields with one name.
  const { body } = first;
  if (parsed.start < 0 || !body.includes(name, body.indexOf(name) + name.length)) return false;
  const json = body.slice(parsed.start);
  return findValues(json, name).some((stretch) => {
    const value = json.slice(...stretch);
    return mayHaveStamp(value) && !value.includes(text);
  });
}

/** @param inField The stamp in one of the entry's parsed fields. */
export function ownershipOf(
  entry: Entry,
  inField: Candidate | undefined,
  setting: Setting,
): Ownership {
  const { given } = setting;
  if (inField) {
    const { name } = inField;
    const isOwn =
      name === RECOMMENDED_FIELD ||
      given !== undefined ||
      name === (expectedField(entry, setting) ?? inField).name;
    return isOwn
      ? { own: inField, hasOthers: hasSecondStamp(entry, inField) }
      : { own: undefined, hasOthers: true };
  }

  const all = candidatesInText(linesIn(entry));
  if (all.length === 0) return NO_STAMPS;
  const expected = expectedField(entry, setting);
  const { first, parsed } = entry;
  const isJson = parsed.fields !== undefined && !parsed.isWrapped;
  const isOwn = (candidate: Candidate): boolean => {
    const { name, text } = candidate;
    // Where stamps are parsed fields, a message only mentions one, and so does an indented line.
    if (expected?.isParsed && (isJson || !first.body.includes(text))) return false;
    if (given !== undefined) return name === '' || name === lastNameIn(given);
    if (expected) return name === expected.name || name === RECOMMENDED_FIELD;
    return !(isJson && setting.ofSender?.isParsed) || isField(candidate);
  };
  const own = all.find(isOwn);
  const isSecond = ({ name, text }: Candidate): boolean => name === own?.name && text !== own.text;
  return { own, hasOthers: !own || all.some(isSecond) };
}

/** Finds stamps in a line's text, and in its fields. */
import { Stamp } from '../../index.js';
import type { StampField } from './format.js';
import { type Fields, type Leaf, leavesOf, opened } from './text.js';

/**
 * A stamp's first byte is 0xB1 or 0xB2, and its header alone takes 22 characters. It begins a word, or
 * follows an escape such as `\t`, `\u0022` or a colour.
 */
const LIKE_STAMP = /s(?<=(?:^|[^\w-]|\\[nrt]|\\u00\w\w|\[[\d;]{1,12}m)s)[Q-Za-v][\w-]{20,}/g;
const SIGNED = new RegExp(`(${LIKE_STAMP.source})(?:\\.[\\w-]{22})?`, 'g');
/** The key before a value, in JSON, logfmt or a list of `{ key, value }`. */
const KEY = /(?<![\w.@-])([\w.@-]+)(?:\W+(?:string)?value)*[\\"' ]*[:=][\\"' [{]*$/i;
const KEY_REACH = 80;
/** Decoding checks the rest of a stamp, several times faster than a pattern does. */
const STAMP_START = /^s[Q-Za-v][\w-]{20}/;
const MAC = /\.[\w-]*$/;

/** A stamp in a line, which may be the line's own. */
export interface Candidate extends StampField {
  readonly stamp: Stamp;
  /** Without any MAC. */
  readonly text: string;
  /** The object that has it as a field, or else its place in the text. */
  readonly owner?: Fields;
  readonly at?: number;
}

function tryStamp(text: string): Stamp | undefined {
  try {
    return Stamp.from(text);
  } catch {
    return undefined;
  }
}

/** The stamp that a field's value is, perhaps with a MAC. Some exports put every value in an array. */
export function stampIn(value: unknown): Pick<Candidate, 'stamp' | 'text'> | undefined {
  const only: unknown = Array.isArray(value) && value.length === 1 ? value[0] : value;
  if (typeof only !== 'string' || !STAMP_START.test(only)) return undefined;
  const text = only.includes('.') ? only.replace(MAC, '') : only;
  const stamp = tryStamp(text);
  return stamp && { stamp, text };
}

export function stampAt(leaf: Leaf | undefined): Candidate[] {
  const found = leaf && stampIn(leaf.value);
  return found
    ? [{ stamp: found.stamp, text: found.text, path: leaf.path, isParsed: true, owner: leaf.owner }]
    : [];
}

export const stampsInFields = (fields: Fields | undefined): Candidate[] =>
  leavesOf(fields, opened).flatMap(stampAt);

export const mayHaveStamp = (text: string): boolean => text.search(LIKE_STAMP) >= 0;

export function mayHaveTwoStamps(text: string): boolean {
  return (text.match(LIKE_STAMP)?.length ?? 0) > 1;
}

/** Enough of what stands before a line's first stamp to tell one kind of line from another. */
export function textBeforeStamp(text: string): string {
  const at = text.search(LIKE_STAMP);
  return text.slice(Math.max(0, at - 10), Math.max(0, at)).replace(/^.*(?<!:) |\d/g, '');
}

export function findStamp(text: string, isWanted: (stamp: Stamp) => boolean): Stamp | undefined {
  return text
    .match(LIKE_STAMP)
    ?.map(tryStamp)
    .find((stamp) => stamp && isWanted(stamp));
}

/** Every stamp in the text, except those of `bloom-clock` headers, which are their senders'. */
export function* stampsInText(line: string): Generator<Candidate> {
  for (let from = 0, match; (LIKE_STAMP.lastIndex = from), (match = LIKE_STAMP.exec(line));) {
    const { 0: text, index: at } = match;
    from = at + text.length;
    const stamp = tryStamp(text);
    const path = (stamp && KEY.exec(line.slice(Math.max(0, at - KEY_REACH), at))?.[1]) ?? '';
    if (stamp && !/bloom-clock$/i.test(path)) yield { stamp, text, path, isParsed: false, at };
  }
}

/** The text with each stamp, and any MAC on it, replaced by `mark`. */
export const replaceStamps = (text: string, mark: string): string =>
  text.replace(SIGNED, (all, word: string) => (tryStamp(word) ? mark : all));

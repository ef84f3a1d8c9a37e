/**
 * What can be made of one line's text. That text has one character for each byte, so places in it are
 * places in the file, and bytes that are not UTF-8 pass through.
 */
import { stripVTControlCharacters } from 'node:util';

import { quote } from '../../base/errors.js';
import { isRecord, tryJson } from '../input/json-text.js';
import { meaningOf } from './roles.js';

export type Fields = Record<string, unknown>;

export const toByteText = (text: string): string => Buffer.from(text).toString('latin1');
export const fromByteText = (text: string): string => Buffer.from(text, 'latin1').toString();
export const quoteBytes = (text: string): string => quote(fromByteText(text));

/** How a colour code begins inside JSON, which may be inside other JSON. */
const ESCAPE_IN_JSON = /(?<!\\)\\+u001[bB](?=\[[\d;]*[mK])/g;
/** A message that a collector wrote as an array of bytes, because it had control characters. */
const MESSAGE_BYTES = /("(?:message|msg)" ?: ?)\[([\d, ]+)\]/gi;

function asText(all: string, key: string, list: string): string {
  const bytes = list.split(',').map(Number);
  const isText = bytes.length > 1 && bytes.every((byte) => byte < 256);
  return isText ? key + JSON.stringify(Buffer.from(bytes).toString('latin1')) : all;
}

/** The line as a person sees it: without colour codes, and with its message as text. JSON stays valid. */
export function asSeen(line: string): string {
  if (!line.includes('[')) return line;
  let text = line.replace(MESSAGE_BYTES, asText);
  if (text.includes('\\u001')) text = text.replace(ESCAPE_IN_JSON, '\x1b');
  // Node takes \x9b for the start of a code, but here it is one byte of a character.
  return text.includes('\x1b[')
    ? text.split('\x9b').map(stripVTControlCharacters).join('\x9b')
    : text;
}

/** JSON that is nested more deeply counts as plain text, since parsing it takes 80 times its size. */
export const MAX_NESTING = 1000;
const MANY_BRACKETS = new RegExp(`^(?:[^[{]*[[{]){${MAX_NESTING}}`);

const PLAIN_TEXT = /[^"\\]*/y;

function endOfPlainText(text: string, from: number): number {
  PLAIN_TEXT.lastIndex = from;
  PLAIN_TEXT.test(text);
  return PLAIN_TEXT.lastIndex;
}

/**
 * Counts the open brackets of JSON that comes in pieces. A library's scanner cannot go on in the middle
 * of a string, where a container runtime may have cut the line.
 */
export class Nesting {
  #inString = false;
  #isEscaped = false;

  constructor(private depth = 0) {}

  /** How many are open after this piece. It gives up, with Infinity, once that passes the limit. */
  after(piece: string): number {
    for (let at = 0; at < piece.length && this.depth <= MAX_NESTING; at++) {
      const character = piece[at];
      if (this.#isEscaped) this.#isEscaped = false;
      else if (character === '"') this.#inString = !this.#inString;
      else if (this.#inString && character === '\\') this.#isEscaped = true;
      else if (this.#inString) at = endOfPlainText(piece, at) - 1;
      else if (character === '{' || character === '[') this.depth++;
      else if (character === '}' || character === ']') this.depth--;
    }
    return this.depth > MAX_NESTING ? Infinity : this.depth;
  }
}

export function parseJson(text: string): unknown {
  // Searching for brackets is quicker than reading the text, and most lines have too few to matter.
  const mayBeDeep = text.length > 2 * MAX_NESTING && MANY_BRACKETS.test(text);
  return mayBeDeep && new Nesting().after(text) === Infinity ? undefined : tryJson(text);
}

/** Nothing, or a date. */
const BEFORE_JSON = /^\s*(?:\d{4}-\S+\s*)?$/;

export interface Parsed {
  /** Where the line's JSON object begins, or -1. */
  readonly start: number;
  /** That object if it is valid, or the cells of a row by the names of their columns. */
  readonly fields: Fields | undefined;
  /** Whether free text comes before the object. */
  readonly inText: boolean;
}

export function parseLine(text: string): Parsed {
  const start = text[0] === '{' ? 0 : text.search(/\{\s*"/);
  const value = start >= 0 && text.trimEnd().endsWith('}') && parseJson(text.slice(start));
  const inText = start > 200 || (start > 0 && !BEFORE_JSON.test(text.slice(0, start)));
  return { start, fields: isRecord(value) ? value : undefined, inText };
}

/** A string may hold a whole line of JSON. */
export const opened = (value: unknown): unknown =>
  typeof value === 'string' && /^\s*\{\s*"/.test(value) ? parseJson(value) : value;

const MAX_DEPTH = 5;

/** A field that holds no object. Its dotted path leads to `key` in `owner`, and a key may have dots too. */
export type Leaf = Readonly<{ owner: Fields; key: string; path: string; value: unknown }>;

/** @param open Gives what to look into in place of a value. */
export function leavesOf(
  fields: Fields | undefined,
  open = (value: unknown): unknown => value,
): Leaf[] {
  const leaves: Leaf[] = [];
  function add(owner: Fields | undefined, prefix: string, depth: number): void {
    for (const key in owner) {
      const inner = depth < MAX_DEPTH && open(owner[key]);
      if (isRecord(inner)) add(inner, `${prefix}${key}.`, depth + 1);
      else leaves.push({ owner, key, path: prefix + key, value: owner[key] });
    }
  }
  add(fields, '', 0);
  return leaves;
}

/** The field at a path. It is quicker than a search of the leaves. */
export function leafAt(owner: unknown, path: string, key = path): Leaf | undefined {
  if (!isRecord(owner)) return undefined;
  let leaf = Object.hasOwn(owner, key) ? { owner, key, path, value: owner[key] } : undefined;
  for (let dot = -1; !leaf && (dot = key.indexOf('.', dot + 1)) >= 0;)
    leaf = leafAt(owner[key.slice(0, dot)], path, key.slice(dot + 1));
  return leaf;
}

export const lastNameIn = (path: string): string =>
  path.includes('.') ? path.slice(path.lastIndexOf('.') + 1) : path;

const PAIR = /(?<=^|\s)([\w.@-]+)=("(?:[^"\\]|\\.){0,10000}"|\S*)/g;
/** How a text logger may begin a line: `[12:00:00.000] INFO (service/pid on host): `. */
export const HEADING = /^\[[^\]]{8,40}\] [A-Z]+ \((?:([^/()]*)\/)?(\d+)(?: on ([^()]*))?\): /;

/** The `key=value` pairs anywhere in the text. */
export function pairsIn(text: string): [key: string, value: string][] {
  const pairs: [string, string][] = [];
  PAIR.lastIndex = 0;
  for (let match; (match = PAIR.exec(text));) {
    const [, key, value] = match;
    pairs.push([key, (value[0] === '"' ? (tryJson(value) as string | undefined) : value) ?? value]);
  }
  return pairs;
}

/** What the line's heading says, with `''` for what it leaves out, and the text after it. */
export function headingIn(text: string): Record<'service' | 'pid' | 'host' | 'message', string> {
  const [heading = '', service = '', pid = '', host = ''] = HEADING.exec(text) ?? [];
  return { service, pid, host, message: text.slice(heading.length) };
}

/** The fields that have a role, if the line begins with a heading or a pair. Free text only quotes a pair. */
export function fieldsOfText(text: string): Record<string, string> | undefined {
  if (HEADING.test(text)) return headingIn(text);
  if (!/^[\w.@-]+=/.test(text)) return undefined;
  const fields: Record<string, string> = {};
  for (const [key, value] of pairsIn(text)) if (meaningOf(key)) fields[key] ??= value;
  return fields;
}

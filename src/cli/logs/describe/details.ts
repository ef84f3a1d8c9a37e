/** The fields that a line has besides its message, as text for people. */
import { isRecord } from '../../input/json-text.js';
import { replaceStamps, stampIn } from '../find.js';
import { isAttribute, type Member, unboxed } from './fields.js';

const MAX_DEPTH = 6;
/** Collectors mark their own fields like this. */
const COLLECTORS_KEY = /^_+[A-Z]/;

export interface Details {
  /** As `key=value`, with a dotted path for a nested key. */
  readonly pairs: string[];
  /** Values of several lines, such as a stack trace. */
  readonly lines: string[];
}

export const pairOf = (key: string, text: string): string =>
  `${key}=${/^[^\s"=]+$/.test(text) ? text : JSON.stringify(text)}`;

/** Stamps are left out. */
export function detailsOf(members: readonly Member[]): Details {
  const details: Details = { pairs: [], lines: [] };
  function add(path: string, boxed: unknown, depth: number): void {
    const value = unboxed(boxed);
    if (stampIn(value)) return;
    if (depth > MAX_DEPTH) {
      details.pairs.push(`${path}=…`);
    } else if (Array.isArray(value) && value.every(isAttribute) && value.length > 0) {
      for (const each of value) add(each.key, each.value, depth + 1);
    } else if (typeof value === 'string') {
      const [first, ...more] = replaceStamps(value, '…').trimEnd().split(/\r?\n/);
      if (more.length === 0) details.pairs.push(pairOf(path, first));
      else for (const line of [`${path}: ${first}`, ...more]) details.lines.push(`  ${line}`);
    } else if (typeof value === 'object' && value !== null && !isFlatList(value)) {
      for (const [key, child] of Object.entries(value)) add(`${path}.${key}`, child, depth + 1);
    } else {
      details.pairs.push(`${path}=${replaceStamps(JSON.stringify(value), '…')}`);
    }
  }
  for (const [key, value] of members) if (!COLLECTORS_KEY.test(key)) add(key, value, 0);
  return details;
}

/** Whether it is empty, or an array of simple values. */
function isFlatList(value: object): boolean {
  return isRecord(value)
    ? Object.keys(value).length === 0
    : (value as unknown[]).every((each) => typeof each !== 'object' || each === null);
}

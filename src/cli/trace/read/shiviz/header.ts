/** ShiViz's upload header: a pattern on the first line and a delimiter on the second, or blanks. */
import { isClockLine } from './events.js';

/** What GoVector writes when it appends another run to a log. */
export const GOVECTOR_MARKER = /^=== (?<trace>Execution #.*) ===$/gm;

export interface Header {
  readonly lines: number;
  readonly pattern?: string;
  readonly delimiter?: string;
  /** A second line that was taken for an event's text, but could be a delimiter. */
  readonly doubtful?: string;
}

function isExpression(source: string): boolean {
  try {
    return new RegExp(source) instanceof RegExp;
  } catch {
    return false;
  }
}

/**
 * If the first line is blank, the second is either a delimiter or the first event's text. Both may
 * recur in the file. It is a delimiter if every event still has a line of text without it.
 */
function isDelimiter(second: string, rest: readonly string[]): boolean {
  if (!/[\p{L}\p{N}]/u.test(second) || /^\^|\(\?<trace>|\.[*+]|\\[dsw]/.test(second)) return true;
  const others = rest.map((text) => text.trim()).filter((text) => text !== '' && text !== second);
  return (
    rest.some((text) => text.trim() === second) &&
    others.length >= 2 * others.filter(isClockLine).length
  );
}

export function headerOf(texts: readonly string[]): Header {
  const [first = '', second = ''] = texts.slice(0, 2).map((text) => text.trim());
  // An event or GoVector's marker may come right under the first line.
  const mayDelimit =
    second !== '' && !/\{\s*\\?"/.test(second) && second.search(GOVECTOR_MARKER) < 0;
  if (/\(\?<(?:host|clock|event)>/.test(first)) {
    return mayDelimit
      ? { lines: 2, pattern: first, delimiter: second }
      : { lines: 1, pattern: first };
  }
  if (first !== '' || !mayDelimit || !isExpression(second)) return { lines: 0 };
  return isDelimiter(second, texts.slice(2))
    ? { lines: 2, delimiter: second }
    : { lines: 0, doubtful: second };
}

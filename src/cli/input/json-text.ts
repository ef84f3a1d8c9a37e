/** Finds the parts of JSON in its text, which keeps every digit and shows every line. */
import { createScanner, SyntaxKind, visit } from 'jsonc-parser';

export type Stretch = readonly [start: number, end: number];

/**
 * Where the values lie that are `level` brackets deep. At level 0 they are documents, which may be
 * invalid. At level 1 they are an array's elements, or an object's keys and values in turn.
 */
export function* valuesIn(text: string, level: 0 | 1): Generator<Stretch> {
  const scanner = createScanner(text);
  let [start, depth] = [0, 0];
  for (let kind; (kind = scanner.scan()) !== SyntaxKind.EOF;) {
    if (kind === SyntaxKind.Trivia || kind === SyntaxKind.LineBreakTrivia) continue;
    if (level > 0 && (kind === SyntaxKind.CommaToken || kind === SyntaxKind.ColonToken)) continue;
    if (depth === level) start = scanner.getTokenOffset();
    if (kind === SyntaxKind.OpenBraceToken || kind === SyntaxKind.OpenBracketToken) {
      depth++;
      continue;
    }
    if (kind === SyntaxKind.CloseBraceToken || kind === SyntaxKind.CloseBracketToken) depth--;
    if (depth === level) yield [start, scanner.getPosition()];
  }
  if (depth !== 0) yield [start, text.length];
}

/** The keys of a valid JSON object's members, and where their values lie. */
export function findMembers(json: string): [key: string, value: Stretch][] {
  return [...valuesIn(json, 1)].flatMap((part, i, parts): [string, Stretch][] =>
    i % 2 === 0 ? [[JSON.parse(json.slice(...part)) as string, parts[i + 1]]] : [],
  );
}

/** Where the values of the top-level members called `name` lie in a valid JSON object. */
export function findValues(json: string, name: string): Stretch[] {
  return findMembers(json).flatMap(([key, value]) => (key === name ? [value] : []));
}

/**
 * The members of a valid JSON object, in order, with those whose key comes again. A whole number that
 * is too large to be exact is given as its digits.
 */
export function membersOf(json: string): [key: string, value: unknown][] {
  return findMembers(json).map(([key, stretch]) => {
    const text = json.slice(...stretch);
    return [key, /^\d{16,}$/.test(text) ? text : (JSON.parse(text) as unknown)];
  });
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** `undefined` if the text is not JSON. */
export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Gives the line of each place in a text that begins on line `first`. Places must not go back. */
export function lineCounter(text: string, first: number): (place: number) => number {
  let end = text.indexOf('\n');
  return (place) => {
    for (; end >= 0 && end < place; end = text.indexOf('\n', end + 1)) first++;
    return first;
  };
}

/** The place of the first fault in invalid JSON. */
export function placeOfFault(text: string): number {
  let place = text.trimEnd().length;
  const onError = (_: unknown, offset: number): never => {
    place = Math.min(place, offset);
    throw new Error();
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // Only a throw ends a visit. Nesting that is deeper than the stack ends it too.
  }
  return place;
}

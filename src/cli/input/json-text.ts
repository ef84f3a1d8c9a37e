/** Finds the parts of valid JSON in its text, which keeps every digit and shows every line. */

export type Stretch = readonly [start: number, end: number];

/** Where the string that opens at `start` ends. */
export function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at + 1;
}

/** Where the elements or members of a valid array or object lie, white space included. */
export function* findParts(json: string): Generator<Stretch> {
  for (let at = json.search(/[[{]/) + 1, start = at, depth = 1; depth > 0; at++) {
    const character = json[at];
    if (character === '"') at = endOfString(json, at) - 1;
    else if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
    if (depth === 0 || (depth === 1 && character === ',')) {
      yield [start, at];
      start = at + 1;
    }
  }
}

/** The keys of a valid JSON object's members, and where their values lie. */
export function findMembers(json: string): [key: string, value: Stretch][] {
  const members: [string, Stretch][] = [];
  for (const [start, end] of findParts(json)) {
    const quote = json.indexOf('"', start);
    if (quote < 0) break;
    const colon = json.indexOf(':', endOfString(json, quote));
    members.push([JSON.parse(json.slice(quote, colon)) as string, [colon + 1, end]]);
  }
  return members;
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
    const text = json.slice(...stretch).trim();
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

/**
 * Finds the objects and arrays in a text that has them one after another. The last of them may be
 * invalid.
 */
export function findDocuments(text: string): Stretch[] {
  const found: Stretch[] = [];
  let start = 0;
  for (let at = 0, depth = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at) - 1;
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0)
      found.push([start, (start = at + 1)]);
  }
  return text.slice(start).trim() === '' ? found : [...found, [start, text.length]];
}

/**
 * The place of the fault in invalid JSON. If the engine does not give the exact place, it is the
 * end of that line.
 */
export function placeOfFault(text: string, { message }: Error): number {
  const placeIn = (words: string): number =>
    Number(/ at position (\d+)(?: \(line.*)?$/.exec(words)?.[1]);
  if (placeIn(message) >= 0) return placeIn(message);
  const isSoundUpTo = (end: number): boolean => {
    try {
      JSON.parse(text.slice(0, end));
      return true;
    } catch (error) {
      const words = (error as Error).message;
      return words.startsWith('Unexpected end') || placeIn(words) >= end;
    }
  };
  const ends = [...text.matchAll(/\n/g)].map(({ index }) => index);
  let low = 0;
  for (let high = ends.length; low < high;) {
    const middle = (low + high) >> 1;
    if (isSoundUpTo(ends[middle])) low = middle + 1;
    else high = middle;
  }
  return ends.at(low) ?? text.trimEnd().length;
}

/** Looks for a user's text in entries. */
import { replaceStamps } from '../find.js';
import type { Gathered } from '../read/line.js';
import { asSeen, fromByteText, toByteText } from '../text.js';

/** Text shorter than this may be inside a stamp by chance, so it is not looked for there. */
const SHORTEST_IN_STAMP = 12;
/** JSON inside a string, inside a string, is as deep as collectors go. */
const MOST_LAYERS = 3;

function unescaped(text: string): string {
  return text.replace(
    /\\(?:u[\da-fA-F]{4}|["\\/bfnrt])/g,
    (escape) => JSON.parse(`"${escape}"`) as string,
  );
}

/**
 * Returns a test of whether an entry contains `given`, as it stands or in any of JSON's escapes. Colour
 * codes count on neither side.
 */
export function searchFor(given: string): (entry: Gathered) => boolean {
  const wanted = asSeen(given) || given;
  const bytes = toByteText(wanted);
  const couldBeInStamp = wanted.length < SHORTEST_IN_STAMP && /^[\w-]+$/.test(wanted);
  // No writer escapes letters or digits, so most lines are ruled out without undoing any escape.
  const word = wanted.split(/[^A-Za-z\d]+/).reduce((a, b) => (b.length > a.length ? b : a));
  function isIn(line: string): boolean {
    const text = asSeen(line);
    if (!text.includes(word)) return false;
    if (couldBeInStamp) return replaceStamps(text, ' ').includes(bytes);
    if (text.includes(bytes)) return true;
    let plain = fromByteText(text);
    for (let layer = 0; layer < MOST_LAYERS && plain.includes('\\'); layer++) {
      plain = unescaped(plain);
      if (plain.includes(wanted)) return true;
    }
    return false;
  }
  return ({ lines }) =>
    lines.some(({ texts, body }) => texts.some(isIn) || (texts.length > 1 && isIn(body)));
}

/**
 * A shortcut for the commonest carrier, which needs no search. That is a plain object of simple
 * values, in which our header is absent or in lower case.
 */
import { isBytes } from '../../base/arguments.js';
import { AWS_FIELDS } from './aws.js';
import { PAYLOAD_FIELDS } from './doubts.js';
import type { Bag } from './holders.js';
import { HEADER } from './values.js';

/** Returned instead of a value if the carrier is not such an object. */
export const NOT_PLAIN = Symbol();

const [OTHER, WITHOUT_HEADER, WITH_HEADER] = [0, 1, 2];

/** Names that show an object to be more than headers. */
const TELLING: ReadonlySet<string> = new Set([...PAYLOAD_FIELDS, ...AWS_FIELDS, 'text']);
/**
 * For each length of name, a bit for each letter that a telling name or our header begins with, in
 * either case. It rules out most names without a lookup, which saves over a tenth of a message's time.
 */
const INITIALS = new Int32Array(32);
for (const name of [...TELLING, HEADER]) INITIALS[name.length & 31] |= 1 << name.charCodeAt(0);

function needsSearch(name: string): boolean {
  if ((INITIALS[name.length & 31] & (1 << name.charCodeAt(0))) === 0) return false;
  return TELLING.has(name) || name.toLowerCase() === HEADER;
}

function isSimple(value: unknown): boolean {
  return (
    typeof value === 'number' ||
    (Array.isArray(value) ? typeof value[0] === 'string' : isBytes(value))
  );
}

function classify(carrier: unknown): number {
  if (typeof carrier !== 'object' || carrier === null) return OTHER;
  // Reading `constructor` is quicker than asking for the prototype. Methods that are inherited from
  // a plain object are caught by the loop below.
  const { constructor } = carrier as { constructor: unknown };
  if (
    (constructor !== Object && constructor !== undefined) ||
    'headers' in carrier ||
    'get' in carrier ||
    Symbol.iterator in carrier
  )
    return OTHER;
  let found = WITHOUT_HEADER;
  for (const name in carrier) {
    const value = (carrier as Bag)[name];
    if (typeof value !== 'string' && !isSimple(value)) return OTHER;
    if (name === HEADER && Object.prototype.hasOwnProperty.call(carrier, name)) found = WITH_HEADER;
    else if (needsSearch(name)) return OTHER;
  }
  return found;
}

export function readPlain(carrier: unknown): unknown {
  const kind = classify(carrier);
  if (kind === OTHER) return NOT_PLAIN;
  return kind === WITH_HEADER ? (carrier as Bag)[HEADER] : undefined;
}

/**
 * Returns whether the header was written. If it was not, the full search runs, and names any cause.
 */
export function writePlain(carrier: unknown, text: string): boolean {
  if (classify(carrier) === OTHER) return false;
  try {
    (carrier as Bag)[HEADER] = text;
    return true;
  } catch {
    return false;
  }
}

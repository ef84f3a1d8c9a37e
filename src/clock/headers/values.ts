/** The `bloom-clock` header's name, and the many forms in which clients give its value. */
import { latin1 } from '../../base/encodings.js';
import { copyOf, isBytes, lengthOf } from '../../base/arguments.js';
import { invalidType, malformed } from '../../base/errors.js';

export const HEADER = 'bloom-clock';

/** The keys of a clock's methods for the propagator, which may be from another copy of the package. */
export const MISS_PAST: unique symbol = /* @__PURE__ */ Symbol.for('bloom-clock.missPast');
export const WATCH_PUBLISH: unique symbol = /* @__PURE__ */ Symbol.for('bloom-clock.watchPublish');

/** One stamp as it arrived: text, perhaps with a MAC, or raw bytes. */
export type Encoded = string | Uint8Array;

/** Where SQS, SNS, Lambda, CloudFront and a Buffer's JSON keep a value. */
const FIELDS = ['StringValue', 'stringValue', 'BinaryValue', 'Value', 'value', 'data'];
/** No client nests a value this deeply. The limit stops a value that contains itself. */
const MAX_DEPTH = 6;

/** No client has a list this long. A sparse array can claim billions of items in no memory at all. */
const MAX_ITEMS = 2 ** 20;
/** An item of a value counts as this many characters, and a value may have `MAX_ITEMS` of them in all. */
const ITEM_CHARACTERS = 64;

/** For a list in a carrier, before any loop over it. */
export function checkList(list: readonly unknown[]): readonly unknown[] {
  if (list.length <= MAX_ITEMS) return list;
  throw invalidType(`A list of ${list.length} items is too long to hold headers`);
}

function isByteList(list: unknown[]): list is number[] {
  // Java's bytes, which Lambda's Kafka events show, are signed.
  const isByte = (each: unknown): boolean =>
    typeof each === 'number' && each >= -128 && each === (each | 0) && each < 256;
  return list.length > 0 && list.every(isByte);
}

function fromText(text: string): string[] {
  // HTTP tells recipients to ignore empty elements of a list.
  return text
    .split(',')
    .map((part) => part.trim())
    .filter((part) => part !== '');
}

function fromBytes(bytes: Uint8Array): Encoded[] {
  // Text is ASCII and a stamp's first byte is not, so both forms can be taken.
  return bytes[0] >= 0x80 ? [copyOf(bytes)] : fromText(latin1(bytes));
}

/** The stamps in a header's value or values. They do not depend on the source afterwards. */
export function stampsIn(value: unknown): Encoded[] {
  return stampsWithin(value, 0, { left: MAX_ITEMS * ITEM_CHARACTERS });
}

/** @param room It is shared by the whole value, since nested lists may hold one list many times over. */
function stampsWithin(value: unknown, depth: number, room: { left: number }): Encoded[] {
  if (typeof value === 'string') room.left -= value.length;
  else if (isBytes(value)) room.left -= lengthOf(value);
  else if (Array.isArray(value)) room.left -= ITEM_CHARACTERS * value.length;
  if (room.left < 0) throw malformed(`${HEADER} header`, 'its value is far too long');
  if (value === undefined || value === null) return [];
  if (typeof value === 'string') return fromText(value);
  if (isBytes(value)) return fromBytes(value);
  if (typeof value === 'object' && depth < MAX_DEPTH) {
    if (Array.isArray(value)) {
      return isByteList(value)
        ? fromBytes(Uint8Array.from(value))
        : value.flatMap((each) => stampsWithin(each, depth + 1, room));
    }
    const fields = FIELDS.map((name) => (value as Record<string, unknown>)[name]);
    const inner = fields.find((each) => each !== undefined && each !== null);
    if (inner !== undefined) return stampsWithin(inner, depth + 1, room);
  }
  const kind = typeof value === 'object' ? 'an object' : `a ${typeof value}`;
  throw malformed(`${HEADER} header`, `its value is ${kind}, not text or bytes`);
}

/** A stamp's text: its bytes in base64url, without padding. */
import { kernels } from '../../backend/engine.js';
import { NOT_TEXT } from '../../backend/kernels.js';
import { lengthOnWire, type Wired, wired } from '../../backend/lease.js';
import type { Row } from '../../backend/rows.js';
import { MAX_STAMP_BYTES } from '../../backend/workspace.js';
import { type BloomClockError, malformed } from '../../base/errors.js';
import type { Kind } from '../../base/kinds.js';
import { notBase64url } from '../../base/not-text.js';
import { scratch } from '../storage/scratch.js';
import { decodeWire, encodeWire } from './stamp.js';

export const MAX_CHARACTERS = Math.ceil((MAX_STAMP_BYTES * 4) / 3);

/** The ways in which a database or a conversion spells a stamp or a list, and what to do about each. */
const SPELLINGS: readonly (readonly [RegExp, string])[] = [
  [
    /^"[\w-]+"$/,
    "it is inside JSON's quotes, as when pg is given a Stamp; store String(stamp) instead, and read this one with JSON.parse",
  ],
  [
    /^s[\w-]+,s[\w-]/,
    'it is several stamps, as a long link is; only merge, link, inject and a gate take those',
  ],
  [/^[[{]/, 'it is JSON; read it with JSON.parse first'],
  [/^\\x[bc][12]/i, "it is PostgreSQL's hexadecimal; pass Buffer.from(value.slice(2), 'hex')"],
  [/^[bc][12][\da-f]+$/i, "it is hexadecimal; pass Buffer.from(value, 'hex')"],
  [/^\d{3},\d+,/, "it is a list of numbers; pass Uint8Array.from(value.split(','))"],
  [
    /^\ufffd/,
    'it was bytes, and reading them as UTF-8 has damaged them; store the text instead, or read them as a Buffer',
  ],
  [
    /^[sw][A-Za-z\d]*[+/=][A-Za-z\d+/=]*$/,
    "it is base64, and not unpadded base64url; pass Buffer.from(value, 'base64')",
  ],
];

/** Such digits may happen to be base64url too. The text of a stamp or a list begins with a later letter. */
export const isHexadecimal = (text: string): boolean =>
  text.charCodeAt(0) < 0x64 && /^[bc][12]/.test(text);

/** The error for text that is not the base64url of a stamp or a list. */
export function wrongText(text: string, kind: Kind): BloomClockError {
  const cause = SPELLINGS.find(([spelling]) => spelling.test(text))?.[1];
  if (cause) return malformed(kind, cause);
  return notBase64url(text, kind) ?? malformed(kind, 'its base64url text ends inside a byte');
}

function notText(text: string): BloomClockError {
  if (text.length > MAX_CHARACTERS) {
    return malformed(
      'stamp',
      `it has ${text.length} characters, and none has over ${MAX_CHARACTERS}`,
    );
  }
  if (/^[\w-]+\.[\w-]{22}$/.test(text)) {
    const advice = 'give the headers to clock.receive or clock.extract, which check it';
    return malformed('stamp', `it is a signed header, with a MAC after the "."; ${advice}`);
  }
  return wrongText(text, 'stamp');
}

/** Decodes text onto the wire, if it is unpadded base64url. */
export function tryTextToWire(text: string): Wired | undefined {
  const length = text.length > MAX_CHARACTERS ? NOT_TEXT : kernels.fromText(text);
  return length === NOT_TEXT ? undefined : wired(length);
}

/** The same, with an error that names the cause. */
export function textToWire(text: string): Wired {
  const bytes = tryTextToWire(text);
  if (bytes === undefined || isHexadecimal(text)) throw notText(text);
  return bytes;
}

export function isStampText(text: string): boolean {
  try {
    // Most text is ruled out by its first letter, without the cost of an error.
    return text[0] === 's' && Boolean(decodeWire(textToWire(text), scratch()));
  } catch {
    return false;
  }
}

export function wireText(bytes: Wired): string {
  return kernels.toText(lengthOnWire(bytes));
}

export function encodeText(row: Row): string {
  return wireText(encodeWire(row));
}

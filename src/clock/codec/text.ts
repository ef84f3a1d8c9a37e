/** A stamp's text: its bytes in base64url, without padding. */
import { kernels } from '../../backend/engine.js';
import { NOT_TEXT } from '../../backend/kernels.js';
import { lengthOnWire, type Wired, wired } from '../../backend/lease.js';
import type { Row } from '../../backend/rows.js';
import { MAX_STAMP_BYTES } from '../../backend/workspace.js';
import { type BloomClockError, malformed } from '../../base/errors.js';
import { notBase64url } from '../../base/not-text.js';
import { encodeWire } from './stamp.js';

export const MAX_CHARACTERS = Math.ceil((MAX_STAMP_BYTES * 4) / 3);

function notText(text: string): BloomClockError {
  if (text.length > MAX_CHARACTERS) {
    return malformed(
      'stamp',
      `it has ${text.length} characters, and none has over ${MAX_CHARACTERS}`,
    );
  }
  if (/^[\w-]+\.[\w-]{22}$/.test(text)) {
    const advice =
      'give the headers to clock.receive or clock.extract, which check it, or to extract, which does not';
    return malformed('stamp', `it is a signed header, with a MAC after the "."; ${advice}`);
  }
  if (/^"[\w-]+"$/.test(text)) {
    const advice = 'store String(stamp) instead, and read this one with JSON.parse';
    return malformed('stamp', `it is inside JSON's quotes, as when pg is given a Stamp; ${advice}`);
  }
  return notBase64url(text, 'stamp') ?? malformed('stamp', 'its base64url text ends inside a byte');
}

/** Decodes text onto the wire, if it is unpadded base64url. */
export function tryTextToWire(text: string): Wired | undefined {
  const length = text.length > MAX_CHARACTERS ? NOT_TEXT : kernels.fromText(text);
  return length === NOT_TEXT ? undefined : wired(length);
}

/** The same, with an error that names the cause. */
export function textToWire(text: string): Wired {
  const bytes = tryTextToWire(text);
  if (bytes === undefined) throw notText(text);
  return bytes;
}

export function wireText(bytes: Wired): string {
  return kernels.toText(lengthOnWire(bytes));
}

export function encodeText(row: Row): string {
  return wireText(encodeWire(row));
}

/** A stamp's text: its bytes in base64url, without padding. */
import { kernels } from '../backend/engine.js';
import { NOT_TEXT } from '../backend/kernels.js';
import type { Row } from '../backend/rows.js';
import { MAX_STAMP_BYTES } from '../backend/workspace.js';
import { type BloomClockError, malformed, quote } from '../errors.js';
import { encodeWire } from './stamp.js';

export const MAX_CHARACTERS = Math.ceil((MAX_STAMP_BYTES * 4) / 3);

function notText(text: string): BloomClockError {
  if (text.length > MAX_CHARACTERS) {
    return malformed(
      'stamp',
      `it has ${text.length} characters, and none has over ${MAX_CHARACTERS}`,
    );
  }
  const at = text.search(/[^\w-]/);
  return malformed(
    'stamp',
    at < 0
      ? 'its base64url text ends inside a byte'
      : `character ${at + 1}, ${quote(text[at])}, is not unpadded base64url`,
  );
}

/** Decodes text into the workspace, and returns the number of bytes or NOT_TEXT. */
export function tryTextToWire(text: string): number {
  return text.length > MAX_CHARACTERS ? NOT_TEXT : kernels.fromText(text);
}

/** The same, with an error that names the cause. */
export function textToWire(text: string): number {
  const length = tryTextToWire(text);
  if (length === NOT_TEXT) throw notText(text);
  return length;
}

export function encodeText(row: Row): string {
  return kernels.toText(encodeWire(row));
}

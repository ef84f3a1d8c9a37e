/** A stamp's text: its bytes in base64url, without padding. */
import type { Row } from '../backend/rows.js';
import { keys, wire } from '../backend/workspace.js';
import { malformed, quote } from '../errors.js';
import { encodeStamp, MAX_STAMP_BYTES } from './stamp.js';

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
const MAX_CHARACTERS = Math.ceil((MAX_STAMP_BYTES * 4) / 3);

const digits = new Int8Array(128).fill(-1);
for (let i = 0; i < ALPHABET.length; i++) digits[ALPHABET.charCodeAt(i)] = i;

/** The runtime's own codec is several times faster, where there is one. */
const wireBuffer =
  typeof Buffer === 'function' && Buffer.isEncoding('base64url')
    ? Buffer.from(wire.buffer, wire.byteOffset, wire.length)
    : undefined;

function wireToText(length: number): string {
  if (wireBuffer) return wireBuffer.toString('base64url', 0, length);
  wire[length] = 0;
  const characters = Math.ceil((length * 4) / 3);
  for (let i = 0, bit = 0; i < characters; i++, bit += 6) {
    const pair = (wire[bit >> 3] << 8) | wire[(bit >> 3) + 1];
    keys[i] = ALPHABET.charCodeAt((pair >> (10 - (bit & 7))) & 63);
  }
  return new TextDecoder().decode(keys.subarray(0, characters));
}

/** Decodes text into the workspace, and returns the number of bytes. */
export function textToWire(text: string): number {
  if (text.length > MAX_CHARACTERS) {
    throw malformed(
      'stamp',
      `it has ${text.length} characters, and none has over ${MAX_CHARACTERS}`,
    );
  }
  if (wireBuffer) {
    // Buffer skips what it cannot read, so trust it only when the bytes give the same text back.
    const length = wireBuffer.write(text, 'base64url');
    if (wireToText(length) === text) return length;
  }
  let length = 0;
  let pending = 0;
  let bits = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= digits.length || digits[code] < 0) {
      throw malformed('stamp', `character ${i + 1}, ${quote(text[i])}, is not unpadded base64url`);
    }
    pending = (pending << 6) | digits[code];
    bits += 6;
    if (bits >= 8) wire[length++] = pending >> (bits -= 8);
  }
  if (bits === 6 || pending & ((1 << bits) - 1)) {
    throw malformed('stamp', 'its base64url text ends inside a byte');
  }
  return length;
}

export function encodeText(row: Row): string {
  return wireToText(encodeStamp(row).length);
}

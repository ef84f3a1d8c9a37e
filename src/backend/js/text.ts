/** Bytes to and from base64url, without padding. */
import { latin1 } from '../encodings.js';
import { NOT_TEXT } from '../kernels.js';
import { keys, wire } from '../workspace.js';

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

const digits = new Int8Array(128).fill(-1);
for (let i = 0; i < ALPHABET.length; i++) digits[ALPHABET.charCodeAt(i)] = i;

/** The runtime's own codec is several times faster, where there is one. */
const wireBuffer =
  typeof Buffer === 'function' && Buffer.isEncoding('base64url')
    ? Buffer.from(wire.buffer, wire.byteOffset, wire.length)
    : undefined;

export function toText(length: number): string {
  if (wireBuffer) return wireBuffer.toString('base64url', 0, length);
  wire[length] = 0;
  const characters = Math.ceil((length * 4) / 3);
  for (let i = 0, bit = 0; i < characters; i++, bit += 6) {
    const pair = (wire[bit >> 3] << 8) | wire[(bit >> 3) + 1];
    keys[i] = ALPHABET.charCodeAt((pair >> (10 - (bit & 7))) & 63);
  }
  return latin1(keys.subarray(0, characters));
}

export function fromText(text: string): number {
  if (wireBuffer) {
    // Buffer skips what it cannot read, so trust it only when the bytes give the same text back.
    const length = wireBuffer.write(text, 'base64url');
    return toText(length) === text ? length : NOT_TEXT;
  }
  let length = 0;
  let pending = 0;
  let bits = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= digits.length || digits[code] < 0) return NOT_TEXT;
    pending = (pending << 6) | digits[code];
    bits += 6;
    if (bits >= 8) wire[length++] = pending >> (bits -= 8);
  }
  return bits === 6 || pending & ((1 << bits) - 1) ? NOT_TEXT : length;
}

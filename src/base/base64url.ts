/** Bytes to and from base64url (RFC 4648, section 5): no padding, and one text for each byte string. */
import { latin1 } from './encodings.js';

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

const digits = new Int8Array(128).fill(-1);
for (let i = 0; i < ALPHABET.length; i++) digits[ALPHABET.charCodeAt(i)] = i;

/** The runtime's own codec is several times faster, where there is one. */
const HAS_BUFFER = typeof Buffer === 'function' && Buffer.isEncoding('base64url');

export function toBase64url(bytes: Uint8Array): string {
  const { length } = bytes;
  if (HAS_BUFFER) return Buffer.from(bytes.buffer, bytes.byteOffset, length).toString('base64url');
  const characters = new Uint8Array(Math.ceil((length * 4) / 3));
  for (let i = 0, bit = 0; i < characters.length; i++, bit += 6) {
    const at = bit >> 3;
    const pair = (bytes[at] << 8) | (at + 1 < length ? bytes[at + 1] : 0);
    characters[i] = ALPHABET.charCodeAt((pair >> (10 - (bit & 7))) & 63);
  }
  return latin1(characters);
}

/** `undefined` unless the text is exactly what `toBase64url` gives for some bytes. */
export function fromBase64url(text: string): Uint8Array | undefined {
  if (HAS_BUFFER) {
    // Buffer skips what it cannot read, so trust it only when the bytes give the same text back.
    const bytes = Buffer.from(text, 'base64url');
    return bytes.toString('base64url') === text ? bytes : undefined;
  }
  const bytes = new Uint8Array(Math.floor((text.length * 3) / 4));
  let pending = 0;
  let bits = 0;
  for (let i = 0, length = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= digits.length || digits[code] < 0) return undefined;
    pending = (pending << 6) | digits[code];
    bits += 6;
    if (bits >= 8) bytes[length++] = pending >> (bits -= 8);
  }
  return bits === 6 || pending & ((1 << bits) - 1) ? undefined : bytes;
}

/** A buffer that is used again and again, so that encoding and decoding need not allocate. */
export class TextBytes {
  readonly bytes: Uint8Array;
  readonly #buffer: Buffer | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.#buffer = HAS_BUFFER
      ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
      : undefined;
  }

  toText(length: number): string {
    return (
      this.#buffer?.toString('base64url', 0, length) ?? toBase64url(this.bytes.subarray(0, length))
    );
  }

  /** As `fromBase64url`, for text that fits. Returns the number of bytes. */
  fromText(text: string): number | undefined {
    if (this.#buffer) {
      const length = this.#buffer.write(text, 'base64url');
      return this.toText(length) === text ? length : undefined;
    }
    const bytes = fromBase64url(text);
    if (bytes) this.bytes.set(bytes);
    return bytes?.length;
  }
}

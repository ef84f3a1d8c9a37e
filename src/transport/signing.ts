/** Signed headers: `TEXT.MAC`, with the first 16 bytes of HMAC-SHA-256 over TEXT in base64url. */
import { utf8 } from '../backend/encodings.js';
import { loadCrypto } from '../backend/host.js';
import { copyOf, isBytes } from '../checks/arguments.js';
import { MAX_CHARACTERS } from '../codec/text.js';
import { BloomClockError, invalidType, outOfRange } from '../errors.js';
import { type Crypto, Hmac } from './hmac.js';
import { type Encoded, HEADER } from './values.js';

/** A secret of 16 bytes or more. A string counts as its UTF-8. */
export type Key = string | Uint8Array;

const MIN_KEY_BYTES = 16;
const MAC_BYTES = 16;

/** No message here shows the value, which is or may be a secret. */
function bytesOf(key: unknown, name: string): Uint8Array {
  if (typeof key !== 'string' && !isBytes(key))
    throw invalidType(`${name} must be a string or a Uint8Array`);
  const bytes = typeof key === 'string' ? utf8(key) : copyOf(key);
  if (bytes.length < MIN_KEY_BYTES)
    throw outOfRange(`${name} must have at least ${MIN_KEY_BYTES} bytes`);
  return bytes;
}

function unauthenticated(cause: string): BloomClockError {
  return new BloomClockError('UNAUTHENTICATED', `The ${HEADER} header ${cause}`);
}

export function withoutMac(stamp: Encoded): Encoded {
  return typeof stamp === 'string' ? stamp.split('.', 1)[0] : stamp;
}

export class Signer {
  readonly #crypto: Crypto;
  readonly #keys: readonly Hmac[];
  readonly #allowUnsigned: boolean;

  /** @throws TypeError or RangeError for a bad key; BloomClockError if the runtime cannot sign. */
  constructor(secret: unknown, allowUnsigned: boolean) {
    const keys = Array.isArray(secret)
      ? Array.from(secret, (key, index) => bytesOf(key, `secret[${index}]`))
      : [bytesOf(secret, 'secret')];
    if (keys.length === 0) throw outOfRange('secret must have at least one key');
    const crypto = loadCrypto();
    if (!crypto) {
      const message =
        'secret needs a synchronous HMAC, and this runtime or build lacks the node:crypto for one';
      throw new BloomClockError('BACKEND_UNAVAILABLE', message);
    }
    this.#crypto = crypto;
    this.#keys = keys.map((key) => new Hmac(crypto, key));
    this.#allowUnsigned = allowUnsigned;
  }

  sign(text: string): string {
    return `${text}.${this.#keys[0].digest(text, MAC_BYTES)}`;
  }

  /** The stamp without its MAC. @throws BloomClockError `UNAUTHENTICATED`. */
  check(stamp: Encoded): Encoded {
    const dot = typeof stamp === 'string' ? stamp.indexOf('.') : -1;
    if (typeof stamp !== 'string' || dot < 0) {
      if (this.#allowUnsigned) return stamp;
      throw unauthenticated('is not signed');
    }
    const text = stamp.slice(0, dot);
    // Text against text, since a decoder would take several spellings of one MAC.
    const given = Buffer.from(stamp.slice(dot + 1));
    for (const key of text.length > MAX_CHARACTERS ? [] : this.#keys) {
      const mac = Buffer.from(key.digest(text, MAC_BYTES));
      if (given.length === mac.length && this.#crypto.timingSafeEqual(given, mac)) return text;
    }
    throw unauthenticated("has a MAC that none of this clock's keys made");
  }
}

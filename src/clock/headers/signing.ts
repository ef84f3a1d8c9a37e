/** Signed headers: `TEXT.MAC`, with the first 16 bytes of HMAC-SHA-256 over TEXT in base64url. */
import { utf8 } from '../../base/encodings.js';
import { kernels } from '../../backend/engine.js';
import { NOT_TEXT, type SignedText } from '../../backend/kernels.js';
import { lengthOnWire, type Wired, wired } from '../../backend/lease.js';
import { loadCrypto } from '../../base/host.js';
import { copyOf, isBytes } from '../../base/arguments.js';
import { MAX_CHARACTERS, wireText } from '../codec/text.js';
import { BloomClockError, invalidType, outOfRange } from '../../base/errors.js';
import { certifiedHmac, type Crypto, Hmac, keyBlock, type Mac } from './hmac.js';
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

function isInFipsMode(crypto: Partial<Crypto>): boolean {
  return Boolean(crypto.getFips?.());
}

export function withoutMac(stamp: Encoded): Encoded {
  return typeof stamp === 'string' ? stamp.split('.', 1)[0] : stamp;
}

export class Signer {
  readonly #crypto: Crypto;
  readonly #keys: readonly Mac[];
  /** The keys as the addon takes them. There are none in FIPS mode, where only `node:crypto` may sign. */
  readonly #blocks: readonly Uint8Array[] | undefined;
  readonly #allowUnsigned: boolean;
  /**
   * This is asked for at each use until it exists, because a process from a startup snapshot gets
   * its backend late.
   */
  #native: SignedText | undefined;

  /** @throws TypeError or RangeError for a bad key; BloomClockError if the runtime cannot sign. */
  constructor(secret: unknown, allowUnsigned: boolean) {
    const keys = Array.isArray(secret)
      ? Array.from(secret, (key, index) => bytesOf(key, `secret[${index}]`))
      : [bytesOf(secret, 'secret')];
    if (keys.length === 0) throw outOfRange('secret must have at least one key');
    const crypto = loadCrypto();
    if (!crypto) {
      const message =
        'secret needs a synchronous HMAC, and this runtime lacks the node:crypto for one; on workerd, turn on nodejs_compat';
      throw new BloomClockError('BACKEND_UNAVAILABLE', message);
    }
    this.#crypto = crypto;
    this.#blocks = isInFipsMode(crypto) ? undefined : keys.map((key) => keyBlock(crypto, key));
    this.#keys =
      this.#blocks?.map((block) => new Hmac(crypto, block)) ??
      keys.map((key) => certifiedHmac(crypto, key));
    this.#allowUnsigned = allowUnsigned;
  }

  sign(bytes: Wired): string {
    const native = (this.#native ??= this.#blocks && kernels.signedText(this.#blocks));
    if (native !== undefined) return native.toText(lengthOnWire(bytes));
    const text = wireText(bytes);
    return `${text}.${this.#keys[0].digest(text, MAC_BYTES)}`;
  }

  /**
   * Checks and decodes one stamp in one call into C++. If this returns `undefined`, `check`
   * decides.
   */
  tryWire(header: string): Wired | undefined {
    const native = (this.#native ??= this.#blocks && kernels.signedText(this.#blocks));
    const length =
      native === undefined || header.length > MAX_CHARACTERS ? NOT_TEXT : native.fromText(header);
    return length === NOT_TEXT ? undefined : wired(length);
  }

  /** The stamp without its MAC. @throws BloomClockError `UNAUTHENTICATED`. */
  check(stamp: Encoded): Encoded {
    const dot = typeof stamp === 'string' ? stamp.indexOf('.') : -1;
    if (typeof stamp !== 'string' || dot < 0) {
      if (this.#allowUnsigned) return stamp;
      throw unauthenticated('is not signed');
    }
    const text = stamp.slice(0, dot);
    // Compare the MACs as text, because a decoder would accept several spellings of one MAC.
    const given = Buffer.from(stamp.slice(dot + 1));
    for (const key of text.length > MAX_CHARACTERS ? [] : this.#keys) {
      const mac = Buffer.from(key.digest(text, MAC_BYTES));
      if (given.length === mac.length && this.#crypto.timingSafeEqual(given, mac)) return text;
    }
    throw unauthenticated("has a MAC that none of this clock's keys made");
  }
}

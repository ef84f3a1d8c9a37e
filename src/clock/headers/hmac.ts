/**
 * HMAC-SHA-256 (RFC 2104) as two calls of Node's one-shot hash, on blocks that are padded once.
 * `createHmac` makes a stream and looks the algorithm up for each message, which takes twice as long.
 * The addon has its own for CPUs with SHA instructions.
 */
import type { loadCrypto } from '../../base/host.js';

export type Crypto = NonNullable<ReturnType<typeof loadCrypto>>;

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;

/** A key as HMAC uses it: hashed if it is long, and padded with zeros. */
export function keyBlock({ hash }: Crypto, key: Uint8Array): Uint8Array {
  const block = new Uint8Array(BLOCK_BYTES);
  block.set(key.length > BLOCK_BYTES ? hash('sha256', key, 'buffer') : key);
  return block;
}

export interface Mac {
  /** The first `bytes` of the digest of `text`, in base64url. */
  digest(text: string, bytes: number): string;
}

/**
 * Node's own HMAC, for FIPS mode. An HMAC that we build from Node's hash would not be certified
 * code.
 */
export function certifiedHmac({ createHmac }: Crypto, key: Uint8Array): Mac {
  return {
    digest: (text, bytes) =>
      createHmac('sha256', key).update(text).digest().toString('base64url', 0, bytes),
  };
}

export class Hmac implements Mac {
  readonly #hash: Crypto['hash'];
  /**
   * Each buffer holds the padded key and then some room. The inner has room for a message, and the
   * outer for the first digest.
   */
  #inner = Buffer.alloc(BLOCK_BYTES);
  readonly #outer = Buffer.alloc(BLOCK_BYTES + DIGEST_BYTES);

  constructor({ hash }: Crypto, block: Uint8Array) {
    this.#hash = hash;
    for (let i = 0; i < BLOCK_BYTES; i++) {
      this.#inner[i] = block[i] ^ 0x36;
      this.#outer[i] = block[i] ^ 0x5c;
    }
  }

  digest(text: string, bytes: number): string {
    // A UTF-16 unit takes at most three bytes.
    if (this.#inner.length < BLOCK_BYTES + 3 * text.length) {
      const larger = Buffer.alloc(BLOCK_BYTES + 4 * text.length);
      this.#inner.copy(larger, 0, 0, BLOCK_BYTES);
      this.#inner = larger;
    }
    const [inner, outer] = [this.#inner, this.#outer];
    const message = inner.subarray(0, BLOCK_BYTES + inner.write(text, BLOCK_BYTES));
    // Digests pass as strings, which cost less to make than Buffers.
    outer.write(this.#hash('sha256', message, 'binary'), BLOCK_BYTES, 'latin1');
    outer.write(this.#hash('sha256', outer, 'binary'), BLOCK_BYTES, 'latin1');
    return outer.toString('base64url', BLOCK_BYTES, BLOCK_BYTES + bytes);
  }
}

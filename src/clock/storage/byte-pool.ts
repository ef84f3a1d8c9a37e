/** Where the results of `toBytes` live: in shared buffers, as small Buffers do. */
import { forbidTransfer } from '../../base/host.js';

/** The most memory that one kept result can hold on to, unless the result itself is larger. */
const POOL_BYTES = 32 * 1024;

const pool = { slab: new ArrayBuffer(0), bytes: new Uint8Array(0), used: 0 };

/** A copy of `source` for the user. This slab is never one that holds rows or that C++ knows. */
export function pooledCopy(source: Uint8Array): Uint8Array {
  const { length } = source;
  if (length > POOL_BYTES / 2) return source.slice();
  // A slab that a user managed to detach has length 0, and is replaced here.
  if (pool.used + length > pool.bytes.length) {
    pool.slab = new ArrayBuffer(POOL_BYTES);
    pool.bytes = new Uint8Array(pool.slab);
    pool.used = 0;
    forbidTransfer(pool.slab);
  }
  const at = pool.used;
  pool.bytes.set(source, at);
  pool.used = (at + length + 7) & ~7;
  return new Uint8Array(pool.slab, at, length);
}

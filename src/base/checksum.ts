/** The CRC-32 that ends a saved clock or a record's context. It detects every changed character. */
import { BloomClockError } from './errors.js';
import type { Reader, Writer } from './bytes.js';
import type { Kind } from './kinds.js';

const POLYNOMIAL = 0xedb88320;
const CHECKSUM_BYTES = 4;
/** The bytes taken in one step, each through a table of its own. */
const STEP = 8;
let tables: Int32Array | undefined;

function makeTables(): Int32Array {
  const all = new Int32Array(STEP * 256);
  for (let i = 0; i < all.length; i++) {
    let crc = i < 256 ? i : all[i - 256];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    all[i] = crc;
  }
  return all;
}

/**
 * The CRC-32 of the first `length` bytes. It is the same as zlib's, which the browser build cannot
 * import.
 */
function crc32(view: DataView, length: number): number {
  const table = (tables ??= makeTables());
  let crc = -1;
  let at = 0;
  for (; at + STEP <= length; at += STEP) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc =
      table[0x700 | (low & 0xff)] ^
      table[0x600 | ((low >>> 8) & 0xff)] ^
      table[0x500 | ((low >>> 16) & 0xff)] ^
      table[0x400 | (low >>> 24)] ^
      table[0x300 | (high & 0xff)] ^
      table[0x200 | ((high >>> 8) & 0xff)] ^
      table[0x100 | ((high >>> 16) & 0xff)] ^
      table[high >>> 24];
  }
  for (; at < length; at++) crc = (crc >>> 8) ^ table[(crc ^ view.getUint8(at)) & 0xff];
  return ~crc >>> 0;
}

export function writeChecksum(out: Writer): void {
  out.uint32(crc32(out.view, out.length));
}

export function damaged(kind: Kind): BloomClockError {
  const message = `This ${kind} does not match its checksum: it was cut short or changed`;
  return new BloomClockError('CHECKSUM_MISMATCH', message);
}

/** Checks the whole input, and leaves the checksum out of what remains. */
export function readChecksum(input: Reader, kind: Kind): void {
  const end = input.leaveOut(CHECKSUM_BYTES);
  if (input.view.getUint32(end, true) !== crc32(input.view, end)) throw damaged(kind);
}

/** CRC-32 as in zlib, which the browser build cannot import. It detects every single flipped bit. */

const POLYNOMIAL = 0xedb88320;
let table: Int32Array | undefined;

function entryFor(byte: number): number {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? POLYNOMIAL : 0);
  return byte;
}

export function crc32(bytes: Uint8Array): number {
  const entries = (table ??= Int32Array.from({ length: 256 }, (_, byte) => entryFor(byte)));
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = (crc >>> 8) ^ entries[(crc ^ bytes[i]) & 0xff];
  return ~crc >>> 0;
}

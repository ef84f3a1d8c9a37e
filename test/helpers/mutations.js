import { crc32 } from 'node:zlib';

/** A saved clock with its checksum made right again. */
export function sealed(saved) {
  const bytes = Buffer.from(saved);
  if (bytes.length >= 4) bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}

/** A copy with up to three small faults, which favour the header. */
export function mutate(source, random) {
  const bytes = [...source];
  for (let left = 1 + random(3); left > 0; left--) {
    const at = random(random(2) ? bytes.length : Math.min(40, bytes.length));
    const kind = random(8);
    if (kind < 4) bytes[at] ^= 1 << random(8);
    else if (kind < 6) bytes[at] = [0, 1, 0x7f, 0x80, 0xff][random(5)];
    else if (kind < 7)
      bytes.splice(at, random(3), ...Array.from({ length: random(3) }, () => random(256)));
    else bytes.length = at;
  }
  return Uint8Array.from(bytes);
}

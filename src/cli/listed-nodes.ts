/** A stamp's table, read from its bytes as docs/formats.md lays them out. The API does not show it. */
import { Stamp } from '../index.js';

/** A stamp as it is pasted from a header or a log, which may be with its MAC. */
export function parseStamp(text: string): Stamp {
  return Stamp.from(text.replace(/\.[\w-]{22}$/, ''));
}

export interface ListedNode {
  /** `murmur3(nodeId, seed)`. */
  readonly fingerprint: number;
  /** In ms. */
  readonly time: number;
}

/** Latest first. */
export function listedNodes(stamp: Stamp): ListedNode[] {
  if (stamp.recent === 0) return [];
  // With room to read the last field as eight bytes.
  const bytes = Buffer.concat([stamp.toBytes(), Buffer.alloc(8)]);
  const table = bytes.subarray(16 + Math.ceil((stamp.size * (bytes[8] & 0x7f)) / 8));
  const [count, width, fractionBits] = [table.readUInt16LE(2), table[4] & 7, (table[4] >> 3) & 15];
  const floorMs = Number(table.readBigUInt64LE(4) >> 18n);
  return Array.from({ length: count }, (_, i) => {
    const field = Number(
      BigInt.asUintN(8 * width, table.readBigUInt64LE(12 + 4 * count + width * i)),
    );
    const time =
      floorMs + Math.floor(field / 2 ** fractionBits) + (field % 2 ** fractionBits) / 1024;
    return { fingerprint: table.readUInt32LE(12 + 4 * i), time };
  }).sort((a, b) => b.time - a.time);
}

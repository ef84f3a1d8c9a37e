// The specification, written naively and sharing no code with the library.

const u32 = (value) => BigInt.asUintN(32, value);
const rotate = (value, bits) => u32((value << bits) | (value >> (32n - bits)));

export function referenceHash(data, seed) {
  const bytes = Buffer.from(data);
  let hash = BigInt(seed);
  for (let at = 0; at < bytes.length; at += 4) {
    const count = Math.min(4, bytes.length - at);
    const block = BigInt(bytes.readUIntLE(at, count));
    hash ^= u32(rotate(u32(block * 0xcc9e2d51n), 15n) * 0x1b873593n);
    if (count === 4) hash = u32(rotate(hash, 13n) * 5n + 0xe6546b64n);
  }
  hash ^= BigInt(bytes.length);
  hash = u32((hash ^ (hash >> 16n)) * 0x85ebca6bn);
  hash = u32((hash ^ (hash >> 13n)) * 0xc2b2ae35n);
  return Number(hash ^ (hash >> 16n));
}

export function cellsOf(key, { size = 256, hashes = 3, seed = 0 } = {}) {
  return Array.from({ length: hashes }, (_, i) =>
    Math.floor((referenceHash(key, (seed + i * 0x9e3779b9) % 2 ** 32) * size) / 2 ** 32),
  );
}

/** An event id that hashes to these cells, in any order. */
export function idFor(cells, options) {
  const wanted = cells.toSorted().join();
  for (let i = 0; ; i++) if (cellsOf(`e${i}`, options).sort().join() === wanted) return `e${i}`;
}

export const lowest = (values) => values.reduce((a, b) => Math.min(a, b));
export const highest = (values) => values.reduce((a, b) => Math.max(a, b));
export const maxOf = (a, b) => a.map((value, i) => Math.max(value, b[i]));
export const covers = (a, b) => a.every((value, i) => value >= b[i]);

export function orderOf(a, b) {
  if (covers(b, a)) return covers(a, b) ? 'equal' : 'before';
  return covers(a, b) ? 'after' : 'concurrent';
}

export class ReferenceClock {
  constructor(options) {
    this.options = { size: 256, rotateEvery: 256, ...options };
    this.counters = new Array(this.options.size).fill(0);
    this.keyless = 0;
  }

  nextKey() {
    const epoch = Buffer.alloc(8);
    epoch.writeBigUInt64LE(BigInt(Math.floor(this.keyless++ / this.options.rotateEvery)));
    return Buffer.concat([Buffer.from(this.options.nodeId), epoch]);
  }

  tick(event = this.nextKey()) {
    const next = [...this.counters];
    for (const cell of cellsOf(event, this.options)) next[cell]++;
    const floor = highest(next) - 65535;
    return (this.counters = next.map((value) => Math.max(value, floor)));
  }

  merge(counters) {
    const order = orderOf(counters, this.counters);
    this.counters = maxOf(this.counters, counters);
    return order;
  }
}

/** The stamp format of docs/formats.md. `base` and `width` can be overridden to break its rules. */
export function referenceEncode({ counters, hashes = 3, seed = 0, isEvent = false, ...forced }) {
  const base = forced.base ?? lowest(counters);
  const spread = highest(counters) - base;
  const width = forced.width ?? (spread === 0 ? 0 : spread.toString(2).length);
  const bytes = Buffer.alloc(16 + Math.ceil((counters.length * width) / 8));
  bytes[0] = 0xb1;
  bytes[1] = hashes;
  bytes.writeUInt16LE(counters.length - 1, 2);
  bytes.writeUInt32LE(seed, 4);
  bytes.writeBigUInt64LE((BigInt(base) << 8n) | BigInt(width + (isEvent ? 128 : 0)), 8);
  for (let bit = 0; bit < counters.length * width; bit++) {
    const set = ((counters[Math.floor(bit / width)] - base) >> (bit % width)) & 1;
    bytes[16 + (bit >> 3)] |= set << (bit % 8);
  }
  return new Uint8Array(bytes);
}

/** The text of the stamp of an event with these counters. */
export function eventText(counters, { hashes, seed } = {}) {
  const bytes = referenceEncode({ counters, hashes, seed, isEvent: true });
  return Buffer.from(bytes).toString('base64url');
}

/** The stamp that these bytes encode, or undefined if they are not the encoding of any. */
export function referenceDecode(input) {
  const bytes = Buffer.from(input);
  if (bytes.length < 16 || bytes[1] < 1 || bytes[1] > 16) return undefined;
  const size = bytes.readUInt16LE(2) + 1;
  const width = bytes[8] & 127;
  if (width > 16 || bytes.length !== 16 + Math.ceil((size * width) / 8)) return undefined;
  const exact = new Array(size).fill(bytes.readBigUInt64LE(8) >> 8n);
  for (let bit = 0; bit < size * width; bit++) {
    exact[Math.floor(bit / width)] += BigInt(
      ((bytes[16 + (bit >> 3)] >> (bit % 8)) & 1) << (bit % width),
    );
  }
  if (exact.some((value) => value >= 2n ** 53n)) return undefined;
  const stamp = {
    counters: exact.map(Number),
    hashes: bytes[1],
    seed: bytes.readUInt32LE(4),
    isEvent: bytes[8] > 127,
  };
  return bytes.equals(referenceEncode(stamp)) ? stamp : undefined;
}

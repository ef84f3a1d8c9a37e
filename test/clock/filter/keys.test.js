import { BloomClock, murmur3 } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { eventIds } from '../../helpers/arbitraries.js';
import { ReferenceClock, referenceHash } from '../../helpers/reference.js';
import { expectError } from '../../helpers/support.js';

// Ian Boyd's published vectors for MurmurHash3_x86_32.
test.each([
  ['', 0, 0],
  ['', 1, 0x514e28b7],
  ['', 0xffffffff, 0x81f16f39],
  [Uint8Array.of(0xff, 0xff, 0xff, 0xff), 0, 0x76293b50],
  [Uint8Array.of(0x21, 0x43, 0x65, 0x87), 0x5082edee, 0x2362f9de],
  [Uint8Array.of(0x21, 0x43, 0x65), 0, 0x7e4a8634],
  [Uint8Array.of(0x21, 0x43), 0, 0xa0f7b07a],
  [Uint8Array.of(0x21), 0, 0x72661cf4],
  [new Uint8Array(3), 0, 0x85f0b427],
  ['Hello, world!', 0x9747b28c, 0x24884cba],
  ['ππππππππ', 0x9747b28c, 0xd58063c1],
  ['a'.repeat(256), 0x9747b28c, 0x37405bdc],
  ['The quick brown fox jumps over the lazy dog', 0x9747b28c, 0x2fa826cd],
])('published vector %#', (data, seed, hash) => {
  expect(murmur3(data, seed)).toBe(hash);
  expect(referenceHash(data, seed)).toBe(hash);
});

test("SMHasher's verification value", () => {
  const key = Uint8Array.from({ length: 256 }, (_, i) => i);
  const all = Buffer.alloc(1024);
  for (let i = 0; i < 256; i++) all.writeUInt32LE(murmur3(key.subarray(0, i), 256 - i), i * 4);
  expect(murmur3(all)).toBe(0xb0f57ee3);
});

test('any text or bytes under any seed', () => {
  fc.assert(
    fc.property(eventIds, fc.integer({ min: 0, max: 0xffffffff }), (data, seed) => {
      expect(murmur3(data, seed)).toBe(referenceHash(data, seed));
    }),
    { numRuns: 500 },
  );
});

test('a lone surrogate hashes as the replacement character, alone and in a batch', () => {
  expect(murmur3('a\ud800')).toBe(murmur3('a\ufffd'));
  const halves = new BloomClock({ recent: 0 }).tickMany(['a\ud83d', '\ude00b']);
  expect(String(halves.at(1))).toBe(
    String(new BloomClock({ recent: 0 }).tickMany(['a\ufffd', '\ufffdb']).at(1)),
  );
});

test('keys around and past the size of the workspace', () => {
  const keys = [
    'x'.repeat(262_143),
    'y'.repeat(262_145),
    'é'.repeat(131_073),
    new Uint8Array(262_144).fill(7),
    Buffer.alloc(300_001, 'abc'),
  ];
  const options = { hashes: 7 };
  const reference = new ReferenceClock(options);
  const expected = keys.map((key) => reference.tick(key));
  const clock = new BloomClock({ recent: 0, ...options });
  expect(keys.map((key) => clock.tick(key).counters())).toEqual(expected);
  expect(
    Array.from(new BloomClock({ recent: 0, ...options }).tickMany(keys), (stamp) =>
      stamp.counters(),
    ),
  ).toEqual(expected);
});

test('bad arguments', () => {
  for (const data of [
    5,
    null,
    undefined,
    [1],
    new Uint16Array(1),
    Object.create(Uint8Array.prototype),
  ]) {
    expectError(
      () => murmur3(data),
      TypeError,
      'INVALID_TYPE',
      /data must be a string or a Uint8Array/,
    );
  }
  for (const seed of [-1, 2 ** 32, 0.5, NaN])
    expectError(() => murmur3('', seed), RangeError, 'OUT_OF_RANGE', /seed/);
});

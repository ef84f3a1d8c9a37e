import { BloomClock, BloomClockError, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { agedCounters, counterSets } from '../../helpers/arbitraries.js';
import { expectError, golden, texts } from '../../helpers/support.js';

const HEADER = 12;
/** Two cells, three hashes, seed 0; then the count, and a whole first entry: (5)[0,1]. */
const opening = (count) => [
  0xc1,
  3,
  1,
  0,
  0,
  0,
  0,
  0,
  count,
  0,
  0,
  0,
  1,
  5,
  0,
  0,
  0,
  0,
  0,
  0,
  0b10,
];

test('the golden file', () => {
  const bytes = golden('list-v1.bin');
  const expected = JSON.parse(golden('list-v1.json'));
  expect(texts(StampList.from(bytes))).toEqual(expected);
  expect(Buffer.from(StampList.from(expected).toBytes())).toEqual(bytes);
});

test('differences written by hand from the specification', () => {
  const differences = [
    [0xff, 0, 4, 0],
    [0x7f, 2, 5, 6, 0],
    [0x7f, 3, 3, 3, 0],
  ];
  const list = StampList.from(Uint8Array.from([...opening(4), ...differences.flat()]));
  expect(Array.from(list, (stamp) => [stamp.isEvent, ...stamp.counters()])).toEqual([
    [false, 5, 6],
    [true, 5, 7],
    [false, 6, 10],
    [false, 4, 10],
  ]);
});

test('any list comes back whole, and never larger than its stamps', () => {
  fc.assert(
    fc.property(counterSets(6), fc.nat(6), (sets, count) => {
      const stamps = sets.slice(0, count).map((counters) => Stamp.fromCounters(counters));
      const bytes = StampList.from(stamps).toBytes();
      expect(texts(StampList.from(bytes))).toEqual(texts(stamps));
      expect(bytes.length).toBeLessThanOrEqual(
        stamps.reduce((sum, stamp) => sum + stamp.byteLength - 8, HEADER),
      );
    }),
    { numRuns: 300 },
  );
});

test.each([4, 256, 65536])(
  'a tick costs at most 16 bytes at size %i, while cells are raised too',
  (size) => {
    const clock = new BloomClock({ recent: 0, size, hashes: 4, nodeId: 'n' });
    clock.merge(Stamp.fromCounters(agedCounters(size), { hashes: 4 }));
    for (const events of [40, Array.from({ length: 40 }, (_, i) => `e${i}`)]) {
      const list = clock.tickMany(events);
      const bytes = list.toBytes();
      expect(bytes.length - StampList.from([list.at(0)]).toBytes().length).toBeLessThanOrEqual(
        39 * 16,
      );
      expect(texts(StampList.from(bytes)).join() === texts(list).join()).toBe(true);
    }
  },
);

test('each fault is named', () => {
  const whole = new BloomClock({ recent: 0 }).tickMany(5).toBytes();
  for (let length = 0; length < whole.length; length++) {
    expectError(
      () => StampList.from(whole.subarray(0, length)),
      BloomClockError,
      'MALFORMED',
      /cut short/,
    );
  }
  for (const [bytes, message, code = 'MALFORMED'] of [
    [whole.with(0, 0xc3), /version 3/, 'UNSUPPORTED_VERSION'],
    [new BloomClock({ recent: 0 }).tick().toBytes(), /like a stamp/],
    [[...whole, 0], /follow its end/],
    [[...opening(1).slice(0, HEADER), 0x7f, 0, 0], /first entry/],
    [opening(0).slice(0, HEADER), /empty/],
    [[...opening(2), 0x7f, 0, 6, 0], /out of order or range/],
    [[...opening(2), 0x7f, 0, 1, 0], /out of order or range/],
    [[...opening(2), 0x7f, 0, 3, 1, 0], /offset -1/],
    [[...opening(2), 0x7f, 0, 2, 0], /smallest counter/],
    [[...opening(2), 0x7f, 11, 3, 11, 0], /outside 0/],
    [[...opening(2), 0x7f, 0x80, 0x80, 0x08, 0], /moves the base/],
    [[...opening(2), 0x7f, 0x80, 0x80, 0x80, 0], /too long/],
  ]) {
    expectError(() => StampList.from(Uint8Array.from(bytes)), BloomClockError, code, message);
  }
});

test('a list that would expand past the limit is refused before any allocation', () => {
  const count = 100_000;
  const bomb = Buffer.concat([
    Buffer.from([0xc1, 3, 255, 255]),
    Buffer.alloc(16),
    Buffer.alloc(3 * (count - 1), Buffer.of(0x7f, 0, 0)),
  ]);
  bomb.writeUInt32LE(count, 8);
  const before = process.memoryUsage().arrayBuffers;
  expectError(() => StampList.from(bomb), BloomClockError, 'TOO_LARGE', /268435456.*maxBytes/);
  expectError(
    () => StampList.from(bomb.fill(255, 8, 12)),
    BloomClockError,
    'MALFORMED',
    /cannot hold/,
  );
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2e6);

  // One row with its place and flag, and three cells for each stamp.
  const bytes = new BloomClock({ recent: 0 }).tickMany(10).toBytes();
  expect(StampList.from(bytes, { maxBytes: 586 }).length).toBe(10);
  expectError(() => StampList.from(bytes, { maxBytes: 585 }), BloomClockError, 'TOO_LARGE');
});

test('encodeInto', () => {
  const list = new BloomClock({ recent: 0 }).tickMany(5);
  const target = new Uint8Array(200);
  const length = list.encodeInto(target, 7);
  expect(target.slice(7, 7 + length)).toEqual(list.toBytes());
  expectError(() => list.encodeInto(target, 199), RangeError, 'OUT_OF_RANGE');
});

// Format version 2.
import { BloomClock, BloomClockError, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { mutate, sealed } from '../../helpers/mutations.js';
import {
  decodeWithTable,
  encodeTable,
  encodeWithTable,
  textOf,
} from '../../helpers/reference-table.js';
import { expectError, golden, LONG, texts } from '../../helpers/support.js';

const tableOf = (horizon, ...entries) => ({ horizon, entries: new Map(entries) });
const stampOf = (table, isEvent = false) => ({ counters: [0], recent: 3, table, isEvent });

/** Tables of every count, field width and fraction width. */
const stamps = fc
  .tuple(fc.integer({ min: 1, max: 70 }), fc.nat(42), fc.nat(10), fc.boolean(), fc.nat())
  .map(([recent, span, fractionBits, hasHorizon, seed]) => {
    const random = randomFrom(seed);
    const floor = [1, 1_790_000_000_000, 2 ** 42 - 1][random(3)];
    const time = () => (floor + random(2 ** span)) * 1024 + random(2 ** fractionBits);
    const entries = Array.from({ length: random(recent + 1) }, () => [
      [0, 2 ** 32 - 1][random(30)] ?? random(2 ** 32),
      time(),
    ]);
    const table = tableOf(hasHorizon ? floor * 1024 - 1 - random(1000) : 0, ...entries);
    const times = [...table.entries.values()];
    const isEvent =
      random(3) > 0 && times.filter((each) => each === Math.max(...times)).length === 1;
    return {
      counters: Array.from({ length: 1 + random(60) }, () => random(9)),
      recent,
      table,
      isEvent,
    };
  });

test('the encoding is the documented one, within its bound', () =>
  fc.assert(
    fc.property(stamps, (model) => {
      const bytes = encodeWithTable(model);
      const stamp = Stamp.from(bytes);
      expect([String(stamp), stamp.byteLength]).toEqual([textOf(model), bytes.length]);
      expect(bytes.length).toBeLessThanOrEqual(2 * stamp.size + 11 * stamp.recent + 28);
    }),
    { numRuns: 400 },
  ));

test('damaged bytes are accepted exactly when they are some stamp’s one encoding', () => {
  const verdicts = new Set();
  fc.assert(
    fc.property(stamps, fc.nat(), (model, seed) => {
      const random = randomFrom(seed);
      const source = encodeWithTable({ ...model, counters: [7] });
      for (let i = 0; i < 20; i++) {
        const bytes = mutate(source, random);
        if (bytes[0] === 0xb1) continue;
        const expected = decodeWithTable(bytes);
        verdicts.add(Boolean(expected));
        const clock = new BloomClock({ size: 1, recent: model.recent });
        if (expected) {
          expect(String(Stamp.from(bytes))).toBe(textOf(expected));
        } else {
          expect(() => Stamp.from(bytes)).toThrow(BloomClockError);
          expect(() => clock.merge(bytes)).toThrow(BloomClockError);
          expect([clock.now().sum, clock.now().time]).toEqual([0, 0]);
        }
      }
    }),
    { numRuns: 150 },
  );
  expect(verdicts.size).toBe(2);
});

const TWO = tableOf(0, [1, 5000], [2, 9000]);
test.each([
  ['no room', { ...stampOf(tableOf(0)), recent: 0 }, {}, /room for 0 nodes/],
  ['too much room', { ...stampOf(TWO), recent: 1025 }, {}, /room for 1025 nodes/],
  ['too many entries', { ...stampOf(TWO), recent: 1 }, {}, /more entries/],
  ['a wide fraction', stampOf(TWO), { bits: 11 }, /fraction/],
  [
    'a repeated node',
    stampOf(TWO),
    {
      entries: [
        [1, 5],
        [1, 6],
      ],
    },
    /do not rise/,
  ],
  ['a time at the horizon', stampOf({ ...TWO, horizon: 5000 }), {}, /not above its horizon/],
  ['a time of 0', stampOf(tableOf(0, [1, 0])), {}, /not above its horizon/],
  ['a time of 2^53', stampOf(tableOf(0, [1, 1024], [2, 2 ** 53])), {}, /past 2\^53/],
  [
    'a field that overflows',
    stampOf(tableOf(0, [1, 1024], [2, 2n ** 64n + 2048n])),
    {},
    /past 2\^53/,
  ],
  ['a horizon of 2^53', stampOf(tableOf(2 ** 53)), {}, /past 2\^53/],
  ['a horizon of 0', stampOf(TWO), { hasHorizon: true, floor: 0 }, /one encoding/],
  ['a low floor', stampOf(TWO), { floor: 4999 }, /one encoding/],
  ['wide fields', stampOf(TWO), { bytes: 3 }, /one encoding/],
  ['unused fraction bits', stampOf(tableOf(0, [1, 1025])), { bits: 2 }, /one encoding/],
  ['an event with no entry', stampOf(tableOf(9), true), {}, /no single latest/],
  ['an event with a tie', stampOf(tableOf(0, [1, 9], [2, 9]), true), {}, /no single latest/],
])('a stamp with %s is refused', (_, model, forced, message) => {
  expectError(
    () => Stamp.from(encodeWithTable(model, forced)),
    BloomClockError,
    'MALFORMED',
    message,
  );
});

test('a list’s tables, by hand', () => {
  const opening = (count) => [0xc2, 3, 0, 0, 0, 0, 0, 0, count, 0, 0, 0, 3, 0];
  const first = [...new Array(8).fill(0), 0, ...encodeTable(TWO, 3)];
  const read = (table, flags = 0x7f) =>
    StampList.from(Uint8Array.from([...opening(2), ...first, flags, 0, 0, ...table])).at(1);
  // The horizon rises by 5000; the second node moves on by 1; node 7 is new, 4 above the horizon.
  expect(String(read([3, 0x88, 0x27, 2, 1, 0, 7, 0, 0, 0, 4], 0xff))).toBe(
    textOf(stampOf(tableOf(5000, [2, 9001], [7, 5004]), true)),
  );
  for (const [table, message, flags] of [
    [[2, 0, 3, 1], /node out of range/],
    [[3, 0, 2, 1, 1, 1], /do not rise/],
    [[5, 0], /more entries/],
    [[2, 0, 0, 7, 0, 0, 0, 0], /not above its horizon/],
    [[1, ...new Array(8).fill(0xff), 0], /too long/],
    [[2, 0, 1, ...new Array(7).fill(0xff), 0x0f], /past 2\^53/],
    [[2, 0, 1, 0xa0, 0x1f], /no single latest/, 0xff],
    [[0, ...encodeTable(TWO, 4)], /another room/],
    [[0, ...encodeTable(TWO, 3).with(3, 0xff)], /more entries/],
  ]) {
    expectError(() => read(table, flags), BloomClockError, 'MALFORMED', message);
  }
  const alone = Uint8Array.from([...opening(1), ...new Array(8).fill(0), 1, 0]);
  expectError(() => StampList.from(alone), BloomClockError, 'MALFORMED', /first table/);
});

test('the limit on memory counts the tables, and no real history is over it', LONG, () => {
  const clock = new BloomClock({ size: 1, recent: 1024, history: 25_000, now: () => 0 });
  const bytes = clock.tickMany(25_000).toBytes();
  expect(StampList.from(bytes)).toHaveLength(25_000);
  // One stamp in 128 is kept whole, and each of those has room for a table of 12 kB.
  expectError(() => StampList.from(bytes, { maxBytes: 2e6 }), BloomClockError, 'TOO_LARGE');
  expect(String(BloomClock.restore(clock.save()).now())).toBe(String(clock.now()));
  expectError(
    () => BloomClock.restore(clock.save(), { maxBytes: 1e8 }),
    BloomClockError,
    'TOO_LARGE',
  );
});

test('a saved clock’s version must be its stamp’s', () => {
  const saved = new BloomClock({ recent: 2 }).save();
  const asFirst = sealed([0xd1, ...saved.subarray(1, 25), ...saved.subarray(34)]);
  expectError(() => BloomClock.restore(asFirst), BloomClockError, 'MALFORMED', /another version/);
});

test('the golden stamps', () => {
  for (const { counters, hashes, seed, recent, isEvent, horizon, entries, hex, text } of JSON.parse(
    golden('stamps-v2.json'),
  )) {
    const stamp = Stamp.from(Buffer.from(hex, 'hex'));
    expect([String(stamp), stamp.counters(), stamp.horizon]).toEqual([
      text,
      counters,
      horizon / 1024,
    ]);
    expect(
      textOf({ counters, hashes, seed, recent, isEvent, table: tableOf(horizon, ...entries) }),
    ).toBe(text);
  }
});

test('the golden list', () => {
  const list = StampList.from(golden('list-v2.bin'));
  expect(texts(list)).toEqual(JSON.parse(golden('list-v2.json')));
  expect(golden('list-v2.bin').equals(list.toBytes())).toBe(true);
});

test('the golden saved clock', () => {
  const { nodeId, wall, now, certain, tooFarAhead, next } = JSON.parse(golden('clock-v2.json'));
  const clock = BloomClock.restore(golden('clock-v2.bin'), { nodeId, now: () => wall });
  // Version 3 differs only in its first byte, a byte for the secret, and the checksum.
  const saved = clock.save();
  expect(sealed([0xd2, ...saved.subarray(1, 33), ...saved.subarray(34)])).toEqual(
    golden('clock-v2.bin'),
  );
  expect(String(clock.now())).toBe(now);
  for (const stamp of certain)
    expect(clock.verify(stamp)).toMatchObject({ order: 'before', certain: true });
  expectError(() => clock.merge(tooFarAhead), BloomClockError, 'TOO_FAR_AHEAD', /maxDrift/);
  expect(texts(clock.tickMany(3))).toEqual(next);
});

// Every shortcut does what the long path does, from states at each limit. The long path is `tick`, and
// `merge` of a `Stamp`. Neither of them enters `send` or `receive` in C++.
import { crc32 } from 'node:zlib';

import { BloomClock, Stamp } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { textOf } from '../../helpers/reference-table.js';
import { systemClockAt } from '../../helpers/support.js';

const LAST = Number.MAX_SAFE_INTEGER;
const [SIZE, FULL] = [64, 65_535];
const secret = 'sixteen or more bytes';

/** Each gives a counter's offset from the smallest. */
const SPREADS = {
  level: () => 0,
  'every cell but one is full': (cell) => (cell === 0 ? 0 : FULL),
  'the widest spread': (cell, random) =>
    [0, FULL][cell] ?? [FULL - random(3), random(3)][random(2)],
};

const starts = fc.record({
  recent: fc.constantFrom(0, 2, 64),
  spread: fc.constantFrom(...Object.keys(SPREADS)),
  base: fc.constantFrom(
    0,
    2 ** 32 - 1,
    // The addon leaves greater counters to the long path.
    1024 * 86_400_000 - FULL - 2,
    LAST - FULL - 40,
    LAST - FULL - 17,
    LAST - FULL - 2,
    LAST - FULL,
  ),
  time: fc.constantFrom(1, 1_790_000_000_000 * 1024, LAST - 3, LAST),
  limits: fc.constantFrom(
    {},
    { maxAdvance: 2 },
    { maxAdvance: FULL + 9 },
    { maxDrift: 0 },
    { maxDrift: 1 },
  ),
  more: fc.constantFrom({}, { secret }, { history: 3 }),
  seed: fc.nat(),
});

/** Two clocks with one state. They start from it by `restore`, which asks no limit. */
function pairAt({ recent, spread, base, time, limits, more }, nodeId, random, now) {
  const counters = Array.from({ length: SIZE }, (_, cell) => base + SPREADS[spread](cell, random));
  const table = { horizon: 0, entries: new Map([[7, time]]) };
  const start = recent ? textOf({ counters, recent, table }) : Stamp.fromCounters(counters);
  const { maxDrift, ...others } = limits;
  const options = { size: SIZE, recent, rotateEvery: 2, history: more.history };
  const [free, limited] = [
    { ...options, maxDrift: Infinity },
    { ...options, ...others, ...(recent && { maxDrift: maxDrift ?? Infinity }) },
  ].map((each) => new BloomClock(each));
  free.merge(start);
  const saved = withLimitsOf(limited.save(), free.save(), recent);
  return [0, 1].map(() =>
    BloomClock.restore(saved, { nodeId, now, ...(more.secret && { secret }) }),
  );
}

/** Copies one saved clock's limits into another, by the layout in docs/formats.md. */
function withLimitsOf(from, saved, recent) {
  const bytes = Buffer.from(saved);
  bytes.set(from.subarray(9, 17), 9);
  if (recent) bytes.set(from.subarray(25, 33), 25);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}

function outcome(action) {
  try {
    return action();
  } catch (error) {
    if (!error.code) throw error;
    return { code: error.code };
  }
}

const SENDS = [
  (clock) => clock.extract(clock.send()),
  (clock) => clock.extract(clock.send({})),
  (clock) => {
    const target = new Uint8Array(clock.maxByteLength);
    return Stamp.from(target.subarray(0, clock.tickInto(target)));
  },
  (clock) => clock.tickMany(1).at(0),
];

const RECEIVES = [
  (clock, stamp) => clock.receive(clock.inject(stamp, {})),
  (clock, stamp) => clock.merge(stamp.toBytes()),
  (clock, stamp) => clock.merge(String(stamp)),
  (clock, stamp) => {
    const order = stamp.compare(clock.now());
    clock.mergeMany([stamp]);
    return order;
  },
];

test('from states at the limits', () => {
  systemClockAt();
  const refusals = new Set();
  fc.assert(
    fc.property(starts, (start) => {
      const random = randomFrom(start.seed);
      // The second wall clock is 1 ms ahead, so that a stamp's lead falls on each side of `maxDrift`.
      const wall = Math.min(Math.floor(start.time / 1024), 2 ** 43 - 2);
      const pairs = [0, 1].map((i) => pairAt(start, `node ${i}`, random, () => wall + i));
      const stamps = pairs.map(([, plain]) => plain.now());
      for (let step = 0; step < 30; step++) {
        const [fast, plain] = pairs[random(2)];
        const [way, stamp] = [random(4), stamps.at(-1 - random(2))];
        const [found, expected] =
          random(3) > 0
            ? [outcome(() => SENDS[way](fast)), outcome(() => plain.tick())]
            : [outcome(() => RECEIVES[way](fast, stamp)), outcome(() => plain.merge(stamp))];
        expect(JSON.stringify(found)).toBe(JSON.stringify(expected));
        expect(Buffer.compare(fast.save(), plain.save())).toBe(0);
        if (expected instanceof Stamp) stamps.push(expected);
        else if (expected.code) refusals.add(expected.code);
      }
    }),
    { numRuns: 300 },
  );
  expect([...refusals].sort()).toEqual(['COUNTER_OVERFLOW', 'TOO_FAR_AHEAD']);
});

const other = new BloomClock({ recent: 4, nodeId: 'other' }).tick();

test.each([
  ['tick', (clock) => clock.tick()],
  ['send', (clock) => clock.send()],
  ['send to a carrier', (clock) => clock.send({})],
  ['tickInto', (clock) => clock.tickInto(new Uint8Array(200))],
  ['tickMany', (clock) => clock.tickMany(2)],
  ['merge', (clock) => clock.merge(other)],
  ['receive', (clock) => clock.receive({ 'bloom-clock': String(other) })],
  ['mergeMany', (clock) => clock.mergeMany([other])],
])('a carrier that calls %s while it is written loses nothing', (_, change) => {
  const [clock, plain] = [0, 1].map(() => new BloomClock({ recent: 4, nodeId: 'a', now: () => 1 }));
  let header;
  clock.send({ get() {}, set: (_, value) => (header ?? change(clock), (header = value)) });
  change(plain);
  expect([header, clock.save()]).toEqual([String(plain.tick()), plain.save()]);
});

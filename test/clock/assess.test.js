import {
  assess,
  BloomClock,
  BloomClockError,
  filterFalsePositiveRate,
  Stamp,
  verifyEvent,
} from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { agedCounters, counterSets } from '../helpers/arbitraries.js';
import { orderOf, referenceEncode } from '../helpers/reference.js';
import { expectError } from '../helpers/support.js';

const event = (counters) => referenceEncode({ counters, isEvent: true });
const total = (values) => values.reduce((sum, value) => sum + value, 0);

test('order, distance and bound follow their definitions', () => {
  fc.assert(
    fc.property(counterSets(2), ([x, y]) => {
      const found = assess(event(x), event(y));
      const order = orderOf(x, y);
      const differing = x.filter((value, i) => value !== y[i]).length;
      const bound = order === 'concurrent' ? 0 : Math.min(1, (differing + 3) / x.length) ** 3;
      const distance = Number(
        x.reduce((sum, value, i) => sum + BigInt(Math.abs(value - y[i])), 0n),
      );
      expect(found).toMatchObject({ order, falsePositiveBound: bound, confident: bound <= 0.01 });
      expect(Math.abs(found.distance - distance)).toBeLessThanOrEqual(
        distance > 2 ** 53 ? distance * 2 ** -51 : 0,
      );
      expect(found.falsePositiveRate).toBeGreaterThanOrEqual(0);
      expect(found.falsePositiveRate).toBeLessThanOrEqual(order === 'concurrent' ? 0 : 1);
    }),
    { numRuns: 400 },
  );
});

test('equation 3 matches its plain form, and stays right where that form rounds', () => {
  const [x, y] = [
    [3, 0, 1, 2, 0, 0, 4, 1],
    [3, 2, 1, 5, 0, 1, 4, 1],
  ];
  expect(assess(event(x), event(y)).falsePositiveRate).toBeCloseTo(
    (1 - (7 / 8) ** total(y)) ** total(x),
    12,
  );
  const rate = (a, b) => assess(event(a), event(b)).falsePositiveRate;
  expect([rate([0], [0]), rate([0], [3]), rate([2], [3])]).toEqual([1, 1, 1]);
  expect(rate([2 ** 52, 2 ** 52], [2 ** 52, 2 ** 52 + 1])).toBe(1);
  const one = new Array(65536).fill(0).with(0, 1);
  expect(rate(one, one) * 65536).toBeCloseTo(1, 12);
});

test('the bound needs the earlier stamp to be an event', () => {
  const clock = new BloomClock({ recent: 0 });
  const [first, second] = [clock.tick(), clock.tick()];
  const plain = (stamp) => stamp.merge(stamp);
  expect(assess(plain(first), second)).toMatchObject({
    order: 'before',
    falsePositiveBound: 1,
    confident: false,
  });
  expect(assess(second, plain(first))).toMatchObject({ order: 'after', confident: false });
  expect(assess(first, plain(second)).confident).toBe(true);
  expect(
    [assess(first, plain(first)), assess(plain(first), first)].map((each) => each.confident),
  ).toEqual([true, true]);
  expect(assess(plain(first), plain(first)).confident).toBe(false);
});

test('the bound holds as a p-value, and is not slack by much', () => {
  const size = 32;
  const later = new BloomClock({ recent: 0, size }).tickMany(['a', 'b', 'c', 'd', 'e', 'f']).at(-1);
  const bounds = Array.from({ length: 20_000 }, (_, i) =>
    assess(new BloomClock({ recent: 0, size, nodeId: '' }).tick(`x${i}`), later),
  )
    .filter(({ order }) => order !== 'concurrent')
    .map(({ falsePositiveBound }) => falsePositiveBound);
  for (const threshold of new Set(bounds)) {
    expect(bounds.filter((bound) => bound <= threshold).length / 20_000).toBeLessThanOrEqual(
      threshold,
    );
  }
  expect(bounds.length / 20_000).toBeGreaterThan(Math.max(...bounds) / 4);
});

test('the threshold', () => {
  const clock = new BloomClock({ recent: 0 });
  const [a, b] = [clock.tick(), clock.tick()];
  const { falsePositiveBound: threshold } = assess(a, b);
  expect(assess(a, b, { threshold }).confident).toBe(true);
  expect(assess(a, b, { threshold: threshold / 2 }).confident).toBe(false);
  for (const bad of [-0.1, 1.1, NaN])
    expectError(() => assess(a, b, { threshold: bad }), RangeError, 'OUT_OF_RANGE');
  expectError(() => clock.verify(a, { treshold: 1 }), TypeError, 'UNKNOWN_OPTION');
  expectError(() => assess(a, Stamp.fromCounters([1])), BloomClockError, 'INCOMPATIBLE');
});

test('equation 1', () => {
  expect(filterFalsePositiveRate(256, 3, 20)).toBeCloseTo((1 - (255 / 256) ** 60) ** 3, 14);
  expect([
    filterFalsePositiveRate(1, 1, 0),
    filterFalsePositiveRate(1, 1, 1),
    filterFalsePositiveRate(256, 3, 1e15),
  ]).toEqual([0, 1, 1]);
  expectError(() => filterFalsePositiveRate(0, 3, 1), RangeError, 'OUT_OF_RANGE', /size/);
  expectError(() => filterFalsePositiveRate(8, 3, -1), RangeError, 'OUT_OF_RANGE', /events/);
});

test('verifyEvent accepts exactly one tick of that event, across the raising of cells', () => {
  const clock = new BloomClock({ recent: 0 });
  clock.merge(Stamp.fromCounters(agedCounters(256)));
  const first = clock.now();
  for (let i = 0, previous = first; i < 300; i++) {
    const next = clock.tick(`e${i}`);
    expect(verifyEvent(previous.toBytes(), String(next), `e${i}`)).toBe(true);
    expect(verifyEvent(previous, next, 'another')).toBe(false);
    expect(verifyEvent(next, next, `e${i}`)).toBe(false);
    previous = next;
  }
  expect(clock.now().base).toBeGreaterThan(first.base);
  const full = Stamp.fromCounters([Number.MAX_SAFE_INTEGER]);
  expect(verifyEvent(full, full, 'e')).toBe(false);
});

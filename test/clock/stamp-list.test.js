import { BloomClock, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { counterSets } from '../helpers/arbitraries.js';
import { orderOf } from '../helpers/reference.js';
import { expectError, texts } from '../helpers/support.js';

const CODES = { equal: 0, before: 1, after: 2, concurrent: 3 };

test('compareAll gives each entry’s order to the stamp', () => {
  fc.assert(
    fc.property(counterSets(8), (sets) => {
      const list = StampList.from(sets.map((counters) => Stamp.fromCounters(counters)));
      expect([...list.compareAll(list.at(3))]).toEqual(
        sets.map((counters) => CODES[orderOf(counters, sets[3])]),
      );
    }),
    { numRuns: 200 },
  );
});

test('a list that grows over pages keeps every stamp, and so does its copy', () => {
  const clock = new BloomClock({ size: 1000 });
  const stamps = Array.from({ length: 3000 }, () => clock.tick());
  const list = new StampList();
  for (const stamp of stamps) list.push(stamp);
  const copy = StampList.from(list);
  clock.tickMany(1, list);
  expect(texts(copy).join()).toBe(texts(stamps).join());
  expect(copy.compareAll(stamps[1024]).join('')).toBe(`${'1'.repeat(1024)}0${'2'.repeat(1975)}`);
});

test('at behaves as on an array', () => {
  const list = new BloomClock().tickMany(3);
  for (const index of [0, 2, 3, -1, -3, -4, 1.7, -0.5, NaN, Infinity]) {
    expect(list.at(index)?.toString()).toBe(texts(list).at(index));
  }
  expectError(() => list.at('0'), TypeError, 'INVALID_TYPE', /index/);
});

test('compareAll fills the caller’s array', () => {
  const list = new BloomClock().tickMany(3);
  const into = new Uint8Array(6).fill(9).subarray(1);
  expect(list.compareAll(list.at(1), into)).toBe(into);
  expect([...new Uint8Array(into.buffer)]).toEqual([9, 1, 0, 2, 9, 9]);
  expectError(
    () => list.compareAll(list.at(0), new Uint8Array(2)),
    RangeError,
    'OUT_OF_RANGE',
    /room for 2/,
  );
  expectError(() => list.compareAll(list.at(0), [0, 0, 0]), TypeError, 'INVALID_TYPE', /into/);
});

test('an empty list has no size yet', () => {
  const list = new BloomClock().tickMany(0, new BloomClock().tickMany(5));
  const small = Stamp.fromCounters([1, 2]);
  expect([list.length, list.at(0), list.compareAll(small).length]).toEqual([0, undefined, 0]);
  list.push(small);
  expect(texts(list)).toEqual([String(small)]);
});

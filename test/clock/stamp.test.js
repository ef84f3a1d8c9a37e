import { inspect } from 'node:util';

import { BloomClock, BloomClockError, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { counterSets } from '../helpers/arbitraries.js';
import { idFor, lowest, maxOf, orderOf } from '../helpers/reference.js';
import { expectError, texts } from '../helpers/support.js';

const stampsOf = (sets) => sets.map((counters) => Stamp.fromCounters(counters));

test('compare, merge, base and sum agree with plain arrays', () => {
  const seen = new Set();
  fc.assert(
    fc.property(counterSets(2), ([x, y]) => {
      const [a, b] = stampsOf([x, y]);
      seen.add(orderOf(x, y));
      for (const other of [b, b.toBytes(), String(b)]) expect(a.compare(other)).toBe(orderOf(x, y));
      const merged = a.merge(b);
      const expected = maxOf(x, y);
      expect(merged.counters()).toEqual(expected);
      expect(merged.base).toBe(lowest(expected));
      expect(merged.sum).toBe(Number(expected.reduce((sum, value) => sum + BigInt(value), 0n)));
      expect([merged.compare(a), b.compare(merged)]).toEqual([
        orderOf(expected, x),
        orderOf(y, expected),
      ]);
    }),
    { numRuns: 600 },
  );
  expect(seen.size).toBe(4);
});

test('merge is the join of a lattice', () => {
  fc.assert(
    fc.property(counterSets(3), (sets) => {
      const [a, b, c] = stampsOf(sets);
      expect(texts([a.merge(a), a.merge(b), a.merge(b).merge(c)])).toEqual(
        texts([a, b.merge(a), a.merge(b.merge(c))]),
      );
      expect(['before', 'equal'].includes(a.compare(b))).toBe(a.merge(b).compare(b) === 'equal');
    }),
  );
});

test.each([49, 63, 97, 600])('a difference in any one of %i cells is seen', (size) => {
  const flat = new Array(size).fill(9);
  const a = Stamp.fromCounters(flat);
  const ordersTo = (value) =>
    new Set(flat.map((_, cell) => a.compare(Stamp.fromCounters(flat.with(cell, value)))));
  expect([ordersTo(10), ordersTo(8)]).toEqual([new Set(['before']), new Set(['after'])]);
});

test('the largest stamp', () => {
  const stamp = Stamp.fromCounters(new Array(65536).fill(65535).with(65535, 0));
  expect(stamp.sum).toBe(65535 * 65535);
  expect(stamp.byteLength).toBe(2 * 65536 + 16);
  expect(Stamp.from(String(stamp)).compare(stamp.toBytes())).toBe('equal');
});

test('a stamp outlives changes to its clock, its list, its source and its results', () => {
  const clock = new BloomClock();
  const list = clock.tickMany(2);
  const source = clock.tick().toBytes();
  const stamps = [clock.tick(), clock.now(), list.at(0), Stamp.from(source)];
  const before = texts(stamps);
  clock.tickMany(500, list);
  source.fill(0);
  for (const stamp of stamps) {
    stamp.counters().fill(7);
    new Uint8Array(stamp.toBytes().buffer).fill(1);
    for (const field of ['size', 'hashes', 'seed', 'base', 'sum', 'isEvent']) {
      expect(Reflect.set(stamp, field, 1)).toBe(false);
    }
  }
  expect(texts(stamps)).toEqual(before);
});

test('only a tick makes an event', () => {
  const clock = new BloomClock();
  expect(clock.now().isEvent).toBe(false);
  const event = clock.tick();
  const copies = [event, clock.now(), Stamp.from(String(event)), StampList.from([event]).at(0)];
  expect(copies.map((stamp) => stamp.isEvent)).toEqual([true, true, true, true]);
  clock.merge(event);
  const others = [clock.now(), event.merge(event), Stamp.fromCounters(event.counters())];
  expect(others.map((stamp) => stamp.isEvent)).toEqual([false, false, false]);
});

test('mightContain counts a cell that is hit twice', () => {
  const id = idFor([1, 1, 2], { size: 4 });
  expect(Stamp.fromCounters([0, 1, 1, 0]).mightContain(id)).toBe(false);
  expect(Stamp.fromCounters([0, 2, 1, 0]).mightContain(id)).toBe(true);
  expect(Stamp.fromCounters([2, 2, 2, 2]).mightContain(id)).toBe(true);
});

test.each([{ size: 255 }, { hashes: 2 }, { seed: 1 }])(
  'stamps that differ in %o never mix',
  (options) => {
    const clock = new BloomClock();
    const [ours, theirs] = [clock.tick(), new BloomClock(options).tick()];
    const actions = [
      () => ours.compare(theirs),
      () => ours.merge(theirs),
      () => clock.merge(theirs),
      () => clock.merge(theirs.toBytes()),
      () => clock.verify(theirs),
      () => clock.mergeMany([theirs]),
      () => StampList.from([ours, theirs]),
      () => StampList.from([ours]).compareAll(theirs),
    ];
    for (const action of actions)
      expectError(action, BloomClockError, 'INCOMPATIBLE', Object.keys(options)[0]);
    expect(String(clock.now())).toBe(String(ours));
  },
);

test('bad arguments', () => {
  for (const counters of [[], [0, 65536], [-1], [0.5], [2 ** 53], [NaN], { length: 2 ** 40 }]) {
    expectError(() => Stamp.fromCounters(counters), RangeError, 'OUT_OF_RANGE', /counters/);
  }
  for (const counters of [undefined, null, '12', 5, ['1'], [1n], new Array(2), new Set([1])]) {
    expectError(() => Stamp.fromCounters(counters), TypeError, 'INVALID_TYPE', /counters/);
  }
  expectError(() => Stamp.fromCounters([1], { size: 1 }), TypeError, 'UNKNOWN_OPTION', /size/);
  for (const value of [
    undefined,
    5,
    {},
    [0xb1],
    new ArrayBuffer(16),
    Object.create(Stamp.prototype),
  ]) {
    expectError(() => Stamp.from(value), TypeError, 'INVALID_TYPE', /stamp must be|once cloned/);
  }
  expectError(() => new Stamp(), TypeError, 'INVALID_TYPE', /Stamp.from/);
});

test('JSON and the console', () => {
  const stamp = Stamp.fromCounters(Uint8Array.of(2, 3));
  expect(JSON.stringify([stamp])).toBe(`["${stamp}"]`);
  expect(inspect(stamp)).toBe(
    'Stamp { size: 2, hashes: 3, seed: 0, base: 2, sum: 5, isEvent: false }',
  );
});

import { assess, BloomClock, BloomClockError, Stamp, StampList } from 'bloom-clock';
import { expect, onTestFinished, test, vi } from 'vitest';

import { encodeWithTable } from '../../helpers/reference-table.js';
import { expectError, texts } from '../../helpers/support.js';

const at = (time, nodeId = 'peer') => new BloomClock({ recent: 4, nodeId, now: () => time }).tick();

/** Every call that reads the wall clock. */
const READERS = [
  (clock) => clock.tick(),
  (clock) => clock.tick('id'),
  (clock) => clock.tickMany(3),
  (clock) => clock.tickMany(['a', 'b']),
  (clock) => clock.merge(at(1)),
  (clock) => clock.merge(at(1).toBytes()),
  (clock) => clock.mergeMany([at(1), at(2, 'other')]),
];

test('time follows the wall clock, never goes back, and spills into the next millisecond', () => {
  let wall = 1000.9;
  const clock = new BloomClock({ recent: 1, now: () => wall });
  expect([clock.now().time, clock.now().horizon, clock.tick().time]).toEqual([0, 0, 1000]);
  wall = 3;
  expect(clock.tickMany(1024).at(-1).time).toBe(1001);
  expect(clock.tick().time).toBe(1001 + 1 / 1024);
});

test('the default is Date.now, as fake timers leave it', () => {
  const clock = new BloomClock({ recent: 1 });
  onTestFinished(() => vi.useRealTimers());
  vi.useFakeTimers({ now: 12345 });
  expect(clock.tick().time).toBe(12345);
});

test.each([
  ['a string', () => '5', TypeError, 'INVALID_TYPE'],
  ['a Date', () => new Date(), TypeError, 'INVALID_TYPE'],
  ['a bigint', () => 5n, TypeError, 'INVALID_TYPE'],
  ['NaN', () => NaN, RangeError, 'OUT_OF_RANGE'],
  ['-Infinity', () => -Infinity, RangeError, 'OUT_OF_RANGE'],
  ['microseconds', () => 1.8e15, RangeError, 'OUT_OF_RANGE'],
  ['an error', () => JSON.parse('now'), SyntaxError, undefined],
  ['another tick', (clock) => clock.tick().time, RangeError, 'OUT_OF_RANGE'],
])('a now() that gives %s changes nothing', (_, bad, type, code) => {
  let broken = false;
  const clock = new BloomClock({
    recent: 4,
    history: 9,
    maxDrift: 5,
    now: () => (broken ? bad(clock) : 7),
  });
  for (const read of READERS) {
    const before = clock.save();
    broken = true;
    expectError(() => read(clock), type, code, /now/);
    expect(clock.save()).toEqual(before);
    broken = false;
    read(clock);
  }
});

test('a now() that uses all scratch memory changes no result', () => {
  const other = new BloomClock({ size: 300, recent: 9, history: 3 });
  function busy() {
    const stamp = other.tickMany(['x', 'y']).at(1);
    other.mergeMany(StampList.from(StampList.from([stamp, other.tick('z')]).toBytes()));
    assess(String(stamp), other.now().toBytes());
    return 7;
  }
  const [quiet, noisy] = [() => 7, busy].map((now) => {
    const clock = new BloomClock({ recent: 4, history: 99, maxDrift: 5, nodeId: 'a', now });
    return [READERS.map((read) => String(read(clock))), clock.save()];
  });
  expect(noisy).toEqual(quiet);
});

test('a now() that merges into its own clock comes before the tick', () => {
  const clock = new BloomClock({ recent: 4, now: () => (clock.merge(at(50)), 7) });
  expect(assess(at(50), clock.tick())).toMatchObject({ order: 'before', certain: true });
});

test('maxDrift allows exactly that lead, in every form, and survives a restore', () => {
  const now = () => 1000;
  const first = new BloomClock({ recent: 4, maxDrift: 50, history: 4, now });
  for (const clock of [first, BloomClock.restore(first.save(), { now })]) {
    const before = clock.save();
    for (const stamp of [at(1051), at(1051).toBytes(), String(at(1051))]) {
      expectError(
        () => clock.merge(stamp),
        BloomClockError,
        'TOO_FAR_AHEAD',
        /51 ms .* maxDrift is 50/,
      );
      expectError(
        () => clock.mergeMany([at(1), stamp]),
        BloomClockError,
        'TOO_FAR_AHEAD',
        /stamps\[1\]/,
      );
    }
    expect(clock.save()).toEqual(before);
    expect(clock.merge(at(1050))).toBe('after');
  }
});

test('a tick past the last time is refused, all or nothing', () => {
  const clock = new BloomClock({ size: 1, recent: 1, maxDrift: Infinity });
  const table = { horizon: Number.MAX_SAFE_INTEGER - 2, entries: new Map() };
  clock.merge(Stamp.from(encodeWithTable({ counters: [0], recent: 1, table })));
  const list = new StampList();
  expectError(() => clock.tickMany(3, list), BloomClockError, 'COUNTER_OVERFLOW', /time/);
  expect([list.length, clock.now().sum]).toEqual([0, 0]);
  const last = clock.tickMany(2).at(1);
  expectError(() => clock.tick(), BloomClockError, 'COUNTER_OVERFLOW', /time/);
  expect(texts([clock.now(), Stamp.from(last.toBytes())])).toEqual(texts([last, last]));
});

test.each([
  [{ recent: -1 }, RangeError, 'OUT_OF_RANGE'],
  [{ recent: 1025 }, RangeError, 'OUT_OF_RANGE'],
  [{ recent: '8' }, TypeError, 'INVALID_TYPE'],
  [{ now: 5 }, TypeError, 'INVALID_TYPE'],
  [{ maxDrift: -1 }, RangeError, 'OUT_OF_RANGE'],
])('the option %j is refused by name', (options, type, code) => {
  expectError(() => new BloomClock(options), type, code, new RegExp(Object.keys(options)[0]));
});

import { BloomClock, BloomClockError, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { agedCounters, counterSets, eventIds, shapes } from '../../helpers/arbitraries.js';
import { expectError, texts } from '../../helpers/support.js';

const twins = (options) =>
  [0, 1].map(() => new BloomClock({ recent: 0, nodeId: 'twin', ...options }));
// A saved clock holds its counters, its count of keyless ticks and its whole history.
const saved = (clock) => Buffer.from(clock.save()).toString('base64');
const tickEach = (clock, events) =>
  typeof events === 'number'
    ? Array.from({ length: events }, () => clock.tick())
    : events.map((id) => clock.tick(id));

test('tickMany gives what single ticks give', () => {
  const long = { minLength: 16, maxLength: 50 };
  const batch = fc.oneof(
    fc.nat(50),
    fc.array(eventIds),
    fc.array(eventIds, long),
    fc.array(fc.string({ maxLength: 60, size: 'max' }), long),
  );
  const list = new StampList();
  fc.assert(
    fc.property(
      shapes,
      fc.nat(40),
      fc.integer({ min: 1, max: 9 }),
      fc.boolean(),
      fc.array(batch, { minLength: 1, maxLength: 4 }),
      (shape, history, rotateEvery, aged, batches) => {
        const clocks = twins({ ...shape, history, rotateEvery });
        const start = Stamp.fromCounters(agedCounters(shape.size), {
          hashes: shape.hashes,
          seed: shape.seed,
        });
        if (aged) for (const clock of clocks) clock.merge(start);
        for (const events of batches) {
          expect(clocks[0].tickMany(events, list)).toBe(list);
          expect(texts(list)).toEqual(texts(tickEach(clocks[1], events)));
          expect(saved(clocks[0])).toBe(saved(clocks[1]));
        }
      },
    ),
  );
});

test('mergeMany gives what single merges give', () => {
  const forms = fc.constantFrom(
    (all) => all,
    (all) => StampList.from(all),
    (all) => all.map(String).values(),
  );
  fc.assert(
    fc.property(counterSets(7), fc.nat(12), forms, (sets, history, form) => {
      const [batched, single] = twins({ size: sets[0].length, history });
      const stamps = sets.map((counters) => Stamp.fromCounters(counters));
      for (const part of [stamps.slice(0, 2), [], stamps.slice(2)]) {
        for (const clock of [batched, single]) clock.tick();
        batched.mergeMany(form(part));
        for (const stamp of part) single.merge(stamp);
        expect(saved(batched)).toBe(saved(single));
      }
    }),
  );
});

test('batches that span chunks, pages and the end of the history', () => {
  const [batched, single] = twins({ size: 300, history: 5000 });
  const ids = Array.from({ length: 9000 }, (_, i) =>
    `${i === 7000 ? 'é' : ''}${i}`.padEnd(i % 400, '.'),
  );
  const messages = new BloomClock({ recent: 0, size: 300, nodeId: 'peer' }).tickMany(4500);
  for (const events of [ids, 4500]) {
    expect(texts(batched.tickMany(events)).join()).toBe(texts(tickEach(single, events)).join());
  }
  batched.mergeMany(messages);
  for (const stamp of messages) single.merge(stamp);
  expect(saved(batched)).toBe(saved(single));
  for (const index of [0, 2047, 2048, 4499])
    expect(batched.verify(messages.at(index)).confident).toBe(true);
});

test('a batch that throws changes neither the clock nor the list', () => {
  const clock = new BloomClock({ recent: 0, history: 9 });
  const list = clock.tickMany(3);
  const good = new BloomClock({ recent: 0 }).tick();
  const before = [saved(clock), texts(list)];
  function* failing() {
    yield good;
    throw new Error('from the iterator');
  }
  expectError(() => clock.tickMany(['a', 5], list), TypeError, 'INVALID_TYPE', /events\[1\]/);
  expectError(() => clock.tickMany('abc', list), TypeError, 'INVALID_TYPE', /events/);
  expectError(() => clock.tickMany(1, []), TypeError, 'INVALID_TYPE', /into/);
  for (const count of [-1, 0.5, NaN, 1e9, new Array(2 ** 32 - 1)])
    expectError(() => clock.tickMany(count, list), RangeError, 'OUT_OF_RANGE');
  expectError(() => clock.mergeMany([good, 'nonsense']), BloomClockError, 'MALFORMED');
  for (const one of [good, String(good), good.toBytes(), undefined])
    expectError(() => clock.mergeMany(one), TypeError, 'INVALID_TYPE', /stamps/);
  expect(() => clock.mergeMany(failing())).toThrow('from the iterator');
  expect([saved(clock), texts(list)]).toEqual(before);
});

test('a getter that uses the library in the middle of a batch disturbs nothing', () => {
  const [batched, single] = twins();
  const other = new BloomClock({ recent: 0 });
  const ids = ['a', 'b', 'c'];
  const nosy = new Proxy(ids, {
    get: (target, key) => (other.merge(String(other.tickMany(['x', 'y']).at(0))), target[key]),
  });
  expect(texts(batched.tickMany(nosy))).toEqual(texts(tickEach(single, ids)));
});

import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import {
  agedCounters,
  counterSets,
  eventIds,
  executions,
  play,
  shapes,
} from '../helpers/arbitraries.js';
import { highest, idFor, maxOf, orderOf, ReferenceClock } from '../helpers/reference.js';
import { sealed } from '../helpers/mutations.js';
import { expectError, systemClockAt } from '../helpers/support.js';

const MAX = Number.MAX_SAFE_INTEGER;

test('ticks give the counters of the specification, on new and aged clocks', () => {
  const events = fc.array(fc.option(eventIds, { nil: undefined, freq: 2 }), {
    minLength: 5,
    maxLength: 30,
  });
  fc.assert(
    fc.property(
      shapes,
      fc.string({ unit: 'binary' }),
      fc.integer({ min: 1, max: 5 }),
      fc.boolean(),
      events,
      (shape, nodeId, rotateEvery, aged, ids) => {
        const options = { ...shape, nodeId, rotateEvery };
        const [clock, reference] = [
          new BloomClock({ recent: 0, ...options }),
          new ReferenceClock(options),
        ];
        if (aged) {
          reference.merge(agedCounters(shape.size));
          clock.merge(
            Stamp.fromCounters(reference.counters, { hashes: shape.hashes, seed: shape.seed }),
          );
        }
        for (const id of ids)
          expect(clock.tick(id).counters().join()).toBe(reference.tick(id).join());
      },
    ),
  );
});

test('merge gives the maximum and the order beforehand, from stamps, bytes and text', () => {
  fc.assert(
    fc.property(
      counterSets(3),
      fc.constantFrom(
        (s) => s,
        (s) => s.toBytes(),
        String,
      ),
      (sets, form) => {
        const clock = new BloomClock({ recent: 0, size: sets[0].length });
        let expected = sets[0].map(() => 0);
        for (const counters of sets) {
          expect(clock.merge(form(Stamp.fromCounters(counters)))).toBe(orderOf(counters, expected));
          expected = maxOf(expected, counters);
          expect(clock.now().counters()).toEqual(expected);
        }
      },
    ),
    { numRuns: 200 },
  );
});

test('no true order is missed, before or during the raising of cells', () => {
  fc.assert(
    fc.property(executions, fc.constantFrom(1, 4, 64, 99), fc.boolean(), (steps, size, aged) => {
      const clocks = [...'abcde'].map(
        (nodeId) => new BloomClock({ recent: 0, size, nodeId, rotateEvery: 3 }),
      );
      if (aged) for (const clock of clocks) clock.merge(Stamp.fromCounters(agedCounters(size)));
      const events = play(steps, clocks);
      const missed = events.flatMap((later) =>
        [...later.past].filter(
          (id) => id !== later.id && events[id].stamp.compare(later.stamp) !== 'before',
        ),
      );
      expect(missed).toEqual([]);
    }),
  );
});

test('the spread stops at 65,535 and the lowest cells are raised', () => {
  const clock = new BloomClock({ recent: 0, size: 64, hashes: 1 });
  const id = idFor([5], { size: 64, hashes: 1 });
  for (let i = 0; i < 70_000; i++) clock.tick(id);
  expect(clock.now().counters()).toEqual(new Array(64).fill(70_000 - 65_535).with(5, 70_000));
});

test('a counter may reach the largest safe integer but not pass it', () => {
  systemClockAt();
  const options = { size: 64, hashes: 2, history: 4 };
  const clock = new BloomClock({ recent: 0, ...options });
  const id = idFor([0, 0], options);
  clock.merge(Stamp.fromCounters(new Array(64).fill(MAX - 4), { hashes: 2 }).toBytes());
  const before = clock.save();
  expectError(() => clock.tickMany([id, id, id]), BloomClockError, 'COUNTER_OVERFLOW');
  expect(clock.save()).toEqual(before);
  expect(clock.tickMany([id, id]).at(1).counters()[0]).toBe(MAX);
  const full = clock.save();
  expectError(() => clock.tick(id), BloomClockError, 'COUNTER_OVERFLOW', /safe integer/);
  expect(clock.save()).toEqual(full);
});

test('defaults', () => {
  const [a, b] = [new BloomClock(), new BloomClock({ size: undefined })];
  expect([a.size, a.hashes, a.seed, a.recent, b.size]).toEqual([256, 3, 0, 64, 256]);
  expect(a.nodeId).toMatch(/^[0-9a-f]{32}$/);
  expect(a.nodeId).not.toBe(b.nodeId);
  const reference = new ReferenceClock({ nodeId: a.nodeId });
  for (let i = 0; i < 300; i++) expect(a.tick().counters().join()).toBe(reference.tick().join());
});

test('bad options and events', () => {
  const outside = {
    size: [0, 65537, 1.5, NaN],
    hashes: [0, 17],
    seed: [-1, 2 ** 32],
    rotateEvery: [0, 4097],
    history: [-1, 0.5, Infinity],
    maxAdvance: [-1, NaN],
  };
  for (const [name, values] of Object.entries(outside)) {
    for (const value of values)
      expectError(
        () => new BloomClock({ recent: 0, [name]: value }),
        RangeError,
        'OUT_OF_RANGE',
        name,
      );
    for (const value of ['1', null])
      expectError(
        () => new BloomClock({ recent: 0, [name]: value }),
        TypeError,
        'INVALID_TYPE',
        name,
      );
  }
  expectError(() => new BloomClock({ recent: 0, nodeId: 1 }), TypeError, 'INVALID_TYPE', /nodeId/);
  expectError(
    () => new BloomClock({ recent: 0, nodeID: 'a' }),
    TypeError,
    'UNKNOWN_OPTION',
    /"nodeID".*nodeId/,
  );
  expectError(() => new BloomClock(256), TypeError, 'INVALID_TYPE', /options/);
  const clock = new BloomClock({ recent: 0 });
  for (const event of [null, 1, {}, Symbol('s')])
    expectError(() => clock.tick(event), TypeError, 'INVALID_TYPE', /event/);
  expect(clock.now().sum).toBe(0);
});

describe('maxAdvance', () => {
  test('allows exactly that lead in any cell, singly and in a batch', () => {
    fc.assert(
      fc.property(
        counterSets(2),
        fc.constantFrom(0, 1),
        fc.constantFrom(0, 3),
        ([x, y], under, history) => {
          const lead = highest(y.map((value, i) => value - x[i]));
          fc.pre(lead - under >= 0);
          const maxAdvance = lead - under;
          const clock = clockAt(x, { maxAdvance, history });
          const before = clock.save();
          const stamp = Stamp.fromCounters(y);
          for (const merge of [
            (c) => c.merge(stamp),
            (c) => c.merge(stamp.toBytes()),
            (c) => c.mergeMany([c.now(), stamp]),
          ]) {
            const copy = BloomClock.restore(before);
            if (under) {
              expectError(
                () => merge(copy),
                BloomClockError,
                'TOO_FAR_AHEAD',
                `${lead} counts ahead`,
              );
              expect(copy.save()).toEqual(before);
            } else {
              merge(copy);
              expect(copy.now().counters()).toEqual(maxOf(x, y));
            }
          }
        },
      ),
    );
  });

  test('measures each stamp of a batch against the clock as it then stands', () => {
    const steps = [10, 20, 30].map((value) => Stamp.fromCounters([value, 0]));
    const clock = new BloomClock({ recent: 0, size: 2, maxAdvance: 10 });
    expectError(
      () => clock.mergeMany([steps[0], steps[2]]),
      BloomClockError,
      'TOO_FAR_AHEAD',
      /stamps\[1\]/,
    );
    clock.mergeMany(steps);
    expect(clock.now().counters()).toEqual([30, 0]);
  });
});

/** A clock with these counters and a limit that would not have let it merge them. */
function clockAt(counters, { maxAdvance, history }) {
  const clock = new BloomClock({ recent: 0, size: counters.length, history });
  clock.merge(Stamp.fromCounters(counters));
  const saved = Buffer.from(clock.save());
  saved.writeBigUInt64LE((BigInt(maxAdvance) << 8n) | 1n, 9);
  return BloomClock.restore(sealed(saved));
}

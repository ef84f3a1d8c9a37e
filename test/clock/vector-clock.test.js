import { BloomClockError, VectorClock, VectorStamp } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { executions, play } from '../helpers/arbitraries.js';
import { expectError } from '../helpers/support.js';

test('every order is exact, whatever the nodes are called', () => {
  fc.assert(
    fc.property(executions, (steps) => {
      const clocks = ['__proto__', 'constructor', '', 'toJSON', '0'].map(
        (nodeId) => new VectorClock({ nodeId }),
      );
      const events = play(steps, clocks);
      const truth = (a, b) =>
        a === b ? 'equal' : b.past.has(a.id) ? 'before' : a.past.has(b.id) ? 'after' : 'concurrent';
      const all = (order) => events.flatMap((a) => events.map((b) => order(a, b))).join();
      expect(all((a, b) => a.stamp.compare(JSON.parse(JSON.stringify(b.stamp))))).toBe(all(truth));
    }),
    { numRuns: 50 },
  );
});

test('a stamp does not follow its clock, and zero is the same as absent', () => {
  const clock = new VectorClock('a');
  const stamp = clock.tick();
  clock.tick();
  expect([stamp.get('a'), stamp.get('b'), stamp.compare({ a: 1, b: 0 })]).toEqual([1, 0, 'equal']);
});

test('bad input changes nothing', () => {
  const clock = new VectorClock('a');
  expectError(() => clock.merge({ b: 1, c: -1 }), RangeError, 'OUT_OF_RANGE', /"c"/);
  for (const bad of [{ b: '1' }, null, [1], new Map([['b', 1]]), 'b'])
    expectError(() => clock.merge(bad), TypeError, 'INVALID_TYPE');
  expectError(() => new VectorStamp(), TypeError, 'INVALID_TYPE');
  expect(clock.toJSON()).toEqual({});
  clock.merge({ a: Number.MAX_SAFE_INTEGER });
  expectError(() => clock.tick(), BloomClockError, 'COUNTER_OVERFLOW');
});

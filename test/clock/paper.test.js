// The worked examples of Ramabaja, "The Bloom Clock" (arXiv 1905.13064).
import {
  assess,
  backend,
  BloomClock,
  Stamp,
  VectorClock,
  VectorStamp,
  verifyEvent,
} from 'bloom-clock';
import { expect, test } from 'vitest';

import { idFor } from '../helpers/reference.js';

const stamp = (counters) => Stamp.fromCounters(counters);

test('this run is on the backend that it asked for', () => {
  expect(backend.name).toBe(process.env.BLOOM_CLOCK_BACKEND);
  expect(backend.native).toBe(backend.name !== 'js');
});

test('X seems present once Y and Z cover its cells', () => {
  const options = { size: 12, hashes: 3 };
  const [x, y, z] = [
    [1, 5, 2],
    [11, 6, 1],
    [5, 2, 9],
  ].map((cells) => idFor(cells, options));
  const clock = new BloomClock({ recent: 0, ...options });
  expect(clock.tick(y).mightContain(x)).toBe(false);
  const both = clock.tick(z);
  expect([x, y, z].map((event) => both.mightContain(event))).toEqual([true, true, true]);
});

test('the semilattice', () => {
  expect(stamp([1, 0, 0]).compare(stamp([1, 1, 0]))).toBe('before');
  expect(stamp([1, 1, 0]).compare(stamp([1, 0, 1]))).toBe('concurrent');
});

test('the vector clock', () => {
  const a = new VectorClock('A');
  expect(a.tick().toJSON()).toEqual({ A: 1 });
  a.merge({ A: 2, B: 1, C: 3, D: 2 });
  expect(a.compare({ A: 2, B: 2, C: 3, D: 3 })).toBe('before');
  expect(VectorStamp.from({ A: 2, B: 2, C: 3, D: 3 }).compare(a)).toBe('after');
  expect(a.merge({ A: 2, B: 2, C: 1, D: 2 })).toBe('concurrent');
  expect(a.tick().toJSON()).toEqual({ A: 3, B: 2, C: 3, D: 2 });

  const atA = VectorStamp.from({ A: 2, B: 2, C: 1 });
  expect(VectorStamp.from({ A: 2, B: 4, C: 1 }).compare(atA)).toBe('after');
  expect(VectorStamp.from({ A: 0, B: 3, C: 2 }).compare(atA)).toBe('concurrent');
});

test('an internal event', () => {
  const options = { size: 6, hashes: 3 };
  expect(
    new BloomClock({ recent: 0, ...options }).tick(idFor([1, 2, 5], options)).counters(),
  ).toEqual([0, 1, 1, 0, 0, 1]);
});

test('receiving takes the maximum', () => {
  const clock = new BloomClock({ recent: 0, size: 6 });
  clock.merge(stamp([0, 2, 1, 0, 1, 2]));
  expect(clock.merge(stamp([1, 2, 2, 0, 0, 2]))).toBe('concurrent');
  expect(clock.now().counters()).toEqual([1, 2, 2, 0, 1, 2]);
});

test('equations 2 and 3', () => {
  const [a, b] = [stamp([0, 2, 1, 2, 0, 2]), stamp([2, 2, 1, 2, 1, 2])];
  expect([a.sum, b.sum]).toEqual([7, 10]);
  for (const [found, order] of [
    [assess(a, b), 'before'],
    [assess(b, a), 'after'],
  ]) {
    expect(found).toMatchObject({ order, distance: 3 });
    expect(found.falsePositiveRate).toBeCloseTo(0.2914, 4);
  }
});

test('the first three steps of the five-node figure', () => {
  const options = { size: 8, hashes: 2 };
  const [a, b, c, d, e] = Array.from(
    { length: 5 },
    () => new BloomClock({ recent: 0, ...options }),
  );
  const [first, second, third] = [
    [1, 4],
    [1, 6],
    [0, 1],
  ].map((cells) => idFor(cells, options));

  const t1 = a.tick(first);
  expect(t1.counters()).toEqual([0, 1, 0, 0, 1, 0, 0, 0]);
  expect([b, d, e].map((clock) => clock.merge(t1))).toEqual(['after', 'after', 'after']);

  const t2 = b.tick(second);
  expect(t2.counters()).toEqual([0, 2, 0, 0, 1, 0, 1, 0]);
  expect([a, e].map((clock) => clock.merge(t2))).toEqual(['after', 'after']);
  expect(verifyEvent(t1, e.now(), second)).toBe(true);

  const t3 = d.tick(third);
  expect(t3.counters()).toEqual([1, 2, 0, 0, 1, 0, 0, 0]);
  expect([e, c].map((clock) => clock.merge(t3))).toEqual(['concurrent', 'after']);
  expect(e.now().counters()).toEqual([1, 2, 0, 0, 1, 0, 1, 0]);
  expect(verifyEvent(t2, e.now(), third)).toBe(false);
});

test('a base and offsets', () => {
  const found = stamp([4, 3, 3, 5, 7, 4, 3, 3, 5]);
  expect(found.base).toBe(3);
  expect(found.counters().map((counter) => counter - 3)).toEqual([1, 0, 0, 2, 4, 1, 0, 0, 2]);
});

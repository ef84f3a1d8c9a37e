// The monitor's parts by themselves, beside plain arrays, with limits that are small enough to reach.
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { IndexOfMessages } from '../../src/clock/monitor/index-of-messages.ts';
import { NewIds } from '../../src/clock/monitor/new-ids.ts';
import { Remembered } from '../../src/clock/monitor/remembered.ts';
import { randomFrom } from '../helpers/arbitraries.js';

const NEAR_A_WRAP = fc.constantFrom(1, 2 ** 31 - 40, 2 ** 32 - 40, 2 ** 40 - 40);
const byTime = (listings = []) => listings.toSorted((a, b) => a.time - b.time);

test('the index is a list of the latest times of each key', () => {
  const runs = fc.record({
    seed: fc.nat(),
    keys: fc.constantFrom(2, 9, 300),
    remember: fc.constantFrom(1, 3, 30),
    first: NEAR_A_WRAP,
    limits: fc.record({
      chainBits: fc.constantFrom(1, 4),
      pageBits: fc.constantFrom(0, 2),
      mostTimes: fc.constantFrom(2, 3, 8),
      firstItem: NEAR_A_WRAP,
    }),
  });
  const check = ({ seed, keys, remember, first, limits }) => {
    const [random, index] = [randomFrom(seed), new IndexOfMessages(limits)];
    const anyKey = () => Math.imul(random(keys), 0x9e3779b1);
    let model = [];
    const listingsOf = (wanted) =>
      byTime(model.filter(({ key }) => key === wanted)).map(({ time, message }) => ({
        time,
        message,
      }));
    const [found, expected] = [[], []];
    for (let message = first; message < first + 200; message++) {
      const added = new Set(Array.from({ length: random(6) }, anyKey));
      index.prepare(message, message - remember, added.size);
      model = model.filter((each) => each.message >= message - remember);
      for (const key of [anyKey(), ...added]) {
        found.push(byTime(index.find(key)));
        expected.push(listingsOf(key));
      }
      for (const key of added) {
        const [time, old] = [2 ** 50 + 2 ** 31 * random(12), listingsOf(key)];
        found.push(index.add(key, time));
        expected.push(old.length === 0);
        const isFull = old.length === limits.mostTimes && old.every((each) => each.time !== time);
        const gone = isFull ? old[0].time : time;
        model = model.filter((each) => each.key !== key || each.time !== gone);
        model.push({ key, time, message });
      }
    }
    expect(JSON.stringify(found)).toBe(JSON.stringify(expected));
  };
  fc.assert(fc.property(runs, check), { numRuns: 150 });
});

test('new ids are counted between two times, and never too few', () => {
  const [random, ids, model] = [randomFrom(1), new NewIds(4), []];
  let exact = 0;
  for (let message = 1; message < 600; message++) {
    const [count, oldest] = [random(5), message - 20];
    ids.prepare(message, oldest, count);
    for (let i = 0; i < count; i++) ids.add(model[model.push(message + random(9)) - 1]);
    const from = message - random(30);
    const to = from + random(15);
    const expected = model.filter((time) => time > from && time <= to).length;
    if (ids.between(from, to) === expected) exact++;
    else expect([ids.between(from, to), from < oldest + 9]).toEqual([model.length, true]);
  }
  expect(exact).toBeGreaterThan(300);
});

test('a repeat has the same bytes, and not only the same hash, at any length', () => {
  const remembered = new Remembered(4);
  const isRepeat = (length, last) => {
    remembered.begin(new Uint8Array(length).fill(last, -1), 7);
    return remembered.isRepeat() || void remembered.finish(0, undefined);
  };
  const messages = [
    [9, 1],
    [9, 2],
    [70_000, 1],
    [70_000, 2],
  ];
  expect([...messages, ...messages].map((each) => isRepeat(...each))).toEqual([
    ...Array(4).fill(undefined),
    ...Array(4).fill(true),
  ]);
  expect([isRepeat(10, 0), isRepeat(9, 1)]).toEqual([undefined, undefined]);
});

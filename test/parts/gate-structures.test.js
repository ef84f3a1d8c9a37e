// The gate's structures, each beside a plain model, with limits that are small enough to reach.
import { afterEach, expect, test, vi } from 'vitest';

import { BusyMap } from '../../src/gate/busy-map.js';
import { MarkHash, MarkMap } from '../../src/gate/mark-map.js';
import { keyOf } from '../../src/gate/marks.js';
import { Heap } from '../../src/gate/room/heap.js';
import { Polls } from '../../src/gate/room/polls.js';
import { Whereabouts } from '../../src/gate/room/whereabouts.js';
import { randomFrom } from '../helpers/arbitraries.js';

const range = (length, item = (i) => i) => Array.from({ length }, (_, i) => item(i));
const markOf = (n) => ({ channel: 'ab'[n % 2], id: (n >> 1) % 3, time: Math.floor(n / 6) });
afterEach(() => vi.useRealTimers());

test('a heap is a sorted list', () => {
  const [random, heap, slots] = [randomFrom(1), new Heap(), []];
  for (let step = 0; step < 5000; step++) {
    if (random(100) >= slots.length) slots.push(heap.add(step, random(60)));
    else
      heap.remove(
        random(2)
          ? slots.splice(random(slots.length), 1)[0]
          : slots.splice(slots.indexOf(heap.first), 1)[0],
      );
    const least = Math.min(...slots.map(({ key }) => key));
    expect([heap.size, heap.first?.key ?? Infinity]).toEqual([slots.length, least]);
  }
});

test('marks that differ in any one bit, or in their channel, have different keys', () => {
  const marks = [
    ...range(32, (bit) => ({ channel: 'a', id: 2 ** bit, time: 0 })),
    ...range(53, (bit) => ({ channel: 'a', id: 0, time: 2 ** bit / 1024 })),
    ...[...'ab'].map((channel) => ({ channel, id: 0, time: 0 })),
  ];
  expect(new Set(marks.map(keyOf)).size).toBe(marks.length);
});

const BASE = 1_790_000_000_000 * 1024;
test.each([
  ['id ^ time is the same', (i) => [((BASE + i) ^ 7) >>> 0, BASE + i]],
  ['id + time is the same', (i) => [9999 - i, BASE + i]],
  ['only the high half of the time differs', (i) => [7, BASE + i * 2 ** 32]],
  ['only the top bits of each word differ', (i) => [(i & 63) * 2 ** 26, (i >> 6) * 2 ** 26]],
  ['only the id differs', (i) => [i << 16, BASE]],
])('marks in which %s are spread out', (_, choose) => {
  const [hash, crowds] = [new MarkHash(), new Uint16Array(4096)];
  for (const [id, steps] of range(4096, choose)) crowds[hash.placeOf(id, steps / 1024, 4096)]++;
  expect(crowds.reduce((sum, count) => sum + count * count, 0) / 4096).toBeLessThan(64);
});

test('whereabouts are those of a plain list', () => {
  const [random, here] = [randomFrom(5), new Whereabouts(50)];
  let [inside, lastStart] = [[], 0];
  const NEXT = {
    causes: ['place', 'outside'],
    place: ['causes', 'handler', 'outside'],
    handler: ['outside'],
  };
  for (let now = 1; now < 3000; now++) {
    const isNew = random(12) >= inside.length;
    const held = isNew ? { mark: markOf(now), stage: 'outside' } : inside[random(inside.length)];
    const stages = isNew ? ['causes', 'place', 'handler'] : NEXT[held.stage];
    here.move(held.mark, held.stage, (held.stage = stages[random(stages.length)]), now);
    if (held.stage === 'handler') lastStart = held.began = now;
    inside = [...new Set([...inside, held])].filter(({ stage }) => stage !== 'outside');
    for (const each of [held, ...inside]) {
      const expected = {
        causes: Infinity,
        place: lastStart + 50,
        handler: each.began + 50,
        outside: -Infinity,
      };
      expect(here.untilForOthers(each.mark)).toBe(expected[each.stage]);
      expect(here.until(each.mark)).toBe({ ...expected, place: Infinity }[each.stage]);
    }
  }
});

test('a poll is bounded and has the oldest item, and every item has its turn', async () => {
  vi.useFakeTimers();
  const [random, present] = [randomFrom(6), new Map()];
  let asked = new Set();
  const polls = new Polls((item) => asked.add(item), 4);
  for (let step = 0; step < 3000; step++) {
    const item = random(60) < present.size ? [...present.keys()][random(present.size)] : undefined;
    if (item && step % 3 === 0) (polls.delete(item), present.delete(item));
    else if (!item && step % 3 === 0) {
      const added = { mark: { time: random(1e9) } };
      (polls.add(added), present.set(added, step));
    }
    asked = new Set();
    await vi.advanceTimersByTimeAsync(10);
    const oldest = [...present.keys()].sort((a, b) => a.mark.time - b.mark.time)[0];
    expect([asked.size <= 9, asked.size === 0 || asked.has(oldest)]).toEqual([true, true]);
    for (const each of asked) (expect(present.has(each)).toBe(true), present.set(each, step));
    expect(step - Math.min(...present.values())).toBeLessThan(300);
  }
  for (const item of present.keys()) polls.delete(item);
  expect(vi.getTimerCount()).toBe(0);
});

test('the gate’s two maps do what a Map does, as they fill and empty', () => {
  const [random, plain, busy, marked] = [randomFrom(5), new Map(), new BusyMap(), new MarkMap()];
  for (let step = 0; step < 60_000; step++) {
    const mark = { channel: `c${random(2)}`, id: random(20), time: random(20) / 1024 };
    const [key, isFilling] = [keyOf(mark), step % 20_000 < 8000];
    if (busy.get(key) !== plain.get(key) || marked.get(mark) !== plain.get(key)) expect.fail(key);
    if (plain.has(key) && (!isFilling || random(4) === 0)) {
      for (const map of [plain, busy]) map.delete(key);
      marked.delete(mark);
    } else if (isFilling && !plain.has(key)) {
      for (const map of [plain, busy]) map.set(key, step);
      marked.add(mark, step);
    }
    if (step % 500 === 0)
      expect([busy.first(), marked.size]).toEqual([[...plain.values()], plain.size]);
  }
});

// The gate's structures, each beside a plain model, with limits that are small enough to reach.
import { afterEach, expect, test, vi } from 'vitest';

import { MarkHash, MarkMap } from '../../src/gate/mark-map.js';
import { Queue, Queued } from '../../src/gate/queue.js';
import { Deadline, RememberedDeadlines } from '../../src/gate/room/deadlines.js';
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

test('a queue is a Set', () => {
  const [random, queue, model] = [randomFrom(2), new Queue(), new Set()];
  const items = range(9, (n) => Object.assign(new Queued(), { n }));
  for (let step = 0; step < 2000; step++) {
    const [item, most] = [items[random(9)], random(11)];
    if (random(2)) (queue.add(item), model.add(item.n));
    else expect(queue.delete(item)).toBe(model.delete(item.n));
    expect([queue.size, queue.first(most).map(({ n }) => n)]).toEqual([
      model.size,
      [...model].slice(0, most),
    ]);
  }
});

test('a map of marks is a Map, as it grows and empties', () => {
  const [random, map, model] = [randomFrom(3), new MarkMap(), new Map()];
  for (let step = 0; step < 24_000; step++) {
    const [n, isFilling] = [step % 8000 < 4000 ? random(900) : step % 900, step % 8000 < 4000];
    expect(map.get(markOf(n))).toBe(model.get(n));
    if (isFilling && !model.has(n)) model.set(n, map.add({ mark: markOf(n), next: undefined }));
    else if (!isFilling) (map.delete(model.get(n) ?? { mark: markOf(n) }), model.delete(n));
    expect(map.size).toBe(model.size);
  }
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

test('the latest deadlines are remembered, and not all', () => {
  const [random, remembered, kept] = [randomFrom(4), new RememberedDeadlines(5), []];
  for (let step = 0; step < 3000; step++) {
    const n = random(30);
    const [taken, at] = [remembered.take(markOf(n)), kept.findLastIndex((each) => each.n === n)];
    if (at >= kept.length - 5 && kept[at]?.deadline) expect(taken).toBe(kept[at].deadline);
    if (taken) expect(taken).toBe(kept[at].deadline);
    if (at >= 0) kept[at].deadline = undefined;
    if (random(4))
      remembered.keep(kept[kept.push({ n, deadline: new Deadline(markOf(n), 1, 0) }) - 1].deadline);
    expect(range(30).filter((each) => remembered.get(markOf(each))).length).toBeLessThanOrEqual(10);
  }
});

test('whereabouts are those of a plain list, however seldom they are asked for', () => {
  const [random, here] = [randomFrom(5), new Whereabouts(50)];
  let [inside, lastStart] = [[], 0];
  const NEXT = {
    causes: ['place', 'outside'],
    place: ['causes', 'handler', 'outside'],
    handler: ['outside'],
  };
  for (let now = 1; now < 20_000; now++) {
    const isNew = random(12) >= inside.length;
    const held = isNew
      ? { mark: markOf(now), stage: 'outside', startedAt: 0 }
      : inside[random(inside.length)];
    const stages = isNew ? ['causes', 'place', 'handler'] : NEXT[held.stage];
    here.move(held, stages[random(stages.length)], now);
    if (held.stage === 'handler') lastStart = held.began = now;
    inside = [...new Set([...inside, held])].filter(({ stage }) => stage !== 'outside');
    if (random(now < 10_000 ? 3 : 3000) > 0) continue;
    for (const each of [held, ...inside]) {
      const expected = {
        causes: Infinity,
        place: lastStart + 50,
        handler: each.began + 50,
        outside: -Infinity,
      };
      expect(here.onItsWayUntil(each.mark)).toBe(expected[each.stage]);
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

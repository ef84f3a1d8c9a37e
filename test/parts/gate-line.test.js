// The line to a store, through random failures, hangs, late answers and recoveries on a fake clock.
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

import { Health } from '../../src/gate/line/health.js';
import { Lookups } from '../../src/gate/line/lookups.js';
import { Writes } from '../../src/gate/line/writes.js';
import { randomFrom } from '../helpers/arbitraries.js';
import { sleep } from '../helpers/gates.js';

const [MOST, WAIT] = [4, 2500];
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const now = () => performance.now();
const markOf = (id) => ({ channel: 'a', id, time: 1 });
beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const MODES = {
  works: () => sleep(3),
  fails: () => Promise.reject(new Error('refused')),
  'fails slowly': () => sleep(300).then(MODES.fails),
  hangs: () => new Promise(() => {}),
  'answers late': () => sleep(1700),
};

function newStore() {
  const store = { mode: 'works', has: new Set(), calls: [] };
  const logged = (method, use) => async (marks) => {
    const call = { method, size: marks.length, from: now() };
    store.calls.push(call);
    await MODES[store.mode]().catch((error) => Promise.reject(((call.failedAt = now()), error)));
    call.answeredAt = now();
    return marks.map(use);
  };
  store.add = logged('add', ({ id }) => store.has.add(id));
  store.find = logged('find', ({ id }) => (id % 2 ? 'handled' : 'absent'));
  return store;
}

/** When the line learns how a call went. */
const endOf = ({ from, failedAt, answeredAt }) =>
  Math.min(from + 1000, failedAt ?? answeredAt ?? Infinity);
const isGood = ({ from, answeredAt }) => answeredAt < from + 1000;

async function run(seed) {
  const [random, store, reports] = [randomFrom(seed), newStore(), []];
  const health = new Health(WAIT, () => reports.push(now()));
  const writes = new Writes(store, health, MOST);
  const end = (query, how) => query.endedAt ?? Object.assign(query, { endedAt: now(), how });
  const lookups = new Lookups(store, health, { moment: now, answered: end, failed: end }, MOST);
  const [written, queries] = [[], []];

  for (let outage = 0; outage < 3; outage++) {
    const [calls, told, began] = [store.calls.length, reports.length, now()];
    for (let step = 0; step < 30; step++) {
      if (random(6) === 0 || step === 0) store.mode = Object.keys(MODES)[1 + random(4)];
      for (let i = step === 0 ? 1 : random(4); i > 0; i--) {
        const each = { id: written.length, from: now() };
        written.push(each);
        void writes.write(markOf(each.id)).then(() => (each.endedAt = now()));
        queries.push({ mark: markOf(each.id), from: now(), began });
        lookups.ask(queries.at(-1));
      }
      await pass(random(400));
      for (const { id } of written) expect(writes.has(markOf(id)) || store.has.has(id)).toBe(true);
    }
    expect([reports.length - told, store.calls.slice(calls).some(isGood)]).toEqual([1, false]);
    store.mode = 'works';
    await pass(3000);
    // A write shows that the store is back, if its last answer was only late.
    await Promise.all([writes.write(markOf(-1)), pass(10)]);
    lookups.ask({ mark: markOf(0) });
    await pass(10);
    expect([health.stateOf('add'), health.stateOf('find'), vi.getTimerCount()]).toEqual([
      'up',
      'up',
      0,
    ]);
  }

  for (const { id, from, endedAt } of written)
    expect([store.has.has(id), writes.has(markOf(id)), endedAt - from <= 1000]).toEqual([
      true,
      false,
      true,
    ]);
  for (const { mark, how, endedAt, began } of queries) {
    if (how instanceof Error) expect(endedAt - began).toBeGreaterThanOrEqual(WAIT);
    else expect(how).toBe(mark.id % 2 ? 'handled' : 'unseen');
  }
  for (const method of ['add', 'find']) {
    const calls = store.calls.filter((call) => call.method === method);
    calls.slice(1).forEach((call, i) => {
      const before = calls[i];
      const heardSince = calls.some(
        ({ answeredAt }) => answeredAt >= before.from && answeredAt <= call.from,
      );
      expect(call.from).toBeGreaterThanOrEqual(endOf(before));
      expect(call.size).toBeLessThanOrEqual(heardSince ? MOST : 1);
    });
  }
  return queries.map(({ how }) => how.constructor === String);
}

test('no mark is lost, no caller waits for ever, calls are small, and an outage is told once', async () => {
  const outcomes = new Set();
  const property = fc.asyncProperty(fc.nat(), async (seed) => {
    for (const isAnswered of await run(seed)) outcomes.add(isAnswered);
  });
  await fc.assert(property, { numRuns: 15, endOnFailure: true });
  expect(outcomes.size).toBe(2);
});

test('each overflow gives up the oldest marks, and is reported', async () => {
  const [store, reports] = [newStore(), []];
  const writes = new Writes(
    store,
    new Health(0, ({ message }) => reports.push(message.slice(0, 7))),
    2,
    6,
  );
  for (const first of [0, 100]) {
    store.mode = 'fails';
    for (let i = 0; i < 10; i++) void writes.write(markOf(first + i));
    await pass(3000);
    store.mode = 'works';
    await pass(1000);
  }
  expect(reports).toEqual(['refused', 'Over 6 ', 'refused', 'Over 6 ']);
  expect([...store.has].sort((a, b) => a - b)).toEqual([
    4, 5, 6, 7, 8, 9, 104, 105, 106, 107, 108, 109,
  ]);
});

test('a mark that the store refuses does not keep the others out', async () => {
  const has = [];
  const add = async (marks) =>
    marks.some(({ id }) => id === 0) ? MODES.fails() : has.push(...marks);
  const writes = new Writes({ add }, new Health(0, () => {}));
  for (let id = 0; id < 4; id++) void writes.write(markOf(id));
  await pass(3000);
  expect(has.map(({ id }) => id)).toEqual([1, 2, 3]);
});

import { getEventListeners } from 'node:events';

import { BloomClock, CausalityGate } from 'bloom-clock';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

import {
  chainOn,
  flowOn,
  ReferenceStore,
  sleep,
  start,
  talking,
  unreliable,
} from '../helpers/gates.js';

const clock = new BloomClock();
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const fail = () => Promise.reject(new Error('failed'));
let store, errors, order, charge;

beforeEach(() => {
  vi.useFakeTimers();
  [store, errors] = [talking(unreliable(new ReferenceStore())), []];
  [order, charge] = flowOn(clock, 'orders', 'charges');
});
afterEach(() => vi.useRealTimers());

const newGate = (more) =>
  new CausalityGate(clock, {
    ...{ channels: ['orders', 'charges'], store, wait: 300_000 },
    onError: ({ message }) => errors.push(message),
    ...more,
  });

/** The result gets the time of each attempt, and then the outcome. */
function settling(gate, message, work, options) {
  const seen = { attempts: [] };
  const handler = (arrival) => (seen.attempts.push(performance.now()), work(arrival));
  void gate.settle(message, handler, options).then((outcome) => (seen.outcome = outcome));
  return seen;
}

const keepBusy = (gate) => setInterval(() => start(gate, {}), 20);

test.each([
  [300_000, [0, 200, 1200, 4200, 12_200]],
  [2000, [0, 200, 700, 1200, 1700]],
  [0, [0, 50, 100, 150, 200]],
])(
  'with a wait of %i, poison among successes is tried at %j, and skipped',
  async (wait, attempts) => {
    const gate = newGate({ wait, concurrency: 1 });
    keepBusy(gate);
    const poison = settling(gate, order, fail);
    await pass(13_000);
    expect([poison, errors]).toEqual([
      { attempts, outcome: 'dead-letter' },
      Array(5).fill('failed'),
    ]);
    const effect = start(newGate(), charge);
    await pass(300);
    expect(effect.status).toBe('early');
  },
);

test.each([1, 2])('attempts: %i still needs a success between two failures', async (attempts) => {
  const gate = newGate();
  await gate.handle({}, () => {});
  const poison = settling(gate, order, fail, { attempts });
  await pass(100);
  start(gate, {});
  await pass(100);
  expect(poison).toEqual({ attempts: [0, 200], outcome: 'dead-letter' });
});

test('an outage of ten times the wait makes no dead letter and no disorder', async () => {
  const [gates, done] = [[1, 2, 3].map(() => newGate({ wait: 10_000 })), []];
  let isDown = false;
  const rows = [0, 1, 2, 3].map(() => chainOn(clock, 20));
  const seen = rows.flatMap((chain, row) =>
    chain.map((message, i) =>
      settling(gates[(row + i) % 3], message, async ({ status }) => {
        await sleep(10);
        return isDown ? fail() : done.push({ row, i, status });
      }),
    ),
  );
  await pass(55);
  isDown = true;
  await pass(100_000);
  isDown = false;
  await pass(10_000);
  expect(new Set(seen.map(({ outcome }) => outcome))).toEqual(new Set(['acknowledge']));
  for (const row of rows.keys())
    expect(done.filter((each) => each.row === row)).toEqual(
      rows[0].map((_, i) => ({ row, i, status: 'ready' })),
    );
});

test.each(['all at once', 'in turn'])(
  'a row that comes %s is parked in order, with no pause',
  async (how) => {
    const [gates, parked] = [[1, 2, 3].map(() => newGate()), []];
    const [first, ...rest] = chainOn(clock, 100);
    await gates[0].skip(first);
    const park = (message, i) =>
      gates[i % 3].settle(message, ({ status }) => (parked.push(`${i} ${status}`), fail()));
    const outcomes = [];
    if (how === 'all at once')
      void Promise.all(rest.map(park)).then((all) => outcomes.push(...all));
    else
      void (async () => {
        for (const [i, message] of rest.entries()) outcomes.push(await park(message, i));
      })();
    // Only the first skip, which is an operator's, needs a last call.
    await pass(210);
    expect([parked, outcomes]).toEqual([
      rest.map((_, i) => `${i} early`),
      rest.map(() => 'dead-letter'),
    ]);

    // The replay is in order too, though every message but the first has a skip.
    await pass(1000);
    const replayed = [];
    for (const [i, message] of [first, ...rest].entries())
      settling(gates[i % 3], message, ({ status }) =>
        sleep(5).then(() => replayed.push(`${i} ${status}`)),
      );
    await pass(1000);
    expect(replayed).toEqual([first, ...rest].map((_, i) => `${i} ready`));
  },
);

test('while the store is down the attempts go on', async () => {
  const gate = newGate();
  Object.assign(store, { mode: 'fails', broken: 'add' });
  keepBusy(gate);
  const poison = settling(gate, order, fail);
  await pass(30_000);
  expect([poison.attempts.length, poison.outcome]).toEqual([7, undefined]);
  store.mode = 'works';
  await pass(8000);
  expect(poison.outcome).toBe('dead-letter');
});

test.each(['abort', 'close'])(
  '%s leaves a message that is held, pausing, or has no stored mark',
  async (how) => {
    const [gate, controller] = [newGate(), new AbortController()];
    const { signal } = controller;
    store.mode = 'fails';
    const seen = [
      settling(gate, charge, () => {}, { signal }),
      settling(gate, flowOn(clock, 'orders')[0], () => {}, { signal }),
      ...Array.from({ length: 20 }, () => settling(gate, {}, fail, { signal })),
    ];
    await pass(100);
    expect(seen.filter(({ outcome }) => outcome)).toEqual([]);
    if (how === 'abort') controller.abort();
    else gate.close().catch(() => {});
    seen.push(settling(gate, {}, fail, { signal }));
    await pass(0);
    expect([seen.map(({ outcome }) => outcome), getEventListeners(signal, 'abort')]).toEqual([
      seen.map(() => 'leave'),
      [],
    ]);
  },
);

test('it rejects only for a bad argument, whatever a handler throws', async () => {
  const gate = newGate();
  const bad = [
    [order],
    [undefined, fail],
    [order, fail, { attempts: 0 }],
    [order, fail, AbortSignal.abort()],
  ];
  for (const args of bad) await expect(gate.settle(...args)).rejects.toHaveProperty('code');
  const thrown = [
    null,
    Object.assign(new Error('another gate'), { name: 'BloomClockError', code: 'CLOSED' }),
  ];
  const seen = settling(gate, order, () => thrown.length === 0 || Promise.reject(thrown.pop()));
  await pass(1200);
  expect([seen.outcome, errors]).toEqual(['acknowledge', ['another gate', 'null']]);
});

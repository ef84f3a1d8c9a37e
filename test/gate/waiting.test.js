// Deadlines, polls, signals and outages, on fake timers.
import { getEventListeners } from 'node:events';

import { BloomClock, CausalityGate } from 'bloom-clock';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

import { flowOn, ReferenceStore, start, unreliable } from '../helpers/gates.js';
import { LONG } from '../helpers/support.js';

const clock = new BloomClock({ recent: 8 });
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
let store, errors, order, charge;

beforeEach(() => {
  vi.useFakeTimers();
  [store, errors] = [unreliable(new ReferenceStore()), []];
  [order, charge] = flowOn(clock, 'orders', 'charges');
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const newGate = (wait, more) =>
  new CausalityGate(clock, {
    channels: ['orders', 'charges'],
    store,
    wait,
    onError: (error) => errors.push(error.message),
    ...more,
  });

test('a mark from this gate wakes its waiters at once, even while a lookup hangs', async () => {
  Object.assign(store, { mode: 'hangs', broken: 'find' });
  const gate = newGate(Infinity);
  const effect = start(gate, charge);
  await pass(30);
  expect([gate.waiting, effect]).toEqual([1, {}]);
  start(gate, order);
  await pass(0);
  expect([gate.waiting, effect]).toMatchObject([0, { status: 'ready', waited: 30, isDone: true }]);
});

test('another replica’s mark is found within 100 ms, by one call for all waiters', async () => {
  const gate = newGate(Infinity);
  const flows = Array.from({ length: 50 }, () => flowOn(clock, 'orders', 'charges'));
  const effects = [...flows, ...flows].map(([, effect]) => start(gate, effect));
  await pass(60_000);
  // Each lookup after the first asks for each mark's other two forms too.
  expect(new Set(store.calls.map(String))).toEqual(new Set(['find,50', 'find,150']));
  expect(store.calls.length).toBeLessThan(1000);
  const other = newGate(0);
  store.calls.length = 0;
  for (const [cause] of flows) start(other, cause);
  await pass(100);
  expect(effects.filter(({ status }) => status === 'ready')).toHaveLength(100);
  expect([store.calls[0], vi.getTimerCount()]).toEqual([['add', 50], 0]);
});

test('a deadline belongs to its cause', async () => {
  const gate = newGate(1000);
  const first = start(gate, charge);
  await pass(700);
  const second = start(gate, charge);
  await pass(299);
  expect([first, second]).toEqual([{}, {}]);
  await pass(1);
  const third = start(gate, charge);
  await pass(0);
  expect([first, second, third]).toMatchObject(
    [1000, 300, 0].map((waited) => ({ status: 'early', waited, missing: [{ channel: 'orders' }] })),
  );
});

test('a message waits for the last of its deadlines, and lists only what is still missing', async () => {
  const [gate, request] = [newGate(1000), clock.fork()];
  const others = [1, 2].map(() => flowOn(clock, 'orders')[0]);
  for (const cause of [order, ...others]) request.receive(cause);
  start(gate, charge);
  await pass(600);
  const effect = start(
    gate,
    request.publish('charges', (send) => send()),
  );
  await pass(900);
  start(newGate(0), others[0]);
  await pass(100);
  const times = [order, others[1]].map((cause) => ({ time: clock.extract(cause).time }));
  expect(effect).toMatchObject({ status: 'early', waited: 1000, missing: times });
});

test('handle resolves only once the mark is stored', async () => {
  store.delay = 500;
  const cause = start(newGate(0), order);
  await pass(499);
  expect([cause.status, cause.isDone]).toEqual(['ready', undefined]);
  await pass(1);
  expect([cause.isDone, await store.calls.length]).toEqual([true, 1]);
});

test('a signal gives held messages back, and leaves nothing behind', async () => {
  const [gate, controller, reason] = [newGate(1000), new AbortController(), new Error('lease')];
  const { signal } = controller;
  const held = Array.from({ length: 20 }, () => start(gate, charge, { signal }));
  await pass(400);
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  controller.abort(reason);
  held.push(start(gate, order, { signal }));
  await pass(0);
  expect(held).toEqual(held.map(() => ({ rejected: reason })));
  expect([gate.waiting, vi.getTimerCount(), getEventListeners(signal, 'abort')]).toEqual([
    0,
    0,
    [],
  ]);
  const again = start(gate, charge);
  await pass(600);
  expect([again.status, gate.counts.early]).toEqual(['early', 1]);
});

test('a signal that aborts after the handler has started changes nothing', async () => {
  const [gate, controller] = [newGate(0), new AbortController()];
  await gate.handle(order, async () => controller.abort(), { signal: controller.signal });
  expect(await gate.handle(charge, ({ status }) => status)).toBe('ready');
});

test.each([
  ['fails', 0, /connection refused/],
  ['hangs', 1000, /did not answer/],
])('when the store %s, all messages share one wait for it', async (mode, downAt, why) => {
  store.mode = mode;
  const gate = newGate(3000);
  const first = start(gate, charge);
  await pass(downAt + 2000);
  const second = start(gate, charge);
  await pass(999);
  expect([first, second]).toEqual([{}, {}]);
  await pass(1);
  const unchecked = {
    status: 'unchecked',
    missing: [],
    error: { message: expect.stringMatching(why) },
  };
  expect([first, second]).toMatchObject([unchecked, unchecked]);
  const [third, root] = [start(gate, charge), start(gate, flowOn(clock, 'orders')[0])];
  await pass(100);
  expect([third, root]).toMatchObject([
    { ...unchecked, isDone: true },
    { status: 'ready', isDone: true },
  ]);
  expect(errors).toEqual([expect.stringMatching(why)]);

  // Long after, the first message asks the store again, and is not let through unasked.
  store.mode = 'works';
  await pass(60_000);
  const later = start(gate, charge);
  await pass(3000);
  expect([later.status, later.waited, vi.getTimerCount()]).toEqual(['early', 3000, 0]);
});

test.each(['fails', 'hangs'])('a store that %s gets its marks when it is back', async (mode) => {
  store.mode = mode;
  const gate = newGate(Infinity);
  const flows = Array.from({ length: 2500 }, () => flowOn(clock, 'orders', 'charges'));
  const causes = flows.map(([cause]) => start(gate, cause));
  await pass(1000);
  // This gate knows what it has handled, though the store does not.
  const own = start(gate, flows[0][1]);
  const elsewhere = start(newGate(Infinity), flows.at(-1)[1]);
  await pass(30_000);
  expect([causes.some(({ isDone }) => isDone), own.status, elsewhere]).toEqual([
    false,
    'ready',
    {},
  ]);
  store.mode = 'works';
  await pass(3000);
  expect([elsewhere.status, vi.getTimerCount()]).toEqual(['ready', 0]);
  expect(causes.every(({ isDone }) => isDone)).toBe(true);
  expect(new Set(await store.find(causes.map(({ mark }) => mark)))).toEqual(new Set(['handled']));
});

test('past 100,000 marks the oldest are given up, and that is reported', LONG, async () => {
  const added = [];
  store = unreliable({
    add: (marks) => added.push(...marks),
    find: (marks) => marks.map(() => 'absent'),
  });
  store.mode = 'fails';
  const gate = newGate(0);
  const seen = Array.from({ length: 102_000 }, () => start(gate, flowOn(clock, 'orders')[0]));
  await pass(1000);
  expect(seen.every(({ isDone }) => isDone)).toBe(true);
  expect(errors).toEqual([
    'connection refused',
    expect.stringMatching(/oldest are being given up/),
  ]);
  store.mode = 'works';
  await pass(3000);
  expect(added).toHaveLength(100_000);
  expect(added).toContainEqual(seen.at(-1).mark);
  expect(added).not.toContainEqual(seen[0].mark);
});

test('a store that always answers late still orders messages', async () => {
  store.delay = 1500;
  const effect = start(newGate(Infinity), charge);
  start(newGate(Infinity), order);
  await pass(10_000);
  expect([effect.status, effect.isDone, vi.getTimerCount()]).toEqual(['ready', true, 0]);
});

test.each([
  ['find', 'unchecked'],
  ['add', 'early'],
])(
  'a store whose %s alone fails is one outage, and holds nothing for ever',
  async (broken, status) => {
    Object.assign(store, { mode: 'fails', broken });
    const gate = newGate(1000);
    const effect = start(gate, charge);
    for (let i = 0; i < 30; i++) (start(gate, flowOn(clock, 'orders')[0]), await pass(35));
    expect([effect.status, errors.length]).toEqual([status, 1]);
  },
);

test.each([
  [() => undefined, /an array/],
  [() => [], /0 answers for 3 marks/],
  [() => [true, true, true], /handled, absent or forgotten/],
  [() => new Array(3), /handled, absent or forgotten/],
  [() => Promise.reject(Object.create(null)), /no text/],
  [() => JSON.parse(''), /JSON/],
])('a faulty answer is never taken for a mark (%#)', async (find, why) => {
  const effect = start(newGate(0, { store: { add() {}, find } }), charge);
  await pass(0);
  expect([effect.status, effect.error.message]).toEqual(['unchecked', expect.stringMatching(why)]);
});

test('by default each outage is one warning, and so is an onError that throws', async () => {
  const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  for (const onError of [undefined, () => JSON.parse(''), () => Promise.reject(7)]) {
    const gate = newGate(0, { onError });
    for (const mode of ['fails', 'fails', 'works', 'fails', 'works']) {
      store.mode = mode;
      start(gate, charge);
      await pass(1000);
    }
  }
  expect(warning.mock.calls.map(([, { code }]) => code)).toEqual(
    Array(6).fill('BLOOM_CLOCK_STORE_DOWN'),
  );
});

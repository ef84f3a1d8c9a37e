// What a wrong wall clock, a jam, a forgetful store and a deaf subscriber do to a gate.
import { BloomClock, CausalityGate, memoryStore } from 'bloom-clock';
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
import { golden } from '../helpers/support.js';

const HOUR = 3_600_000;
const clock = new BloomClock();
const channels = ['orders', 'charges'];
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const aheadBy = (ms) => new BloomClock({ now: () => Date.now() + ms });
let store, errors, order, charge;

beforeEach(() => {
  vi.useFakeTimers();
  [store, errors] = [talking(unreliable(new ReferenceStore())), []];
  [order, charge] = flowOn(clock, ...channels);
});
afterEach(() => vi.useRealTimers());

const newGate = (more, parent = clock) =>
  new CausalityGate(parent, {
    channels,
    store,
    wait: 1000,
    onError: (e) => errors.push(e),
    ...more,
  });

test.each([
  ['in memory', () => memoryStore({ remember: 5 })],
  ['elsewhere', () => new ReferenceStore(5)],
])(
  'marks from the future push out no others, and are found once it has come: %s',
  async (_, make) => {
    const gate = newGate({ store: make() });
    const future = chainOn(aheadBy(3 * HOUR), 20);
    const seen = [order, ...future.slice(0, -1)].map((message) => start(gate, message));
    await pass(100);
    const [late, itsEffect] = flowOn(clock, ...channels);
    seen.push(start(gate, charge), start(gate, itsEffect));
    await pass(500);
    seen.push(start(gate, late));
    await pass(4 * HOUR);
    seen.push(start(gate, future.at(-1)));
    await pass(100);
    expect(seen.map(({ status }) => status)).toEqual(seen.map(() => 'ready'));
  },
);

test('version 1 of a mark from the future is written, and opens', async () => {
  const { options, wall, cause, effect, stored } = JSON.parse(golden('ahead-v1.json'));
  vi.setSystemTime(wall);
  const add = vi.fn();
  await newGate({ store: { add, find() {} } }, new BloomClock(options)).handle(cause, () => {});
  expect(add.mock.calls).toEqual([[[stored]]]);
  await store.add([stored]);
  const seen = start(newGate({ wait: 0 }, new BloomClock(options)), effect);
  await pass(0);
  expect(seen.status).toBe('ready');
});

test('a stamp that is too far ahead is refused, but is waited for and marked', async () => {
  const [first, second, third] = chainOn(aheadBy(HOUR), 3);
  const [slow, other] = [newGate({}, new BloomClock({ maxDrift: 1000 })), newGate()];
  const seen = [start(other, third), start(slow, second)];
  await pass(900);
  expect(seen).toEqual([{}, {}]);
  start(other, first);
  await pass(0);
  expect(seen).toMatchObject([
    { status: 'ready' },
    { status: 'refused', error: { code: 'TOO_FAR_AHEAD' } },
  ]);
  expect(seen[1].fork.tick().time).toBe(Date.now());
});

test('what follows a refused stamp is open, however far it travels', async () => {
  const gate = newGate();
  const next = await gate.handle({ 'bloom-clock': '?' }, ({ fork }) =>
    fork.publish('orders', (send) => send()),
  );
  const relay = clock.fork();
  relay.receive(next);
  const seen = [next, relay.publish('charges', (send) => send())].map((each) => start(gate, each));
  await pass(0);
  expect(seen.map(({ status }) => status)).toEqual(['open', 'open']);
});

test('ten handlers run by default, a jam is told once, and no effect overtakes its cause in it', async () => {
  const [gate, done] = [newGate(), []];
  for (let i = 0; i < 10; i++) start(gate, {}, { work: () => sleep(5000) });
  for (const [name, message] of Object.entries({ charge, order }))
    start(gate, message, { work: () => sleep(10).then(() => done.push(name)) });
  await pass(999);
  expect([gate.waiting, errors]).toEqual([2, []]);
  await pass(9000);
  expect([done, errors.map(({ code }) => code)]).toEqual([['order', 'charge'], ['CONTENDED']]);
});

test('a long backlog that keeps moving is no jam', async () => {
  const gate = newGate({ concurrency: 1 });
  for (let i = 0; i < 10; i++) start(gate, {}, { work: () => sleep(900) });
  await pass(9000);
  expect([errors, vi.getTimerCount()]).toEqual([[], 0]);
});

test('a skipped cause is early after the store has moved on', async () => {
  store = new ReferenceStore(2);
  const gate = newGate();
  await gate.skip(order);
  await pass(5);
  for (const each of chainOn(clock, 5)) start(gate, each);
  await pass(5);
  const seen = [0, 1000].map((wait) => start(newGate({ wait }), charge));
  await pass(5);
  expect(seen.map(({ status }) => status)).toEqual(['early', 'early']);
});

test('handle waits for its mark without a place, until the store is back or has been down for wait', async () => {
  const gate = newGate({ concurrency: 1 });
  store.mode = 'fails';
  const seen = [order, charge].map((each) => start(gate, each));
  await pass(999);
  expect(seen.map(({ status, isDone }) => [status, isDone])).toEqual(
    Array(2).fill(['ready', undefined]),
  );
  await pass(1);
  expect(seen.map(({ isDone }) => isDone)).toEqual([true, true]);
});

test('past 16,384 calls that wait, waitFor is refused at once', async () => {
  const [gate, controller] = [newGate(), new AbortController()];
  const calls = Array.from({ length: 16_384 }, () =>
    gate.waitFor(order, controller).catch(() => {}),
  );
  await expect(gate.waitFor(order)).rejects.toMatchObject({ code: 'TOO_LARGE' });
  controller.abort();
  await Promise.all(calls);
  const again = gate.waitFor(order);
  start(gate, order);
  expect((await again).status).toBe('ready');
});

test('a gate that does not hear its own texts says so once, and listens again', async () => {
  const listen = vi.spyOn(store, 'listen');
  const gate = newGate({ wait: Infinity });
  for (let round = 0; round < 2; round++) {
    store.listeners.clear();
    start(gate, flowOn(clock, 'orders')[0]);
    await pass(3500);
  }
  expect([errors.map(({ message }) => message), listen.mock.calls.length]).toEqual([
    [expect.stringMatching(/does not hear/)],
    3,
  ]);
  const effect = start(gate, charge);
  start(newGate(), order);
  await pass(0);
  expect(effect.status).toBe('ready');
});

// Places, the list of held messages, waitFor and close.
import { BloomClock, BloomClockError, CausalityGate, memoryStore } from 'bloom-clock';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';

import {
  chainOn,
  flowOn,
  ReferenceStore,
  sleep,
  start,
  talking,
  unreliable,
} from '../helpers/gates.js';

const clock = new BloomClock({ recent: 8 });
const channels = ['orders', 'charges'];
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const root = () => flowOn(clock, 'orders')[0];
const taking = (ms) => ({ work: () => sleep(ms) });
let store, order, charge;

beforeEach(() => {
  vi.useFakeTimers();
  store = talking(unreliable(new ReferenceStore()));
  [order, charge] = flowOn(clock, ...channels);
});
afterEach(() => vi.useRealTimers());

const newGate = (more) =>
  new CausalityGate(clock, { channels, store, wait: 1000, onError() {}, ...more });

describe('places', () => {
  test('a free one goes to the ready message that arrived first', async () => {
    const [gate, started] = [newGate({ concurrency: 1 }), []];
    const messages = { charge, order, unstamped: {}, other: root() };
    for (const [name, message] of Object.entries(messages))
      start(gate, message, { work: () => started.push(name) && sleep(100) });
    await pass(50);
    expect([started, gate.waiting]).toEqual([['order'], 3]);
    await pass(350);
    expect([started, gate.waiting]).toEqual([['order', 'charge', 'unstamped', 'other'], 0]);
  });

  test('no more run at once than there are, whether handlers fail or not', async () => {
    const gate = newGate({ concurrency: 3 });
    let [running, most] = [0, 0];
    const work = async () => {
      most = Math.max(most, ++running);
      await sleep(10);
      if (running-- === 2) throw new Error('failed');
    };
    const seen = Array.from({ length: 30 }, () => start(gate, root(), { work }));
    await pass(100);
    expect([most, gate.counts.ready, seen.at(-1).waited]).toEqual([3, 30, 90]);
  });

  test('a new message does not take one that has only just come free', async () => {
    const [gate, started] = [newGate({ concurrency: 1 }), []];
    const first = gate.handle(
      {},
      () => void start(gate, {}, { work: () => started.push('queued') }),
    );
    start(gate, {}, { work: () => started.push('new') });
    await Promise.all([first, pass(0)]);
    expect(started).toEqual(['queued', 'new']);
  });

  test('a mark that is slow to store takes none', async () => {
    store.delay = 500;
    const gate = newGate({ concurrency: 1 });
    [1, 2, 3].forEach(() => start(gate, root()));
    await pass(0);
    expect(gate.counts.ready).toBe(3);
  });

  test('a signal gives back a message that waits for one, or has only just got one', async () => {
    const [gate, early, late] = [
      newGate({ concurrency: 1 }),
      new AbortController(),
      new AbortController(),
    ];
    const freeing = gate.handle({}, () => sleep(100));
    const seen = [early, late, {}].map(({ signal }) => start(gate, root(), { signal }));
    early.abort('early');
    void freeing.then(() => late.abort('late'));
    await pass(100);
    expect(seen).toMatchObject([{ rejected: 'early' }, { rejected: 'late' }, { isDone: true }]);
  });

  test('a backlog that is let go leaves the event loop its turns', async () => {
    vi.useRealTimers();
    const gate = newGate({ store: memoryStore(), wait: Infinity });
    const [first, ...rest] = chainOn(clock, 600);
    const busy = () => {
      for (const end = performance.now() + 0.05; performance.now() < end;);
    };
    const handling = Promise.all(rest.map((message) => gate.handle(message, busy)));
    await sleep(1);
    void gate.handle(first, busy);
    await new Promise(setImmediate);
    expect(gate.waiting).toBeGreaterThan(0);
    await handling;
  });
});

test('held lists the longest first, with the causes that each still waits for', async () => {
  const [gate, other] = [newGate({ concurrency: 1 }), root()];
  const [a, b, c] = flowOn(clock, 'orders', 'orders', 'charges');
  start(gate, c);
  await pass(30);
  start(gate, {}, taking(5000));
  start(gate, other);
  start(gate, { id: 7 });
  await pass(20);
  expect(gate.held()).toStrictEqual([
    {
      message: c,
      mark: gate.markOf(c),
      missing: [a, b].map((each) => gate.markOf(each)),
      waited: 50,
    },
    { message: other, mark: gate.markOf(other), missing: [], waited: 20 },
    { message: { id: 7 }, missing: [], waited: 20 },
  ]);
  gate.held()[0].missing[1].id = 0;
  await newGate().handle(a, () => {});
  await pass(0);
  expect(gate.held()[0].missing).toEqual([gate.markOf(b)]);
  await pass(1300);
  expect(gate.held()[0]).toMatchObject({ message: c, missing: [] });
});

describe('waitFor', () => {
  test('it waits for the message and its causes, and leaves no trace', async () => {
    const [gate, replica] = [newGate({ concurrency: 1 }), newGate()];
    start(gate, {}, taking(900));
    let arrival;
    void gate.waitFor(charge).then((each) => (arrival = each));
    start(replica, order);
    await pass(100);
    expect([arrival, gate.waiting, gate.held()]).toEqual([undefined, 0, []]);
    start(replica, charge);
    await pass(0);
    expect(arrival).toMatchObject({ status: 'ready', waited: 100, mark: gate.markOf(charge) });
    expect([gate.counts.ready, arrival.fork.now().compare(clock.extract(charge))]).toEqual([
      0,
      'equal',
    ]);
  });

  test('its statuses', async () => {
    const [gate, request] = [newGate({ wait: 0 }), clock.fork()];
    const write = request.publish('orders', (send) => send());
    const statusOf = async (what, each = gate) => (await each.waitFor(what)).status;
    const stamps = [write, request.now(), request.link(null), request.send()];
    expect(await Promise.all(stamps.map((each) => statusOf(each)))).toEqual(Array(4).fill('early'));
    expect((await gate.waitFor(write)).missing).toEqual([gate.markOf(write)]);
    expect(await statusOf(write, newGate({ since: Date.now() + 1 }))).toBe('too-old');
    await gate.handle(write, () => {});
    expect(await Promise.all(stamps.map((each) => statusOf(each)))).toEqual(Array(4).fill('ready'));
    const full = clock.fork();
    for (let i = 0; i < 9; i++) full.merge(clock.fork().tick());
    const others = [{}, '?', clock.fork().send(), full.now()];
    expect(await Promise.all(others.map((each) => statusOf(each)))).toEqual([
      'unstamped',
      'refused',
      'no-channel',
      'open',
    ]);
  });

  test('a signal ends it', async () => {
    const controller = new AbortController();
    const waiting = newGate().waitFor(order, { signal: controller.signal });
    controller.abort('gone');
    await expect(waiting).rejects.toBe('gone');
    await expect(newGate().waitFor(order, { timeout: 1 })).rejects.toThrow(/Unknown option/);
  });
});

describe('close', () => {
  const CLOSED = { name: 'BloomClockError', code: 'CLOSED' };

  test('it turns away what is held, and waits for handlers and their marks', async () => {
    const gate = newGate({ concurrency: 1 });
    const running = start(gate, order, taking(300));
    const held = [start(gate, charge), start(gate, root())];
    const reading = gate.waitFor(charge).catch((error) => error);
    await pass(0);
    store.delay = 200;
    const closed = vi.fn();
    for (let i = 0; i < 2; i++) void gate.close().then(closed);
    held.push(start(gate, {}));
    await pass(499);
    expect(held).toMatchObject(held.map(() => ({ rejected: CLOSED })));
    expect([await reading, closed.mock.calls, gate.waiting]).toEqual([
      expect.any(BloomClockError),
      [],
      0,
    ]);
    await pass(1);
    expect([running.isDone, closed.mock.calls.length, gate.counts.ready]).toEqual([true, 2, 1]);
    expect([store.listeners.size, vi.getTimerCount()]).toEqual([0, 0]);
    await expect(gate.waitFor({})).rejects.toMatchObject(CLOSED);
  });

  test('it outlasts a short outage', async () => {
    const gate = newGate();
    store.mode = 'fails';
    start(gate, order);
    const closing = gate.close();
    await pass(3000);
    store.mode = 'works';
    await pass(500);
    await closing;
    expect(await store.find([gate.markOf(order)])).toEqual(['handled']);
  });

  test.each(['fails', 'hangs'])(
    'it counts the marks that are lost to a store that %s',
    async (mode) => {
      const gate = newGate();
      store.mode = mode;
      [1, 2, 3].forEach(() => start(gate, root()));
      const closing = gate.close().catch((error) => error);
      await pass(5000);
      expect(await closing).toMatchObject({
        code: 'STORE_UNAVAILABLE',
        message: expect.stringMatching(/3 marks were lost/),
      });
      expect([store.listeners.size, vi.getTimerCount()]).toEqual([0, 0]);
    },
  );

  test('it stops a listener that was still starting, and does not wait long for that', async () => {
    const { listen } = store;
    store.listen = (listener) => sleep(3000).then(() => listen(listener));
    const closing = newGate().close();
    await pass(1000);
    await closing;
    await pass(2000);
    expect(store.listeners.size).toBe(0);
  });
});

// A gate whose store is slow, hangs or half works, and the bounds on what it asks of any store.
import { BloomClock, CausalityGate, redisStore } from 'bloom-clock';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

import { flowOn, ReferenceStore, sleep, start, talking, unreliable } from '../helpers/gates.js';
import { LONG, node } from '../helpers/support.js';

const clock = new BloomClock({ recent: 8 });
const channels = ['orders', 'charges'];
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const flows = (length) => Array.from({ length }, () => flowOn(clock, ...channels));
const root = () => flowOn(clock, 'orders')[0];
const empty = { add() {}, find: (marks) => marks.map(() => 'absent') };
const marksSent = () => store.calls.reduce((sum, [, count]) => sum + count, 0);
let store, errors, order, charge;

beforeEach(() => {
  vi.useFakeTimers();
  [store, errors] = [unreliable(new ReferenceStore()), []];
  [order, charge] = flowOn(clock, ...channels);
});
afterEach(() => vi.useRealTimers());

const newGate = (wait, more) =>
  new CausalityGate(clock, { channels, store, wait, onError: (e) => errors.push(e), ...more });

test.each(['fails', 'hangs'])(
  'a message that is given back is unchecked if find %s',
  async (mode) => {
    Object.assign(store, { mode, broken: 'find' });
    const gate = newGate(3000);
    const began = performance.now();
    let seen = {};
    while (seen.status === undefined && performance.now() < began + 9000) {
      const controller = new AbortController();
      seen = start(gate, charge, { signal: controller.signal });
      start(gate, root());
      await pass(200);
      controller.abort();
      await pass(300);
    }
    const expected = mode === 'fails' ? 3500 : 4500;
    expect([seen.status, performance.now() - began, errors.length]).toEqual([
      'unchecked',
      expected,
      1,
    ]);
  },
);

test('a store that answers probes and fails whole lookups is one outage', async () => {
  const find = (marks) => (marks.length > 2 ? Promise.reject(new Error('big')) : empty.find(marks));
  const gate = newGate(2000, { store: { ...empty, find } });
  const effects = flows(200).map(([, effect]) => start(gate, effect));
  await pass(4500);
  expect([gate.counts.unchecked > 0, effects.every(({ isDone }) => isDone), errors.length]).toEqual(
    [true, true, 1],
  );
});

test('a lookup that began before the deadline does not make a message early', async () => {
  const inner = new ReferenceStore();
  const find = (marks) => inner.find(marks).then((verdicts) => sleep(400).then(() => verdicts));
  const effect = start(newGate(1000, { store: { add() {}, find } }), charge);
  // The deadline is at 1,400 ms, and a lookup runs from about 1,200 to 1,600.
  await pass(1350);
  await inner.add([newGate(0).markOf(order)]);
  await pass(1000);
  expect(effect.status).toBe('ready');
});

test('nor does one that began before the message came', async () => {
  const inner = new ReferenceStore();
  const find = (marks) => inner.find(marks).then((verdicts) => sleep(100).then(() => verdicts));
  const gate = newGate(0, { store: { add() {}, find } });
  const first = start(gate, charge);
  await pass(50);
  await inner.add([gate.markOf(order)]);
  const second = start(gate, charge);
  await pass(200);
  expect([first.status, second.status]).toEqual(['early', 'ready']);
});

test('a store that hangs gets one small probe at a time', async () => {
  store = unreliable(empty);
  const gate = newGate(Infinity);
  for (const [, effect] of flows(5000)) start(gate, effect);
  await pass(1000);
  store.mode = 'hangs';
  for (let i = 0; i < 3000; i++) start(gate, root());
  await pass(1100);
  expect(Math.max(...store.calls.map(([, count]) => count))).toBe(1000);
  store.calls.length = 0;
  await pass(5000);
  expect(store.calls.map(String).sort()).toEqual([
    ...Array(5).fill('add,1'),
    ...Array(5).fill('find,3'),
  ]);
});

test('an idle gate asks as much for 6,000 causes as for 1,500, and still finds each', async () => {
  const sent = [];
  for (const count of [1500, 6000]) {
    const handled = new Set();
    const find = (marks) =>
      marks.map((m) => (m.channel === 'orders' && handled.has(m.id) ? 'handled' : 'absent'));
    store = unreliable({ ...empty, find });
    const [gate, all] = [newGate(Infinity), flows(count)];
    const effects = all.map(([, effect]) => start(gate, effect));
    await pass(1000);
    store.calls.length = 0;
    await pass(1600);
    sent.push(marksSent());
    const some = [0, 777, count - 1];
    for (const i of some) handled.add(gate.markOf(all[i][0]).id);
    await pass(1300);
    expect([some.map((i) => effects[i].status), gate.waiting]).toEqual([
      Array(3).fill('ready'),
      count - 3,
    ]);
    await gate.close();
  }
  expect(sent[1] / sent[0]).toBeLessThan(1.1);
});

test('an add that is always slow is one outage, and its marks go in whole batches', async () => {
  const inner = new ReferenceStore();
  store = unreliable({ ...empty, add: (marks) => sleep(1200).then(() => inner.add(marks)) });
  const [gate, seen] = [newGate(0), []];
  for (let i = 0; i < 4; i++) {
    seen.push(...Array.from({ length: 50 }, () => start(gate, root())));
    await pass(7000);
  }
  expect([errors.length, seen.every(({ isDone }) => isDone), vi.getTimerCount()]).toEqual([
    1,
    true,
    0,
  ]);
  expect(new Set(await inner.find(seen.map(({ mark }) => mark)))).toEqual(new Set(['handled']));
});

test('one failed lookup does not hide a later outage', async () => {
  const gate = newGate(0);
  store.mode = 'fails';
  start(gate, charge);
  await pass(0);
  store.mode = 'works';
  await pass(1000);
  Object.assign(store, { mode: 'fails', broken: 'add' });
  start(gate, order);
  await pass(3000);
  expect(errors).toHaveLength(2);
});

test('a second outage gets a wait of its own', async () => {
  const gate = newGate(1000);
  for (const [, effect] of flows(2)) {
    store.mode = 'fails';
    const seen = start(gate, effect);
    await pass(1000);
    expect(seen).toMatchObject({ status: 'unchecked', waited: 1000 });
    store.mode = 'works';
    await pass(600);
  }
  expect(errors).toHaveLength(2);
});

test('a chain in one gate stays in order while the store is down', async () => {
  store.mode = 'fails';
  const [gate, done] = [newGate(500), []];
  const [, ...chain] = flowOn(clock, 'orders', 'orders', 'orders', 'orders');
  for (const i of [2, 1, 0])
    start(gate, chain[i], { work: () => sleep(300).then(() => done.push(i)) });
  await pass(2000);
  expect([done, gate.counts.unchecked]).toEqual([[0, 1, 2], 3]);
});

test('a message whose store comes back before it has a place is early, and not unchecked', async () => {
  store.mode = 'fails';
  const gate = newGate(500, { concurrency: 1 });
  start(gate, {}, { work: () => sleep(3000) });
  const effect = start(gate, charge);
  await pass(1000);
  store.mode = 'works';
  await pass(2000);
  expect([effect.status, effect.error]).toEqual(['early', undefined]);
});

test('a store that is only slow takes a whole batch each second, and close waits while it does', async () => {
  store = unreliable({ ...empty, add: () => sleep(1200) });
  const gate = newGate(0);
  for (let i = 0; i < 6000; i++) start(gate, root());
  const closing = gate.close();
  await pass(15_000);
  await closing;
  expect(store.calls.filter(([, count]) => count === 1).length).toBeLessThanOrEqual(2);
});

test('texts that cannot be sent or heard are reported once, and hide no outage', async () => {
  const refuse = () => Promise.reject(new Error('NOPERM'));
  const { listen } = talking(store);
  Object.assign(store, { broadcast: refuse, listen: refuse });
  const gate = newGate(1000);
  for (let i = 0; i < 9; i++) (start(gate, root()), await pass(1000));
  expect([errors.map(({ message }) => message), gate.counts.ready]).toEqual([['NOPERM'], 9]);
  Object.assign(store, { mode: 'fails', listen });
  start(gate, root());
  await pass(500);
  expect([errors.length, store.listeners.size]).toEqual([2, 1]);
});

test('a signal that is used again still aborts at once', async () => {
  const [gate, controller] = [newGate(Infinity), new AbortController()];
  const { signal } = controller;
  const first = start(gate, charge, { signal });
  start(gate, order);
  await pass(0);
  const second = start(gate, flows(1)[0][1], { signal });
  controller.abort('stop');
  await pass(0);
  expect([first.status, second]).toEqual(['ready', { rejected: 'stop' }]);
});

test('a wait of more than 24 days is not cut short', async () => {
  const gate = newGate(2 ** 32);
  const effect = start(gate, charge);
  await pass(5000);
  expect([effect, store.calls.length < 70]).toEqual([{}, true]);
  await gate.close();
});

test('a Redis store that lives only briefly still trims', async () => {
  const client = { zadd: async () => 1, zmscore() {}, eval: vi.fn() };
  await redisStore(client, { group: 'g' }).add([{ channel: 'a', id: 1, time: 1 }]);
  expect(client.eval.mock.calls).toEqual([
    [expect.any(String), 1, 'bloom-clock:marks:1:g:a', '250000'],
  ]);
});

test.each(['Promise.reject(new Error())', 'new Promise(() => {})'])(
  'with a store that gives %s, held messages keep the process alive, and marks and probes do not',
  LONG,
  (answer) => {
    const program = `
      const { BloomClock, CausalityGate } = require('./dist/index.cjs');
      const [clock, call] = [new BloomClock({ recent: 8 }), () => ${answer}];
      const store = { add: call, find: call };
      const gate = new CausalityGate(clock, { channels: ['a'], store, wait: 700, onError() {} });
      const [, effect] = [1, 2].map(() => clock.publish('a', (send) => send()));
      gate.handle(effect, ({ status }) => status).then(console.log);`;
    expect(node(['-e', program], { timeout: 30_000 })).toMatchObject({
      status: 0,
      stdout: 'unchecked\n',
    });
  },
);

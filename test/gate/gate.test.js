// What a gate takes and refuses, and the statuses that need no waiting.
import { AsyncLocalStorage } from 'node:async_hooks';

import { BloomClock, CausalityGate, memoryStore, redisStore } from 'bloom-clock';
import { expect, test, vi } from 'vitest';

import { flowOn } from '../helpers/gates.js';
import { expectError } from '../helpers/support.js';

const OPTIONS = { recent: 8, secret: 'sixteen or more bytes', maxDrift: 60_000, strict: true };
const clock = new BloomClock(OPTIONS);
const optionsWith = (more) => ({
  channels: ['orders', 'charges'],
  store: memoryStore(),
  wait: 0,
  ...more,
});
const newGate = (more) => new CausalityGate(clock, optionsWith(more));
const arrive = (gate, message, options) => gate.handle(message, (arrival) => arrival, options);

test('a carrier, and a stamp in each of its forms, are one message', async () => {
  const [order, charge] = flowOn(clock, 'orders', 'charges');
  const [stamp, gate] = [clock.extract(charge), newGate()];
  const { mark } = await arrive(newGate(), order);
  expect(mark).toEqual({
    channel: 'orders',
    id: expect.any(Number),
    time: clock.extract(order).time,
  });
  const forms = [
    charge,
    { headers: charge },
    new Headers(charge),
    stamp,
    `${stamp}`,
    stamp.toBytes(),
  ];
  for (const form of forms) {
    const { status, missing, fork } = await arrive(gate, form);
    expect([status, missing, fork.now().compare(stamp)]).toEqual(['early', [mark], 'equal']);
  }
  expect([gate.counts.early, Object.isFrozen(gate.counts), clock.now().sum]).toEqual([6, true, 0]);
});

test('a message with no stamp, a refused one or another channel is handled all the same', async () => {
  const gate = newGate();
  const ahead = new BloomClock({ ...OPTIONS, now: () => Date.now() + 1e6 });
  const cases = [
    [{}, 'unstamped'],
    [{ 'bloom-clock': 'forged' }, 'refused', 'UNAUTHENTICATED'],
    [{ 'bloom-clock': 7 }, 'refused', 'MALFORMED'],
    ['?', 'refused', 'MALFORMED'],
    [flowOn(ahead, 'orders')[0], 'refused', 'TOO_FAR_AHEAD'],
    [new BloomClock({ ...OPTIONS, recent: 9 }).send(), 'refused', 'INCOMPATIBLE'],
    [clock.fork().send(), 'no-channel'],
    [flowOn(clock, 'order')[0], 'no-channel'],
  ];
  for (const [message, status, code] of cases) {
    const arrival = await arrive(gate, message);
    expect(arrival).toMatchObject({ status, missing: [], waited: 0 });
    const found = [arrival.error?.code, 'mark' in arrival, arrival.fork.now().sum];
    expect(found).toEqual([code, code === 'TOO_FAR_AHEAD', status === 'no-channel' ? 3 : 0]);
  }
});

test('a handler that fails leaves no mark, and one cannot spoil the marks that it is shown', async () => {
  const [order, charge] = flowOn(clock, 'orders', 'charges');
  const [gate, failure] = [newGate({ wait: 1 }), new Error('rolled back')];
  await expect(gate.handle(order, () => Promise.reject(failure))).rejects.toBe(failure);
  await expect(gate.handle(order, () => JSON.parse(''))).rejects.toThrow(SyntaxError);
  await gate.handle(charge, ({ missing }) => (missing[0].id = 0));
  expect(await gate.handle(order, ({ mark }) => ({ then: (end) => end((mark.id = 0)) }))).toBe(0);
  expect([gate.counts.early, (await arrive(gate, charge)).status]).toEqual([1, 'ready']);
});

test('a stamp that is not an event has no mark, so it cannot stand for its cause', async () => {
  const [request, gate] = [clock.fork(), newGate()];
  request.publish('orders', (send) => send());
  const { status, mark } = await arrive(gate, request.now());
  const charge = request.publish('charges', (send) => send());
  expect([status, mark, (await arrive(gate, charge)).status]).toEqual([
    'early',
    undefined,
    'early',
  ]);
});

test('markOf reads a mark, and changes nothing', async () => {
  const [[order, charge], gate] = [flowOn(clock, 'orders', 'charges'), newGate()];
  const mark = gate.markOf(order);
  expect([gate.markOf(String(clock.extract(order))), gate.counts]).toEqual([
    mark,
    newGate().counts,
  ]);
  expect((await arrive(gate, charge)).missing).toEqual([mark]);
  const others = [{}, { 'bloom-clock': 'forged' }, clock.fork().send(), flowOn(clock, 'other')[0]];
  expect(others.map((each) => gate.markOf(each))).toEqual(others.map(() => undefined));
  expect(() => gate.markOf(7)).toThrow(TypeError);
});

test('among several stamps, a published one is the message’s own unless another follows it', () => {
  const [gate, request] = [newGate(), clock.fork()];
  const [order, beside] = request.publish('orders', (send) => [send(), request.send()]);
  const markAmong = (...all) =>
    gate.markOf({ 'bloom-clock': all.map((each) => each['bloom-clock']).join(', ') });
  const [mark, [other]] = [gate.markOf(order), flowOn(clock, 'orders')];
  expect([markAmong(order, beside), markAmong(beside, order)]).toEqual([mark, mark]);
  const doubtful = [
    [order, request.send()],
    [order, request.send(), clock.fork().send()],
    [order, other],
  ];
  expect(doubtful.map((each) => markAmong(...each))).toEqual([undefined, undefined, undefined]);
});

test('a gate may have many channels', async () => {
  const channels = Array.from({ length: 40 }, (_, i) => `channel ${i}`);
  const flow = flowOn(clock, channels[39], channels[16], channels[15], channels[0]);
  const { mark, missing } = await arrive(newGate({ channels }), flow[3]);
  expect([...missing, mark].map(({ channel }) => channels.indexOf(channel))).toEqual([
    39, 16, 15, 0,
  ]);
});

test('since is the time of the first cause that is waited for, and earlier ones are looked up', async () => {
  const [order, charge] = flowOn(clock, 'orders', 'charges');
  const { time } = clock.extract(order);
  const statuses = [time, time + 1 / 1024].map((since) => arrive(newGate({ since }), charge));
  expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual(['early', 'too-old']);
  const gate = newGate({ since: Date.now() + 1000, wait: Infinity });
  await arrive(gate, order);
  expect((await arrive(gate, charge)).status).toBe('ready');
});

test('since does not hide that a table has dropped a cause', async () => {
  const small = new BloomClock({ recent: 3 });
  const [order, charge] = flowOn(small, 'orders', 'charges');
  const gate = new CausalityGate(small, optionsWith({ since: small.extract(order).time + 1000 }));
  expect((await arrive(gate, charge)).status).toBe('open');
});

test('a held handler runs in its own caller’s context', async () => {
  const [storage, gate] = [new AsyncLocalStorage(), newGate({ wait: Infinity })];
  const handling = flowOn(clock, 'orders', 'charges', 'charges')
    .reverse()
    .map((message, i) => storage.run(i, () => gate.handle(message, () => storage.getStore())));
  expect(await Promise.all(handling)).toEqual([0, 1, 2]);
});

test('a memory store cannot be patched, since a gate would not notice, but a copy of it can', async () => {
  expect(() => (memoryStore().add = () => {})).toThrow(TypeError);
  const store = { ...memoryStore() };
  const gate = newGate({ store });
  const spies = ['add', 'find'].map((method) => vi.spyOn(store, method));
  for (const message of flowOn(clock, 'orders', 'charges')) await arrive(gate, message);
  expect([...spies.map(({ mock }) => mock.calls.length), gate.counts.ready]).toEqual([2, 1, 2]);
});

test('a bad argument rejects, and changes nothing', async () => {
  const [gate, [order], handler] = [newGate(), flowOn(clock, 'orders'), vi.fn()];
  const calls = [
    [undefined, handler],
    [Promise.resolve(order), handler],
    [{ topic: 'orders', payload: { id: 7 } }, handler],
    [order],
    [order, handler, { signal: 'abort' }],
    [order, handler, { signals: 1 }],
    [order, handler, new AbortController().signal],
  ];
  for (const args of calls) await expect(gate.handle(...args)).rejects.toThrow(TypeError);
  await expect(new Proxy(gate, {}).handle(order, handler)).rejects.toThrow(/CausalityGate/);
  expect([handler.mock.calls, gate.counts]).toEqual([[], newGate().counts]);
});

test.each([
  [{ channels: undefined }, TypeError, /channels/],
  [{ channels: 'orders' }, TypeError, /channels/],
  [{ channels: [] }, RangeError, /channels/],
  [{ channels: ['a', 7] }, TypeError, /channels\[1\]/],
  [{ channels: new Array(1e9) }, TypeError, /channels\[0\]/],
  [{ channels: ['\ud800', '\ud801'] }, RangeError, /same hash/],
  [{ store: undefined }, TypeError, /memoryStore/],
  [{ store: memoryStore }, TypeError, /store/],
  [{ wait: undefined }, TypeError, /wait/],
  [{ wait: NaN }, RangeError, /wait/],
  [{ wait: -1 }, RangeError, /wait/],
  [{ since: new Date() }, TypeError, /since/],
  [{ since: Infinity }, RangeError, /since/],
  [{ since: Date.now() * 1000 }, RangeError, /since must be a time in ms/],
  [{ concurrency: 0 }, RangeError, /concurrency/],
  [{ concurrency: 1.5 }, RangeError, /concurrency/],
  [{ concurrency: '9' }, TypeError, /concurrency/],
  [{ onError: 1 }, TypeError, /onError/],
])('a bad option is named (%#)', (options, type, message) => {
  const code = type === TypeError ? 'INVALID_TYPE' : 'OUT_OF_RANGE';
  expectError(() => newGate(options), type, code, message);
});

test('so is a bad clock, store option, client or mark', async () => {
  expect(() => newGate({ timeout: 1 })).toThrow(/Unknown option "timeout"/);
  expect(() => new CausalityGate({}, optionsWith())).toThrow(/clock/);
  expect(() => new CausalityGate(new BloomClock({ recent: 1 }), optionsWith())).toThrow(/recent/);
  for (const remember of [0, 1.5, 2 ** 24 + 1, '9'])
    expect(() => memoryStore({ remember })).toThrow(/remember/);
  for (const client of [undefined, 'redis://', {}])
    expect(() => redisStore(client, { group: 'a' })).toThrow(/node-redis or ioredis/);
  expect(() => redisStore(Promise.resolve(), { group: 'a' })).toThrow(/Await it/);
  const [store, good] = [memoryStore(), { channel: 'a', id: 1, time: 1 }];
  for (const bad of [
    undefined,
    { ...good, id: -1 },
    { ...good, time: NaN },
    { ...good, channel: 1 },
  ])
    await expect(store.add([good, bad])).rejects.toThrow(/mark/);
  expect(await store.find([good])).toEqual(['absent']);
});

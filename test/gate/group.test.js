// Replicas that talk: wakes, deadlines that follow a cause, and skips.
import { BloomClock, CausalityGate, memoryStore } from 'bloom-clock';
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
import { golden } from '../helpers/support.js';

const clock = new BloomClock({ recent: 8 });
const channels = ['orders', 'charges'];
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const taking = (ms) => ({ work: () => sleep(ms) });
const failing = { work: () => Promise.reject(new Error('failed')) };
let store, order, charge;

beforeEach(() => {
  vi.useFakeTimers();
  store = talking(unreliable(new ReferenceStore()));
  [order, charge] = flowOn(clock, ...channels);
});
afterEach(() => vi.useRealTimers());

const newGate = (more) =>
  new CausalityGate(clock, { channels, store, wait: 1000, onError() {}, ...more });

/** Gives a chain to the gates in turn, last message first. The result lists the handlers that have ended. */
function spread(chain, gates, ms) {
  const ended = [];
  for (let i = chain.length - 1; i >= 0; i--) {
    const handler = ({ status }) => sleep(ms).then(() => ended.push(`${i} ${status}`));
    void gates[i % gates.length].handle(chain[i], handler);
  }
  return ended;
}
const inOrder = (length, first) => Array.from({ length }, (_, i) => `${i} ${i ? 'ready' : first}`);

const GROUPS = {
  'three gates that talk': () => [1, 2, 3].map(() => newGate()),
  'three gates on a memory store': () =>
    Array(3)
      .fill(memoryStore())
      .map((store) => newGate({ store })),
  'one gate without texts': () => [newGate({ store: new ReferenceStore() })],
};

describe.each(Object.keys(GROUPS))('%s', (name) => {
  test('a mark wakes its waiters at once, and a slow chain stays in order', async () => {
    const ended = spread(chainOn(clock, 12), GROUPS[name](), 900);
    await pass(12 * 900);
    expect(ended).toEqual(inOrder(12, 'ready'));
  });

  test('the rest of a chain stays in order after a lost cause', async () => {
    const ended = spread(chainOn(clock, 13).slice(1), GROUPS[name](), 300);
    await pass(1200 + 12 * 300);
    expect(ended).toEqual(inOrder(12, 'early'));
  });

  test('skipping all that is missing does not run the tail first', async () => {
    const gates = GROUPS[name]();
    const ended = spread(chainOn(clock, 13).slice(1), gates, 30);
    await pass(10);
    for (const { missing } of gates.flatMap((gate) => gate.held())) await gates[0].skip(missing[0]);
    await pass(200 + 12 * 30);
    expect(ended).toEqual(inOrder(12, 'early'));
  });

  test('a hung handler holds up its effects for twice the wait, and no longer', async () => {
    const gates = GROUPS[name]();
    start(gates[0], order, taking(1e6));
    const effect = start(gates.at(-1), charge);
    await pass(2200);
    expect([effect.status, effect.waited >= 1750]).toEqual(['early', true]);
  });

  test('a failed attempt starts the deadline anew, however short it was', async () => {
    const gates = GROUPS[name]();
    const effect = start(gates.at(-1), charge);
    await pass(900);
    start(gates[0], order, failing);
    await pass(999);
    expect(effect).toEqual({});
    await pass(201);
    expect(effect.status).toBe('early');
  });

  test('a cause that comes just before its deadline is waited for', async () => {
    const gates = GROUPS[name]();
    const effect = start(gates.at(-1), charge);
    await pass(999);
    start(gates[0], order, taking(800));
    await pass(800);
    expect(effect.status).toBe('ready');
  });

  test('a skip waits for a running attempt, and counts once that has failed', async () => {
    const gates = GROUPS[name]();
    start(gates[0], order, { work: () => sleep(600).then(failing.work) });
    const effect = start(gates.at(-1), charge);
    await gates[0].skip(order);
    await pass(599);
    expect(effect).toEqual({});
    await pass(201);
    expect(effect).toMatchObject({ status: 'early', missing: [gates[0].markOf(order)] });
  });

  test('a skipped message that is replayed is waited for, and counts as handled', async () => {
    const gates = GROUPS[name]();
    await gates[0].skip(order);
    const before = start(gates.at(-1), charge);
    await pass(210);
    start(gates[0], order, taking(700));
    const after = start(gates.at(-1), charge);
    await pass(700);
    expect([before.status, after.status]).toEqual(['early', 'ready']);
  });
});

test('a message that waits for a place is on its way only while its gate starts handlers', async () => {
  const [busy, hung, other] = [{ concurrency: 1 }, { concurrency: 1 }, {}].map(newGate);
  const [stuck, itsEffect] = flowOn(clock, ...channels);
  for (let i = 0; i < 9; i++) start(busy, {}, taking(500));
  start(hung, {}, taking(1e6));
  [start(busy, order), start(hung, stuck)];
  const effects = [start(other, charge), start(other, itsEffect)];
  await pass(2200);
  expect(effects).toMatchObject([{}, { status: 'early' }]);
  await pass(2300);
  expect(effects[0]).toMatchObject({ status: 'ready', waited: 4500 });
});

test('an early message that has no place yet waits again if its cause comes', async () => {
  const [gate, started] = [newGate({ concurrency: 1 }), []];
  const effect = start(gate, charge, { work: () => started.push('charge') });
  await pass(900);
  start(gate, {}, taking(900));
  await pass(600);
  start(gate, order, { work: () => started.push('order') });
  await pass(300);
  expect([started, effect.status]).toEqual([['order', 'charge'], 'ready']);
});

test('a gap in redelivery after a crash reorders nothing', async () => {
  const [first, second, third] = chainOn(clock, 3);
  const crashing = newGate({
    store: { ...store, broadcast: (text) => isAlive && store.broadcast(text) },
    wait: 9000,
  });
  let isAlive = true;
  const [gate, controller] = [newGate(), new AbortController()];
  start(crashing, second, { signal: controller.signal });
  const last = start(gate, third);
  await pass(900);
  isAlive = false;
  controller.abort();
  await pass(600);
  [second, first].forEach((message) => start(gate, message));
  await pass(0);
  expect(last.status).toBe('ready');
});

test('a last call that an outage swallowed is made again', async () => {
  let isDown = false;
  store = talking(unreliable(new ReferenceStore()), () => (isDown ? [] : [0]));
  const [gate, replica] = [newGate({ wait: 4000 }), newGate({ wait: 9000 })];
  const effect = start(gate, charge);
  await pass(3500);
  [isDown, store.mode] = [true, 'fails'];
  start(replica, order, taking(5000));
  await pass(3000);
  [isDown, store.mode] = [false, 'works'];
  await pass(2000);
  expect(effect.status).toBe('ready');
});

test('a replica tells of a mark that it could not store, even if its first text was lost', async () => {
  let isLost = true;
  store = talking(unreliable(new ReferenceStore()), () => (isLost ? [] : [0]));
  Object.assign(store, { mode: 'fails', broken: 'add' });
  const effect = start(newGate(), charge);
  start(newGate(), order);
  await pass(10);
  isLost = false;
  await pass(240);
  expect(effect.status).toBe('ready');
});

test.each([
  ['With texts, it is waited for', talking, { status: 'early', waited: 1200 }],
  ['Without, it is too old', (each) => each, { status: 'too-old' }],
])('the store forgets as far as a cause that was absent. %s', async (_, wrap, expected) => {
  store = wrap(new ReferenceStore(1));
  const gate = newGate();
  const effect = start(gate, charge);
  await pass(100);
  for (const each of chainOn(clock, 2)) start(gate, each);
  await pass(1100);
  expect(effect).toMatchObject(expected);
});

test('but not if it was handled while nobody waited for it', async () => {
  store = talking(new ReferenceStore(1));
  const [gate, controller] = [newGate(), new AbortController()];
  start(gate, charge, { signal: controller.signal });
  await pass(100);
  controller.abort();
  for (const each of [order, ...chainOn(clock, 2)]) start(newGate(), each);
  await pass(0);
  const again = start(gate, charge);
  await pass(0);
  expect(again.status).toBe('too-old');
});

test('without texts, polls stay close together while a chain moves', async () => {
  store = new ReferenceStore();
  const ended = spread(chainOn(clock, 60), [newGate(), newGate()], 1);
  await pass(60 * 15);
  expect(ended).toEqual(inOrder(60, 'ready'));
});

test('a skip is heard at once, however many causes are polled', async () => {
  const gate = newGate({ wait: Infinity });
  for (let i = 0; i < 4000; i++) start(gate, flowOn(clock, ...channels)[1]);
  const [cause, last] = flowOn(clock, ...channels);
  const effect = start(gate, last);
  await pass(150);
  await newGate().skip(cause);
  await pass(200);
  expect(effect.status).toBe('early');
});

test('a text that cannot be read is ignored, and none is too long', async () => {
  const gate = newGate({ wait: Infinity });
  const effect = start(gate, charge);
  const elsewhere = talking(new ReferenceStore());
  const sender = newGate({ store: elsewhere });
  [order, ...Array.from({ length: 400 }, () => flowOn(clock, 'orders')[0])].forEach((each) =>
    start(sender, each),
  );
  await pass(0);
  expect(elsewhere.texts.map((each) => /^[\w-]{1,4000}$/.test(each))).toEqual([true, true, true]);
  const [text] = elsewhere.texts;
  const damaged = [
    '',
    '1',
    '1h',
    `2${text.slice(1)}`,
    `1?${text.slice(2)}`,
    text.slice(0, -1),
    `${text}é`,
    text + text,
  ];
  for (const each of [...damaged, null, 7, {}]) await store.broadcast(each);
  await pass(0);
  expect(effect).toEqual({});
  await store.broadcast(text);
  await pass(0);
  expect(effect.status).toBe('ready');
});

test('a store with only one of broadcast and listen has no texts', async () => {
  const listen = vi.fn();
  await newGate({ store: Object.assign(new ReferenceStore(), { listen }) }).handle(order, () => {});
  expect(listen).not.toHaveBeenCalled();
});

describe('skip', () => {
  test('it needs only add and find, and outlives its gate', async () => {
    store = new ReferenceStore();
    const held = start(newGate({ wait: Infinity }), charge);
    await pass(5000);
    await newGate().skip(JSON.parse(JSON.stringify(newGate().markOf(order))));
    const later = start(newGate({ wait: Infinity }), charge);
    await pass(80);
    const early = { status: 'early', missing: [newGate().markOf(order)] };
    expect([held, later]).toMatchObject([early, early]);
  });

  test('it does not end the wait for another cause', async () => {
    const [gate, [a, b, c]] = [
      newGate({ wait: Infinity }),
      flowOn(clock, 'orders', 'orders', 'orders'),
    ];
    const effect = start(gate, c);
    await gate.skip(a);
    await pass(3000);
    expect(gate.held()).toMatchObject([{ missing: [gate.markOf(b)] }]);
    start(gate, b);
    await pass(200);
    expect(effect).toMatchObject({ status: 'early', missing: [gate.markOf(a)] });
  });

  test.each(['fails', 'hangs'])(
    'it rejects if the store %s, and is not stored later',
    async (mode) => {
      const gate = newGate();
      store.mode = mode;
      const skipping = gate.skip(order).catch((error) => error);
      await pass(1000);
      expect(await skipping).toBeInstanceOf(Error);
      store.mode = 'works';
      await pass(3000);
      const effect = start(gate, charge);
      await pass(900);
      expect(effect).toEqual({});
    },
  );

  test('a message with no mark has nothing to skip, and a mark that is no message’s is refused', async () => {
    const [gate, mark] = [newGate(), newGate().markOf(order)];
    for (const what of [{}, { 'bloom-clock': '!' }, clock.fork().send()]) await gate.skip(what);
    const bad = [
      [{ ...mark, channel: 'order' }, /not one of/],
      [{ ...mark, id: String(mark.id) }, /id must be a number/],
      [{ channel: 'orders', id: mark.id }, /time must be a number/],
      [{ ...mark, time: 1.001 }, /all its digits/],
      [[mark], /not a list/],
      [{ id: mark.id, time: mark.time }, /channel must be a string/],
      [{ ...mark, reason: 'stuck' }, /the field "reason"/],
      [undefined, /undefined/],
    ];
    for (const [what, why] of bad) await expect(gate.skip(what)).rejects.toThrow(why);
    expect(store.calls).toEqual([]);
    await gate.skip({ ...mark, channel: 'a row of an outbox', headers: order });
    expect(store.calls).toEqual([['add', 1]]);
  });

  test('version 1 is written, and opens', async () => {
    const { options, cause, effect, mark, stored } = JSON.parse(golden('skips-v1.json'));
    const gateOn = (store) =>
      new CausalityGate(new BloomClock(options), { channels, store, wait: Infinity });
    const add = vi.fn();
    await gateOn({ add, find() {} }).skip(cause);
    expect(add.mock.calls).toEqual([[[stored]]]);
    const old = memoryStore();
    await old.add([stored]);
    const seen = start(gateOn(old), effect);
    await pass(10);
    expect(seen).toMatchObject({ status: 'early', missing: [mark] });
  });
});

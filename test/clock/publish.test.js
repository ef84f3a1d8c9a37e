import { assess, BloomClock, BloomClockError } from 'bloom-clock';
import { expect, test } from 'vitest';

import { decodeHeader, labelOf } from '../helpers/reference-gate.js';
import { expectError } from '../helpers/support.js';

const OPTIONS = { recent: 64, seed: 9, secret: 'sixteen or more bytes', now: () => 5 };
const newClock = (more) => new BloomClock({ ...OPTIONS, ...more });
const orderOf = (clock, a, b) => {
  const { order, certain } = assess(clock.extract(a), clock.extract(b));
  return certain && order;
};

test.each(['orders', 'é\ud800', 'x'.repeat(300_000)])(
  'a message has a label and an entry (%#)',
  (channel) => {
    const clock = newClock();
    const before = clock.tick();
    const headers = clock.publish(channel, (send) => send());
    const { table, isEvent, counters } = decodeHeader(headers);
    const [, label, own] = [...table.entries].sort((a, b) => a[1] - b[1]);
    expect([table.entries.size, isEvent, counters.reduce((a, b) => a + b)]).toEqual([3, true, 6]);
    expect([label, own[1]]).toEqual([[labelOf(own[0], channel, 9), 5 * 1024 + 1], 5 * 1024 + 2]);
    expect(assess(before, clock.extract(headers))).toMatchObject({
      order: 'before',
      certain: true,
    });
    expect(clock.now().compare(clock.extract(headers))).toBe('equal');
  },
);

test('a table of two has room for just the message', () => {
  const clock = newClock({ recent: 2 });
  clock.tick();
  const { table } = decodeHeader(clock.publish('orders', (send) => send()));
  expect([table.horizon, ...[...table.entries.values()].sort()]).toEqual([5120, 5121, 5122]);
});

test('publishes in turn are ordered, and those of a batch or at once are concurrent', async () => {
  const clock = newClock();
  const one = () => clock.publish('orders', async (send) => send());
  const [first, second] = [await one(), await one()];
  const batch = clock.publish('orders', (send) => [send(), send({ id: '7' })]);
  const together = await Promise.all([one(), one()]);
  const pairs = [[first, second], batch, together, [second, batch[1]], [batch[0], together[1]]];
  expect(pairs.map((pair) => orderOf(clock, ...pair))).toEqual([
    'before',
    'concurrent',
    'concurrent',
    'before',
    'before',
  ]);
  expect(batch[1].id).toBe('7');
});

test('the clock merges only when the work succeeds, and send then throws', async () => {
  const clock = newClock({ history: 9 });
  const [saved, failure, sends] = [clock.save(), new Error('no broker'), []];
  const stamp = (send) => (sends.push(send), send());
  const fail = (send) => {
    stamp(send);
    throw failure;
  };
  const badThen = (send) => Object.defineProperty({}, 'then', { get: () => fail(send) });
  expect(() => clock.publish('a', fail)).toThrow(failure);
  expect(() => clock.publish('a', badThen)).toThrow(failure);
  await expect(clock.publish('a', async (send) => fail(send))).rejects.toBe(failure);
  expect(clock.publish('a', () => 7)).toBe(7);

  let finish;
  const pending = clock.publish('a', (send) => {
    const headers = stamp(send);
    return { then: (resolve) => (finish = () => resolve(headers)) };
  });
  await new Promise(setImmediate);
  expect([pending instanceof Promise, clock.save()]).toEqual([true, saved]);
  finish();
  expect(clock.verify(clock.extract(await pending))).toMatchObject({
    order: 'equal',
    certain: true,
  });
  for (const send of sends) expectError(send, TypeError, 'INVALID_TYPE', /had ended/);
});

test('a carrier that cannot take the header makes no message', () => {
  const clock = newClock({ strict: true });
  clock.publish('a', (send) => {
    for (const carrier of [undefined, Object.freeze({}), { body: 'text' }])
      expect(() => send(carrier)).toThrow(TypeError);
  });
  expect(clock.now().sum).toBe(0);
});

test('its own messages are not held to the limits, and the work may use the clock', () => {
  let time = 1000;
  const clock = newClock({ maxDrift: 0, maxAdvance: 0, now: () => time-- });
  const [a, between, b] = clock.publish('a', (send) => [send(), clock.send(), send()]);
  expect([orderOf(clock, a, between), orderOf(clock, between, b)]).toEqual([
    'concurrent',
    'before',
  ]);
  expect(clock.now().sum).toBeGreaterThanOrEqual(8);
});

test('bad arguments are named before the work runs', () => {
  const work = () => expect.unreachable();
  expectError(() => newClock().publish(7, work), TypeError, 'INVALID_TYPE', /channel/);
  expectError(() => newClock().publish('', work), RangeError, 'OUT_OF_RANGE', /channel/);
  expectError(() => newClock().publish('a'), TypeError, 'INVALID_TYPE', /work/);
  for (const recent of [0, 1])
    expectError(
      () => newClock({ recent }).publish('a', work),
      RangeError,
      'OUT_OF_RANGE',
      /recent/,
    );
});

test('at the end of time, a message that has room for only one entry is refused', () => {
  const clock = newClock({ now: () => 2 ** 43 - 1 });
  clock.tickMany(1023);
  const publish = () => clock.publish('a', (send) => send());
  expectError(publish, BloomClockError, 'COUNTER_OVERFLOW');
  expect(clock.tick().time).toBe(2 ** 43 - 1 / 1024);
});

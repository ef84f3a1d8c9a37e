// What the monitor takes, and what it refuses.
import { BloomClock, CausalityMonitor, Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { expectError } from '../../helpers/support.js';

const OPTIONS = { recent: 8, secret: 'sixteen or more bytes', now: () => 50 };
const peer = (more) => new BloomClock({ ...OPTIONS, ...more });

test('a carrier, and a stamp in each of its forms, are one message', () => {
  const clock = peer();
  const headers = clock.fork().send();
  const stamp = clock.extract(headers);
  const monitor = new CausalityMonitor(clock);
  const forms = [headers, { headers }, new Headers(headers), stamp, String(stamp), stamp.toBytes()];
  expect(forms.map((form) => monitor.observe(form).status)).toEqual([
    'in-order',
    ...Array(5).fill('repeat'),
  ]);
});

test('no header is unstamped, and a stamp that is no event is open', () => {
  const clock = peer();
  const monitor = new CausalityMonitor(clock);
  const [a, b] = [clock.fork().tick(), clock.fork().tick()];
  expect([{}, { headers: {} }].map((each) => monitor.observe(each))).toEqual(
    Array(2).fill({ status: 'unstamped' }),
  );
  expect(monitor.observe(a.merge(b), 'both')).toEqual({ status: 'open' });
  expect(monitor.observe(a)).toEqual({ status: 'late', overtakenBy: 'both' });
  expect(monitor.counts).toEqual({
    'in-order': 0,
    late: 1,
    repeat: 0,
    'too-old': 0,
    open: 1,
    unstamped: 2,
  });
  expect(Object.isFrozen(monitor.counts)).toBe(true);
});

test('it refuses what receive refuses, with the same error, and changes nothing', () => {
  const clock = peer({ maxDrift: 10, maxAdvance: 5, strict: true });
  const good = peer().send();
  const refused = [
    undefined,
    null,
    7,
    { topic: 'orders', payload: { id: 7 } },
    { 'bloom-clock': 'not a stamp' },
    { 'bloom-clock': 7 },
    { 'bloom-clock': good['bloom-clock'].slice(1) },
    new BloomClock({ recent: 8 }).send(),
    peer({ secret: 'another key, as long' }).send(),
    peer({ recent: 9 }).send(),
    peer({ recent: 0 }).send(),
    peer({ now: () => 61 }).send(),
    peer().inject(peer().tickMany(9).at(-1), {}),
  ];
  const errorOf = (action) => {
    try {
      return action();
    } catch ({ name, code, message }) {
      return { name, code, message };
    }
  };
  const monitor = new CausalityMonitor(clock, { remember: 1 });
  monitor.observe(good);
  const [saved, counts] = [clock.save(), monitor.counts];
  for (const message of refused) {
    const expected = errorOf(() => clock.receive(message));
    expect(expected).toHaveProperty('code');
    expect(errorOf(() => monitor.observe(message))).toEqual(expected);
  }
  for (const stamp of [
    '?',
    new Uint8Array(3),
    Stamp.fromCounters([1]),
    peer({ now: () => 61 }).tick(),
  ])
    expect(errorOf(() => monitor.observe(stamp))).toEqual(errorOf(() => clock.merge(stamp)));
  expect([clock.save(), monitor.counts]).toEqual([saved, counts]);
  expect(monitor.observe(good).status).toBe('repeat');
});

test('a carrier that uses the monitor while it is read does no harm', () => {
  const clock = peer();
  const request = clock.fork();
  const [cause, effect] = [request.send(), request.send()];
  const monitor = new CausalityMonitor(clock);
  const get = () => (monitor.observe(effect, 'effect'), cause['bloom-clock']);
  expect(monitor.observe({ get, set() {} })).toEqual({ status: 'late', overtakenBy: 'effect' });
});

test('bad arguments are named', () => {
  expectError(() => new CausalityMonitor({}), TypeError, 'INVALID_TYPE', /clock/);
  expectError(
    () => new CausalityMonitor(new BloomClock({ recent: 0 })),
    RangeError,
    'OUT_OF_RANGE',
    /recent/,
  );
  for (const remember of [0, 1.5, 2 ** 24 + 1, Infinity])
    expectError(
      () => new CausalityMonitor(peer(), { remember }),
      RangeError,
      'OUT_OF_RANGE',
      /remember/,
    );
  expect(() => new CausalityMonitor(peer(), { remembers: 1 })).toThrow(/remembers/);
  expect(() => new Proxy(new CausalityMonitor(peer()), {}).observe({})).toThrow(/CausalityMonitor/);
});

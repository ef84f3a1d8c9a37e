// `send`, `receive` and `tickInto` do what `tick`, `merge` and the stamp's own methods would.
import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import { describe, expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { extract } from '../../helpers/unsigned.js';
import { expectError, systemClockAt } from '../../helpers/support.js';

describe.each([
  {},
  { size: 5 },
  { recent: 3 },
  { size: 70, recent: 2, history: 9, maxAdvance: 1e6, maxDrift: 1e6 },
])('%j', (options) => {
  const make = (nodeId, more) =>
    new BloomClock({ ...options, nodeId, rotateEvery: 3, now: () => 5000, ...more });

  test('a seeded cluster ends as one that uses stamps does', () => {
    const random = randomFrom(3);
    const [fast, plain] = [0, 1].map(() => [...'abcde'].map((nodeId) => make(nodeId)));
    for (let step = 0; step < 500; step++) {
      const [from, to] = [random(5), random(5)];
      const stamp = plain[from].tick();
      const expected = plain[to].merge(stamp);
      if (step % 2 === 0) {
        const headers = step % 4 === 0 ? fast[from].send() : fast[from].send({});
        expect([headers, fast[to].receive(headers)]).toEqual([
          { 'bloom-clock': String(stamp) },
          expected,
        ]);
      } else {
        const target = new Uint8Array(
          3 + (step % 4 === 1 ? stamp.byteLength : fast[from].maxByteLength),
        );
        const bytes = target.subarray(3, 3 + fast[from].tickInto(target, 3));
        expect([bytes, fast[to].merge(bytes)]).toEqual([stamp.toBytes(), expected]);
      }
    }
    expect(fast.map((clock) => clock.save())).toEqual(plain.map((clock) => clock.save()));
  });

  test('a call that fails does not tick, and writes nothing', () => {
    const clock = make('a');
    const saved = clock.save();
    const short = new Uint8Array(make('a').tick().byteLength - 1);
    expectError(() => clock.tickInto(short), RangeError, 'OUT_OF_RANGE', /room for/);
    expectError(
      () => clock.tickInto(new Uint8Array(9999), -1),
      RangeError,
      'OUT_OF_RANGE',
      /offset/,
    );
    expectError(() => clock.tickInto([]), TypeError, 'INVALID_TYPE', /target/);
    for (const carrier of [undefined, null, 'text', Object.freeze({}), Response.error()])
      expectError(() => clock.send(carrier), TypeError, 'INVALID_TYPE', /headers/i);
    expect(() => clock.send({ get() {}, set: () => JSON.parse('') })).toThrow(SyntaxError);
    expect([clock.save(), short.some(Boolean)]).toEqual([saved, false]);
  });

  test('a carrier that uses the clock while it is written gets the stamp of its own tick', () => {
    const clock = make('a');
    let inner, header;
    clock.send({ get() {}, set: (_, value) => ((inner ??= clock.tick()), (header = value)) });
    expect([header, inner.compare(header)]).toEqual([String(clock.now()), 'before']);
  });
});

test('at the limit, the carrier and the target are left alone', () => {
  systemClockAt();
  const clock = new BloomClock({ size: 1, recent: 0 });
  clock.merge(Stamp.fromCounters([Number.MAX_SAFE_INTEGER]));
  const [headers, target] = [{}, new Uint8Array(99)];
  for (const use of [() => clock.send(), () => clock.send(headers), () => clock.tickInto(target)])
    expectError(use, BloomClockError, 'COUNTER_OVERFLOW');
  expect([extract(headers), target.some(Boolean)]).toEqual([undefined, false]);
});

test('maxByteLength holds the widest stamp', () => {
  const clocks = [0, 1, 2 ** 43 - 9].map(
    (time) =>
      new BloomClock({
        size: 2,
        recent: 3,
        nodeId: `at ${time}`,
        now: () => time,
        maxDrift: Infinity,
      }),
  );
  clocks[0].tickMany(999);
  for (const other of clocks.slice(1)) clocks[0].merge(other.tick());
  expect(clocks[0].tickInto(new Uint8Array(clocks[0].maxByteLength))).toBeGreaterThan(
    clocks[0].maxByteLength - 6,
  );
  const plain = new BloomClock({ size: 64, recent: 0 });
  plain.merge(Stamp.fromCounters([...Array(63).fill(0), 65535]));
  expect(plain.tick().byteLength).toBe(plain.maxByteLength);
});

test('a `now` that takes the target away gives an error, and no tick', () => {
  const target = new Uint8Array(9999);
  const now = () => (structuredClone(target.buffer, { transfer: [target.buffer] }), 1);
  const clock = new BloomClock({ recent: 1, now });
  expectError(() => clock.tickInto(target), RangeError, 'OUT_OF_RANGE', /room for 0 bytes/);
  expect(clock.now().sum).toBe(0);
});

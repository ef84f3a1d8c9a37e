// Objects from a second copy of the package, and ours behind a Proxy or cloned.
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { defaultTextMapGetter, ROOT_CONTEXT } from '@opentelemetry/api';
import { assess, BloomClock, Stamp, StampList, VectorClock, verifyEvent } from 'bloom-clock';
import { BloomClockPropagator, receivedStamp } from 'bloom-clock/opentelemetry';
import { expect, test } from 'vitest';

import { extract, inject } from '../helpers/unsigned.js';
import { expectError, root, texts } from '../helpers/support.js';

function secondCopy() {
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-'));
  const forced = process.env.BLOOM_CLOCK_BACKEND;
  try {
    for (const file of ['index.cjs', 'shared.cjs'])
      cpSync(join(root, 'dist', file), join(folder, file));
    process.env.BLOOM_CLOCK_BACKEND = 'js';
    return createRequire(import.meta.url)(join(folder, 'index.cjs'));
  } finally {
    process.env.BLOOM_CLOCK_BACKEND = forced;
    rmSync(folder, { recursive: true });
  }
}
const other = secondCopy();

test('a second copy’s stamps and lists work everywhere', () => {
  const theirs = new other.BloomClock({ recent: 4 });
  const [a, b] = [theirs.tick(), theirs.tick('id')];
  expect(a).not.toBeInstanceOf(Stamp);
  const [clock, headers] = [new BloomClock({ recent: 4 }), {}];
  inject(a, headers);
  expect(
    texts([extract(headers), Stamp.from(a), ...StampList.from(other.StampList.from([a, b]))]),
  ).toEqual(texts([a, a, a, b]));
  expect([
    clock.merge(b),
    clock.verify(a).order,
    assess(a, b).order,
    Stamp.sortOrder(b, a),
    verifyEvent(a, b, 'id'),
  ]).toEqual(['after', 'before', 'before', 1, true]);
});

test('such a stamp’s code may use this copy in the middle of a call', () => {
  const clock = new BloomClock();
  const [a, b, c] = [clock.tick(), clock.tick(), clock.tick()];
  const busy = { mightContain() {}, toBytes: () => (assess(String(c), String(c)), b.toBytes()) };
  expect([assess(String(a), busy).order, Stamp.sortOrder(String(a), busy)]).toEqual(['before', -1]);
});

test('the propagator merges into a second copy’s clock', () => {
  const [sender, receiver] = [new BloomClock(), new other.BloomClock()];
  const context = new BloomClockPropagator(receiver, { shouldSend: () => true }).extract(
    ROOT_CONTEXT,
    sender.send(),
    defaultTextMapGetter,
  );
  expect(receivedStamp(context).compare(receiver.tick())).toBe('before');
});

test.each([
  ['a Proxy', (value) => new Proxy(value, {})],
  ['a deep clone', (value) => Object.create(Object.getPrototypeOf(value))],
])('every member of %s says what is wrong', (_, spoil) => {
  const clock = new BloomClock();
  const refused = (use) =>
    expectError(use, TypeError, 'INVALID_TYPE', /behind a Proxy or once cloned/);
  for (const value of [
    clock,
    clock.tick(),
    new StampList(),
    new VectorClock(),
    new VectorClock().tick(),
  ]) {
    const members = Object.getOwnPropertyNames(Object.getPrototypeOf(value)).filter(
      (name) => name !== 'constructor',
    );
    const argument = {
      at: 0,
      fork: {},
      tickMany: 1,
      get: 'a',
      ...(value.toJSON?.().constructor === Object && { merge: {}, compare: {} }),
    };
    for (const name of members) refused(() => spoil(value)[name](argument[name] ?? clock.now()));
  }
  for (const stamp of [spoil(clock.tick())]) {
    for (const use of [
      () => clock.merge(stamp),
      () => inject(stamp, {}),
      () => assess(clock.now(), stamp),
    ])
      refused(use);
  }
  refused(() => new BloomClockPropagator(spoil(clock)));
});

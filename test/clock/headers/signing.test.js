import { createHmac, subtle } from 'node:crypto';
import { inspect } from 'node:util';

import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import { expect, onTestFinished, test, vi } from 'vitest';

import { extract } from '../../helpers/unsigned.js';
import { expectError } from '../../helpers/support.js';

const [OLD, NEW] = ['the old key of this cluster', 'the nëw key of this cluster'];
const make = (secret, more) =>
  new BloomClock({ size: 8, recent: 2, ...(secret !== undefined && { secret }), ...more });
const headerOf = (clock) => clock.send()['bloom-clock'];

// Keys below, at and over the hash's block length.
test.each([NEW, 'k'.repeat(64), 'k'.repeat(65)])(
  'the header is TEXT.MAC, as Web Crypto computes it (%#)',
  async (first) => {
    const key = await subtle.importKey(
      'raw',
      Buffer.from(first),
      { name: 'HMAC', hash: 'SHA-256' },
      false,
      ['sign'],
    );
    for (const secret of [first, Buffer.from(first), [first, OLD]]) {
      const clock = make(secret);
      for (const header of [
        () => headerOf(clock),
        () => clock.send(new Map()).get('bloom-clock'),
      ]) {
        const [found, text] = [header(), String(clock.now())];
        const mac = Buffer.from(await subtle.sign('HMAC', key, Buffer.from(text)), 0, 16);
        expect(found).toBe(`${text}.${mac.toString('base64url')}`);
      }
    }
  },
);

test('unsigned, altered and wrongly keyed headers change nothing', () => {
  const good = headerOf(make(NEW));
  const [text, mac] = good.split('.');
  const pinned = String(Stamp.fromCounters(Array(8).fill(Number.MAX_SAFE_INTEGER)));
  const changed = [...good].flatMap((old, i) =>
    [...'AB_.é']
      .filter((each) => each !== old)
      .map((each) => good.slice(0, i) + each + good.slice(i + 1)),
  );
  const forged = [
    text,
    `${text}.`,
    `.${mac}`,
    `${good}=`,
    `${good}.${mac}`,
    good.slice(0, -1),
    `${pinned}.${mac}`,
    'not a stamp',
    `${'A'.repeat(300_000)}.${mac}`,
    // Cut down to one byte, this character is the right one.
    String.fromCharCode(0x100 + good.charCodeAt(0)) + good.slice(1),
  ];
  const several = [`${good}, ${text}`, [text, good], Stamp.from(text).toBytes()];
  const clock = make(NEW, { history: 4 });
  const saved = clock.save();
  for (const value of [...changed, ...forged, ...several, headerOf(make(OLD))]) {
    expectError(() => clock.receive({ 'bloom-clock': value }), BloomClockError, 'UNAUTHENTICATED');
  }
  expect([clock.receive({}), clock.save()]).toEqual([undefined, saved]);
  expect(
    [good, Buffer.from(good), ` ${good},${good}`].map((value) =>
      clock.receive({ 'bloom-clock': value }),
    ),
  ).toEqual(['after', 'equal', 'equal']);
});

test('a clock with no secret skips the MAC, and merge takes bare stamps', () => {
  const sender = make(NEW);
  const headers = sender.send();
  expect(String(extract(headers))).toBe(String(sender.now()));
  expect([make().receive(headers), make(OLD).merge(sender.now())]).toEqual(['after', 'after']);
  expectError(() => make(NEW).merge(headers['bloom-clock']), BloomClockError, 'MALFORMED');
});

test('a running cluster turns signing on and changes its key, one node at a time', () => {
  const stages = [
    {},
    { secret: OLD, allowUnsigned: true },
    { secret: OLD },
    { secret: [OLD, NEW] },
    { secret: [NEW, OLD] },
    { secret: NEW },
  ];
  const nodes = [0, 1, 2].map(() => make());
  for (const stage of stages) {
    for (const i of nodes.keys()) {
      const inFlight = nodes.map((node) => node.send());
      nodes[i] = BloomClock.restore(nodes[i].save(), stage);
      for (const headers of [...inFlight, nodes[i].send()]) {
        for (const node of nodes) {
          node.receive(headers);
          expect(extract(headers).compare(node.tick())).toBe('before');
        }
      }
    }
  }
  expectError(() => nodes[0].receive(make(OLD).send()), BloomClockError, 'UNAUTHENTICATED');
  expectError(
    () => make(NEW, { allowUnsigned: true }).receive(make(OLD).send()),
    BloomClockError,
    'UNAUTHENTICATED',
  );
});

test('a secret is copied, and shows nowhere', () => {
  const key = Buffer.from(NEW);
  const [signed, plain] = [key, undefined].map((secret) =>
    make(secret, { nodeId: 'a', now: () => 1 }),
  );
  key.fill(0);
  expect(make(NEW).receive(signed.send())).toBe('after');
  plain.tick();
  // A save says only that there was a secret.
  expect(signed.save().with(33, 0).subarray(0, -4)).toEqual(plain.save().subarray(0, -4));
  expect(inspect(signed, { showHidden: true, depth: 9, getters: true })).toBe(
    inspect(plain, { showHidden: true, depth: 9, getters: true }),
  );
});

test.each([
  ['fifteen 1234567', RangeError, 'OUT_OF_RANGE'],
  [[NEW, '1234567'], RangeError, 'OUT_OF_RANGE'],
  [[], RangeError, 'OUT_OF_RANGE'],
  [1234567, TypeError, 'INVALID_TYPE'],
  [[undefined], TypeError, 'INVALID_TYPE'],
  [null, TypeError, 'INVALID_TYPE'],
])('the secret %j is refused, and not shown', (secret, type, code) => {
  expectError(() => make(secret), type, code, /^secret(?!.*1234567)/);
});

test('without a synchronous HMAC, a secret is refused', () => {
  const spy = vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
  onTestFinished(() => spy.mockRestore());
  expectError(() => make(NEW), BloomClockError, 'BACKEND_UNAVAILABLE', /synchronous HMAC/);
});

test('a clock signs a stamp that it holds, and checks one without merging it', () => {
  const [sender, receiver] = [make(NEW), make([OLD, NEW])];
  const stamp = sender.tick();
  const carrier = new Map();
  expect(sender.inject(stamp, carrier)).toBe(carrier);
  expect([receiver.extract(carrier), sender.now()].map(String)).toEqual([`${stamp}`, `${stamp}`]);
  expect([receiver.now().sum, receiver.extract({})]).toEqual([0, undefined]);
  for (const forged of [make().inject(stamp, {}), make('another key altogether').inject(stamp, {})])
    expectError(() => receiver.extract(forged), BloomClockError, 'UNAUTHENTICATED');
  expectError(
    () => Stamp.from(carrier.get('bloom-clock')),
    BloomClockError,
    'MALFORMED',
    /signed header.*clock\.extract/,
  );
});

test('MACs are those of node:crypto, at every length of stamp', () => {
  const clock = make([NEW, OLD]);
  for (let size = 1; size < 400; size++) {
    const stamp = Stamp.fromCounters(Array.from({ length: size }, (_, i) => i && 255));
    const signed = (key) =>
      `${stamp}.${createHmac('sha256', key).update(`${stamp}`).digest().toString('base64url', 0, 16)}`;
    expect(clock.inject(stamp, {})['bloom-clock']).toBe(signed(NEW));
    expect(String(clock.extract({ 'bloom-clock': signed(OLD) }))).toBe(`${stamp}`);
  }
});

// Node's own builds have no FIPS provider to turn on, so the mode is only reported to be on.
test('a clock that is made in FIPS mode signs and checks through createHmac', () => {
  const crypto = process.getBuiltinModule('node:crypto');
  const ordinary = make([NEW, OLD]);
  onTestFinished(() => vi.restoreAllMocks());
  const [mode, hmac] = [
    vi.spyOn(crypto, 'getFips').mockReturnValue(1),
    vi.spyOn(crypto, 'createHmac'),
  ];
  const certified = make(OLD);
  mode.mockRestore();
  expect(ordinary.receive(certified.send())).toBe('after');
  expect(hmac).toHaveBeenCalledTimes(1);
  expect(certified.receive(make(OLD).send())).toBe('concurrent');
  expect(hmac).toHaveBeenCalledTimes(2);
  expectError(() => certified.receive(ordinary.send()), BloomClockError, 'UNAUTHENTICATED');
});

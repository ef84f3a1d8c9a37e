import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { sealed } from '../../helpers/mutations.js';
import { expectError, golden, systemClockAt, texts } from '../../helpers/support.js';

function busyClock(options) {
  const clock = new BloomClock({
    recent: 0,
    size: 64,
    hashes: 2,
    seed: 7,
    nodeId: 'a',
    rotateEvery: 3,
    ...options,
  });
  const peer = new BloomClock({ recent: 0, size: 64, hashes: 2, seed: 7, nodeId: 'b' });
  for (let i = 0; i < 7; i++) {
    clock.merge(peer.tick());
    clock.tick();
  }
  return clock;
}

test('the golden file', () => {
  const bytes = golden('clock-v1.bin');
  const { nodeId, now, next, confirmed, tooFarAhead } = JSON.parse(golden('clock-v1.json'));
  const clock = BloomClock.restore(bytes, { nodeId });
  expect(String(clock.now())).toBe(now);
  // Version 3 has nine more bytes before the stamp.
  expect(Buffer.from(clock.save().subarray(34, -4))).toEqual(bytes.subarray(25, -4));
  for (const stamp of confirmed) expect(clock.verify(stamp).falsePositiveBound).toBe((2 / 64) ** 2);
  expectError(() => clock.merge(tooFarAhead), BloomClockError, 'TOO_FAR_AHEAD');
  expect(texts(clock.tickMany(next.length))).toEqual(next);
});

test.each([0, 1, 5, 14, 100])(
  'a restored clock with history %i carries on as the original',
  (history) => {
    const original = busyClock({ history, maxAdvance: 50 });
    const restored = BloomClock.restore(original.save(), { nodeId: 'a' });
    for (const clock of [original, restored]) {
      clock.merge(Stamp.fromCounters(new Array(64).fill(2), { hashes: 2, seed: 7 }));
      clock.tickMany(4);
    }
    expect(restored.save()).toEqual(original.save());
  },
);

test('a new clock, and the checksum is zlib’s CRC-32', () => {
  const saved = new BloomClock({ recent: 0, history: 3 }).save();
  expect(BloomClock.restore(saved).save()).toEqual(saved);
  expect(sealed(saved)).toEqual(Buffer.from(saved));
});

test('two restarts from one snapshot do not repeat each other’s stamps', () => {
  const saved = new BloomClock({ recent: 0, nodeId: 'a' }).save();
  const [first, second] = [BloomClock.restore(saved), BloomClock.restore(saved)];
  expect(new Set(['a', first.nodeId, second.nodeId]).size).toBe(3);
  expect(first.tick().compare(second.tick())).toBe('concurrent');
});

test('every truncation, extension and flipped bit is refused', () => {
  const saved = busyClock({ history: 5 }).save();
  const damaged = [Uint8Array.of(...saved, 0)];
  for (let at = 0; at < saved.length; at++) {
    damaged.push(saved.subarray(0, at));
    for (let bit = 0; bit < 8; bit++) damaged.push(saved.with(at, saved[at] ^ (1 << bit)));
  }
  for (const bytes of damaged) expect(() => BloomClock.restore(bytes)).toThrow(BloomClockError);
  expectError(() => BloomClock.restore(saved.with(30, 99)), BloomClockError, 'CHECKSUM_MISMATCH');
  expectError(
    () => BloomClock.restore(saved.with(0, 0xd4)),
    BloomClockError,
    'UNSUPPORTED_VERSION',
  );
});

test('a right checksum does not excuse impossible contents', () => {
  const saved = busyClock({ history: 5 }).save();
  for (const [at, value, message] of [
    [1, 0, /rotateEvery/],
    [5, 4, /longer than its limit/],
    [5, 6, /without being full/],
    [9, 2, /maxAdvance/],
    [24, 0xff, /count of ticks/],
    [25, 3, /maxDrift is out of range/],
    [25, 1, /maxDrift but no table/],
    [33, 2, /secret/],
    [42, 8, /another size, hashes, seed or recent/],
    [47, 9, /does not end in its counters/],
  ]) {
    expectError(
      () => BloomClock.restore(sealed(saved.with(at, value))),
      BloomClockError,
      'MALFORMED',
      message,
    );
  }
});

test('the limit on expansion, and bad arguments', () => {
  const saved = busyClock({ history: 100 }).save();
  const needed = 21 * (2 * 64 + 9);
  expect(BloomClock.restore(saved, { maxBytes: needed }).size).toBe(64);
  expectError(
    () => BloomClock.restore(saved, { maxBytes: needed - 1 }),
    BloomClockError,
    'TOO_LARGE',
  );
  expectError(() => BloomClock.restore('text'), TypeError, 'INVALID_TYPE', /saved/);
  expectError(() => BloomClock.restore(saved, { size: 1 }), TypeError, 'UNKNOWN_OPTION');
});

const SECRET = 'sixteen or more bytes';
const WALL = 1_790_000_000_000;

test.each([
  ['the defaults', {}, 86_400_000],
  ['a secret and a maxDrift', { secret: SECRET }, 5000],
  ['no maxDrift', {}, Infinity],
  ['no table', {}, undefined],
])('the golden file of version 3 with %s', (name, options, maxDrift) => {
  systemClockAt(WALL);
  const { saved, now, next } = JSON.parse(golden('clock-v3.json'))[name];
  const bytes = Buffer.from(saved, 'base64url');
  const clock = BloomClock.restore(bytes, { nodeId: 'a', ...options });
  expect([clock.now().text, Buffer.from(clock.save()), clock.tick().text]).toEqual([
    now,
    bytes,
    next,
  ]);
  if (maxDrift === undefined) return;
  const ahead = (ms) => new BloomClock({ size: 16, now: () => WALL + ms }).tick();
  clock.merge(ahead(Math.min(maxDrift, 1e12)));
  if (maxDrift < Infinity)
    expectError(() => clock.merge(ahead(maxDrift + 1)), BloomClockError, 'TOO_FAR_AHEAD');
});

test('an older save that had no maxDrift gets the default', () => {
  const bytes = sealed(golden('clock-v2.bin').fill(0, 25, 33));
  const clock = BloomClock.restore(bytes, { now: () => 0 });
  const { size, hashes, seed, recent } = clock;
  const ahead = (ms) =>
    new BloomClock({ size, hashes, seed, recent, now: () => Date.now() + ms }).tick();
  clock.merge(ahead(80_000_000));
  expectError(() => clock.merge(ahead(90_000_000)), BloomClockError, 'TOO_FAR_AHEAD');
});

test('a clock that had a secret is not restored without one, and neither is its fork', () => {
  const clock = new BloomClock({ secret: SECRET });
  for (const saved of [clock.save(), clock.fork().save()]) {
    expectError(() => BloomClock.restore(saved), TypeError, 'INVALID_TYPE', /had a secret/);
    expectError(
      () => BloomClock.restore(saved, { secret: undefined }),
      TypeError,
      'INVALID_TYPE',
      /missing/,
    );
    const restored = BloomClock.restore(saved, { secret: SECRET });
    expectError(
      () => restored.receive(new BloomClock().send()),
      BloomClockError,
      'UNAUTHENTICATED',
    );
  }
});

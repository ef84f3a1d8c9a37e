import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { sealed } from '../../helpers/mutations.js';
import { expectError, golden, texts } from '../../helpers/support.js';

function busyClock(options) {
  const clock = new BloomClock({
    size: 64,
    hashes: 2,
    seed: 7,
    nodeId: 'a',
    rotateEvery: 3,
    ...options,
  });
  const peer = new BloomClock({ size: 64, hashes: 2, seed: 7, nodeId: 'b' });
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
  expect(Buffer.from(clock.save())).toEqual(bytes);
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
  const saved = new BloomClock({ history: 3 }).save();
  expect(BloomClock.restore(saved).save()).toEqual(saved);
  expect(sealed(saved)).toEqual(Buffer.from(saved));
});

test('two restarts from one snapshot do not repeat each other’s stamps', () => {
  const saved = new BloomClock({ nodeId: 'a' }).save();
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
    () => BloomClock.restore(saved.with(0, 0xd3)),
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
    [33, 8, /another size, hashes, seed or recent/],
    [38, 9, /does not end in its counters/],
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

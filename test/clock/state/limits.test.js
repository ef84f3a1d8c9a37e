// The limits that a clock has with no options, and the options that it refuses.
import { BloomClock, BloomClockError, CausalityMonitor, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { textOf } from '../../helpers/reference-table.js';
import { expectError, systemClockAt } from '../../helpers/support.js';

const [TODAY, DAY, LAST] = [1_790_000_000_000, 86_400_000, Number.MAX_SAFE_INTEGER];
/** The greatest counter, and also the latest time in steps, that a clock takes today. */
const CAP = 1024 * (TODAY + DAY);

const MERGES = [
  (clock, text) => clock.merge(text),
  (clock, text) => clock.merge(Stamp.from(text)),
  (clock, text) => clock.receive({ 'bloom-clock': text }),
  (clock, text) => clock.mergeMany([text]),
];

function forged({ size, recent, counter, time, isListed }) {
  const counters = Array.from({ length: size }, (_, i) => Math.max(0, counter - (i % 2) * 65_535));
  if (recent === 0) return Stamp.fromCounters(counters).text;
  const table = isListed
    ? { horizon: 0, entries: new Map([[7, time]]) }
    : { horizon: time, entries: new Map() };
  return textOf({ counters, recent, table });
}

test('no stamp that a clock accepts stops it, or gets its later stamps refused for long', () => {
  const wall = systemClockAt(TODAY);
  const near = (...edges) =>
    fc.tuple(fc.constantFrom(...edges), fc.integer({ min: -2, max: 2 })).map(([a, b]) => a + b);
  const anywhere = fc.oneof(
    near(3, 1024 * DAY, CAP, CAP, LAST - 2),
    fc.maxSafeNat().map((n) => n || 1),
  );
  const outcomes = new Set();
  const stamps = fc.record({
    size: fc.constantFrom(1, 5, 256),
    recent: fc.constantFrom(0, 1, 64),
    counter: anywhere,
    time: anywhere,
    isListed: fc.boolean(),
  });
  fc.assert(
    fc.property(stamps, fc.constantFrom(...MERGES), (stamp, merge) => {
      wall.mockReturnValue(TODAY);
      const { size, recent, counter, time } = stamp;
      const [clock, peer] = [0, 1].map(() => new BloomClock({ size, recent }));
      const isWithin = counter <= CAP && (recent === 0 || time <= CAP);
      outcomes.add(isWithin);
      if (isWithin) merge(clock, forged(stamp));
      else expectError(() => merge(clock, forged(stamp)), BloomClockError, 'TOO_FAR_AHEAD');
      expect(clock.now().sum > 0).toBe(isWithin);

      const batch = clock.tickMany(1000);
      const header = clock.send()['bloom-clock'];
      // Those ticks raised a counter by at most 3,003, and the cap rises by 1,024 in a ms.
      wall.mockReturnValue(TODAY + 3);
      peer.mergeMany(batch);
      merge(peer, header);
      expect(peer.tick().compare(header)).toBe('after');
    }),
    { numRuns: 300 },
  );
  expect(outcomes.size).toBe(2);
});

const at = (time) => new BloomClock({ now: () => time }).tick().text;

test.each(MERGES)('the default maxDrift counts from the later of two clocks (%#)', (merge) => {
  systemClockAt(TODAY);
  for (const [now, latest] of [
    [0, TODAY + DAY],
    [TODAY + 9 * DAY, TODAY + 10 * DAY],
  ]) {
    const clock = new BloomClock({ now: () => now });
    expectError(
      () => merge(clock, at(latest + 1)),
      BloomClockError,
      'TOO_FAR_AHEAD',
      /1,024,000 events/,
    );
    merge(clock, at(latest));
    expect(clock.now().time).toBe(latest);
  }
  const given = new BloomClock({ now: () => 0, maxDrift: DAY });
  expectError(() => merge(given, at(TODAY)), BloomClockError, 'TOO_FAR_AHEAD');
});

test('by default a merge reads now() only for a stamp that the system’s clock would refuse', () => {
  const far = Date.now() + 9 * DAY;
  let reads = 0;
  // It uses the library, and so overwrites whatever was decoded.
  const clock = new BloomClock({ now: () => (Stamp.from(at(5)), reads++, far) });
  for (const merge of MERGES) merge(clock, at(Date.now()));
  expect(reads).toBe(0);
  const [text, monitor] = [at(far), new CausalityMonitor(clock)];
  for (const merge of MERGES) {
    const fork = new BloomClock({ now: () => (Stamp.from(at(5)), far) });
    merge(fork, text);
    expect(fork.now().counters()).toEqual(Stamp.from(text).counters());
  }
  expect([text, text].map((each) => monitor.observe(each).status)).toEqual(['in-order', 'repeat']);
});

test('a batch that passes a limit inside a run names its first such stamp, and merges nothing', () => {
  systemClockAt(TODAY);
  const clock = new BloomClock();
  const batch = new BloomClock({ now: () => TODAY + DAY - 1 }).tickMany(2000);
  expectError(() => clock.mergeMany(batch), BloomClockError, 'TOO_FAR_AHEAD', /^stamps\[1025\]/);
  expect(clock.now().sum).toBe(0);
});

test('a clock that is past the cap itself still merges honest stamps', () => {
  const wall = systemClockAt();
  const clock = new BloomClock({ size: 1, recent: 0 });
  clock.merge(Stamp.fromCounters([LAST - 9]));
  wall.mockReturnValue(TODAY);
  const restored = BloomClock.restore(clock.save());
  restored.mergeMany(StampList.from([Stamp.fromCounters([1])]));
  expect(restored.tick().sum).toBe(LAST - 6);
});

test('a setting that would do nothing is refused', () => {
  expectError(
    () => new BloomClock({ secret: undefined }),
    TypeError,
    'INVALID_TYPE',
    /variable may be missing/,
  );
  expectError(
    () => new BloomClock({ recent: 0, maxDrift: 9 }),
    RangeError,
    'OUT_OF_RANGE',
    /maxDrift/,
  );
  expect(new BloomClock({ recent: 0, maxDrift: Infinity }).recent).toBe(0);
});

test('an error names recent: 0 just when that is the cure', () => {
  const messageOf = (options) => {
    try {
      new BloomClock().merge(new BloomClock(options).tick());
    } catch (error) {
      return error.message.includes('recent: 0');
    }
  };
  expect([{ recent: 0 }, { recent: 8 }, { recent: 0, size: 8 }].map(messageOf)).toEqual([
    true,
    false,
    false,
  ]);
});

test('a carrier that would lose the stamp throws, unless strict is false', () => {
  const clock = new BloomClock();
  expectError(() => clock.send({ method: 'POST' }), TypeError, 'INVALID_TYPE', /"method"/);
  expect(clock.now().sum).toBe(0);
  expect(new BloomClock({ strict: false }).send({ method: 'POST' })).toHaveProperty('bloom-clock');
});

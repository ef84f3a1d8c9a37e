// A list that is made of runs, beside an array of the same stamps. A list made from that array has no runs.
import { BloomClock, BloomClockError, ORDERS, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { agedCounters, randomFrom } from '../../helpers/arbitraries.js';
import { mutate, sealed } from '../../helpers/mutations.js';
import { textOf } from '../../helpers/reference-table.js';
import { expectError, texts } from '../../helpers/support.js';

const runs = fc.record({
  // With few cells one is often picked twice, the base moves often, and a whole entry may be the shorter.
  size: fc.constantFrom(1, 2, 3, 5, 17, 64, 256, 300, 9000),
  hashes: fc.constantFrom(1, 2, 3, 3, 16),
  recent: fc.constantFrom(0, 1, 3, 64, 200),
  rotateEvery: fc.constantFrom(1, 7, 256),
  isAged: fc.boolean(),
  seed: fc.nat(),
});

/** Three clocks with full tables tick in batches, and their twins tick singly. */
function build({ isAged, seed, ...shape }) {
  const random = randomFrom(seed);
  const { size, hashes, recent } = shape;
  const counters = isAged ? agedCounters(size, seed) : Array(size).fill(0);
  const entries = new Map(Array.from({ length: recent }, (_, i) => [i * 9e6, 50 + i]));
  const start = recent
    ? textOf({ counters, hashes, recent, table: { horizon: 9, entries } })
    : Stamp.fromCounters(counters, { hashes });
  const options = { ...shape, now: () => 1 };
  const pairs = [...'abc'].map((nodeId) =>
    [0, 1].map(() => new BloomClock({ ...options, nodeId })),
  );
  for (const clock of pairs.flat()) clock.merge(start);
  const [list, into, stamps] = [new StampList(), new StampList(), []];
  for (let step = 0; step < 5; step++) {
    const [batched, single] = pairs[random(3)];
    const length = size > 300 ? random(9) : [1, 2, 127, 128, 129, 130, 257, 300][random(8)];
    const ids = random(2) ? Array.from({ length }, () => `${random(1e6)}`) : undefined;
    if (stamps.length > 0 && random(2)) {
      const heard = stamps[random(stamps.length)];
      for (const clock of [batched, single]) clock.merge(heard);
      stamps.push(single.now());
      list.push(batched.now());
    }
    list.append(batched.tickMany(ids ?? length, into));
    into.at(random(200));
    for (let i = 0; i < length; i++) stamps.push(single.tick(ids?.[i]));
  }
  return { list, stamps, random, options };
}

function outcome(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof BloomClockError)) throw error;
    return error.message;
  }
}

test('it has the same stamps, bytes, orders and merges', () => {
  const seen = new Set();
  fc.assert(
    fc.property(runs, (run) => {
      const { list: made, stamps, random, options } = build(run);
      fc.pre(stamps.length > 0);
      const whole = StampList.from(stamps);
      const any = () => stamps[random(stamps.length)];
      for (const list of [made, StampList.from(whole.toBytes())]) {
        expect(texts(list).join()).toBe(texts(stamps).join());
        expect(list.text).toBe(whole.text);
        for (const index of [0, 1, 2, 3].map(() => random(stamps.length)))
          expect(list.at(index)).toEqual(stamps[index]);
        for (const stamp of [any(), any(), any().merge(any())]) {
          const expected = stamps.map((each) => each.compare(stamp));
          expect(Array.from(list.compareAll(stamp), (code) => ORDERS[code]).join()).toBe(
            expected.join(),
          );
          for (const order of expected) seen.add(order);
        }
        const asked = any();
        expect(JSON.stringify(list.assessAll(asked))).toBe(JSON.stringify(whole.assessAll(asked)));
        for (const history of [0, 5]) {
          const [batched, single] = [0, 1].map(
            () => new BloomClock({ ...options, nodeId: 'd', history }),
          );
          for (const clock of [batched, single]) clock.tick();
          batched.mergeMany(list);
          for (const stamp of stamps) single.merge(stamp);
          expect(Buffer.compare(batched.save(), single.save())).toBe(0);
        }
      }
    }),
    { numRuns: 60 },
  );
  expect(seen.size).toBe(4);
});

/** A history's list is read entry by entry, with no shortcut for ticks. It is wrapped here in a saved clock. */
function faultTheLongWay(bytes) {
  const empty = new BloomClock({ size: 1, recent: 0 }).save();
  const length = new Uint8Array(Uint32Array.of(bytes.length).buffer);
  const saved = sealed([...empty.subarray(0, 54), ...length, ...bytes, ...empty.subarray(70)]);
  const message = outcome(() => BloomClock.restore(saved));
  return /^Malformed saved clock/.test(message) ? undefined : message;
}

test('damaged bytes are refused just as the long way refuses them, and others encode the same', () => {
  const outcomes = new Set();
  fc.assert(
    fc.property(runs, (run) => {
      const { list, random } = build({
        ...run,
        size: Math.min(run.size, 17),
        recent: run.recent % 4,
      });
      const from = random(list.length);
      const bytes = StampList.from([...list].slice(from, from + 12)).toBytes();
      for (let i = 0; i < 40; i++) {
        const mutant = mutate(bytes, random);
        const [read, fault] = [outcome(() => StampList.from(mutant)), faultTheLongWay(mutant)];
        outcomes.add(fault === undefined);
        if (fault === undefined) expect(read.text).toBe(StampList.from([...read]).text);
        else if (!fault.includes('would take')) expect(read).toBe(fault);
      }
    }),
    { numRuns: 60 },
  );
  expect(outcomes.size).toBe(2);
});

test.each([
  ['the defaults', {}, false],
  ['one counter', { size: 1, recent: 16 }, false],
  ['counters that are being raised', { size: 64, recent: 0 }, true],
])('with %s, a batch is read back in under 32 bytes a stamp', (_, options, isAged) => {
  const clock = new BloomClock(options);
  if (isAged) clock.merge(Stamp.fromCounters([0, ...Array(62).fill(9000), 65_535]));
  const batch = clock.tickMany(Array.from({ length: 20_000 }, (_, i) => `${i}`));
  expect(StampList.from(batch.toBytes(), { maxBytes: 32 * 20_000 }).at(-1)).toEqual(clock.now());
});

test('a list reads its own bytes at 300,000 stamps, but not bytes that claim more than they hold', () => {
  const clock = new BloomClock();
  const bytes = Buffer.from(clock.tickMany(300_000).toBytes());
  expect(StampList.from(bytes).at(-1)).toEqual(clock.now());
  expectError(() => StampList.from(bytes, { maxBytes: 4e6 }), BloomClockError, 'TOO_LARGE');
  for (const [count, cause] of [
    [300_001, /cut short/],
    [299_999, /follow its end/],
    [2 ** 32 - 1, /cannot hold/],
  ]) {
    bytes.writeUInt32LE(count, 8);
    expectError(() => StampList.from(bytes), BloomClockError, 'MALFORMED', cause);
  }
});

test('append is all or nothing, takes the list itself, and shares nothing', () => {
  const clock = new BloomClock();
  const [list, batch] = [clock.tickMany(3), clock.tickMany(140)];
  const [before, expected] = [list.text, [...list, ...batch]];
  for (const bad of [[clock.tick(), 'nonsense'], new BloomClock({ size: 8 }).tickMany(2)])
    expect(() => list.append(bad)).toThrow(BloomClockError);
  expectError(() => list.append(clock.tick()), TypeError, 'INVALID_TYPE', /iterable of stamps/);
  expect(list.text).toBe(before);
  list.append(batch);
  list.append([]);
  clock.tickMany(140, batch);
  list.append(list);
  expect([...list]).toEqual([...expected, ...expected]);
});

test('ORDERS is frozen', () => {
  expect([ORDERS, Object.isFrozen(ORDERS)]).toEqual([
    ['equal', 'before', 'after', 'concurrent'],
    true,
  ]);
});

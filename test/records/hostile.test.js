// Contexts come back from clients, so they may be damaged or forged.
import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import { RecordClock, Versioned } from 'bloom-clock/records';
import { expect, test } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { mutate, sealed } from '../helpers/mutations.js';
import { contextOf, contextOfVersion1, readContext } from '../helpers/reference-context.js';
import { expectError, LONG } from '../helpers/support.js';

const MAX_TIME = 2 ** 48 - 1;
const dots = [
  { dot: [7, 300], wall: 5 },
  { dot: [2 ** 47, 9], wall: 6 },
];
const good = contextOf({
  siblings: dots,
  table: [
    [3, 299, 300],
    [4, 2, 300],
    [5, 200, 201],
    [6, 200, 201],
    [8, 199, 200],
    [9, 1, 2],
  ],
});
const older = contextOfVersion1({
  siblings: [
    {
      ...dots[0],
      named: [
        [3, 299],
        [4, 2],
      ],
    },
    dots[1],
  ],
  table: [
    [5, 200],
    [6, 200],
    [9, 1],
  ],
});
const record = Versioned.from({ values: ['a', 'b'], context: good });
const records = new RecordClock();
const USES = [
  (context) => records.write(0, context),
  (context) => record.includes(context),
  (context) => Versioned.from({ values: [1, 2], context }),
  (context) => record.merge({ values: [1, 2], context }),
];
const expectRefused = (context, code, message) =>
  USES.forEach((use) => expectError(() => use(context), BloomClockError, code, message));

test('a context that was cut short, changed or lower-cased is refused', () => {
  for (let i = 1; i < good.length; i++)
    expectRefused(good.slice(0, i), 'CHECKSUM_MISMATCH', /cut short/);
  for (let i = 0; i < good.length; i++) {
    for (const other of [...'AQg_5'].filter((each) => each !== good[i])) {
      const changed = good.slice(0, i) + other + good.slice(i + 1);
      if (i === 0 && other !== '5') expectRefused(changed, 'MALFORMED', /begins with/);
      else expectRefused(changed, 'CHECKSUM_MISMATCH', /changed/);
    }
  }
  expectRefused(good.toLowerCase(), 'CHECKSUM_MISMATCH');
  expectRefused(`${good}=`, 'MALFORMED', /"=", is not unpadded/);
  expectRefused(`"${good}"`, 'MALFORMED', /character 1,/);
  expectRefused(good + 'A'.repeat(6e6), 'TOO_LARGE', /limit is 6000000/);
  const later = sealed([0xe3, ...Buffer.from(good, 'base64url').subarray(1)]);
  expectRefused(later.toString('base64url'), 'UNSUPPORTED_VERSION', /version 3/);
});

test('a stamp is no context, and a context no stamp', () => {
  const clock = new BloomClock({ recent: 4, secret: 'sixteen or more bytes' });
  for (const text of [String(clock.tick()), clock.send()['bloom-clock']])
    expectRefused(text, 'MALFORMED', /begins like a stamp/);
  for (const use of [Stamp.from, (text) => clock.merge(text)])
    expectError(() => use(good), BloomClockError, 'MALFORMED', /begins like a record context/);
});

test('bad arguments', () => {
  for (const [values, context, message] of [
    [[1], good, /1 values.*stands for 2/],
    [[], good, /0 values/],
    [[1], '', /needs a write/],
  ])
    expectError(() => Versioned.from({ values, context }), BloomClockError, 'MALFORMED', message);
  for (const [use, message] of [
    [() => Versioned.from(JSON.stringify(record)), /must be \{ values, context \}/],
    [() => Versioned.from({ values: '["a"]', context: good }), /values must be an array/],
    [() => Versioned.from({ values: [1], context: null }), /context must be a string/],
    [() => Versioned.from(Promise.resolve(record)), /awaited/],
    [() => records.write(1, record), /context must be/],
    [() => records.write(1, new BloomClock().tick()), /context must be/],
    [() => new Versioned(), /Versioned.from/],
    [() => record.merge.call(undefined, record), /this must be a Versioned/],
    [() => records.write.call(undefined, 1), /as a method/],
    [() => new RecordClock({ now: 1 }), /now must be/],
    [() => new RecordClock({ now: () => new Date() }).write(1), /now\(\) must be a number/],
  ])
    expectError(use, TypeError, 'INVALID_TYPE', message);
  for (const options of [{ recent: 0 }, { recent: 1025 }, { remember: -1 }, { now: () => NaN }])
    expectError(() => new RecordClock(options).write(1), RangeError, 'OUT_OF_RANGE');
  expectError(() => new RecordClock({ nodeId: 'a' }), TypeError, 'UNKNOWN_OPTION');
});

test('at the limit on siblings, only a write that adds one is refused', LONG, () => {
  const siblings = Array.from({ length: 100_000 }, (_, i) => ({ dot: [i, 1] }));
  const full = Versioned.from({ values: siblings, context: contextOf({ siblings }) });
  expectError(() => full.merge(records.write(1)), BloomClockError, 'TOO_LARGE', /resolve them/);
  expect(full.merge(records.write(1, full.context).toJSON()).values).toEqual([1]);

  // Two forged contexts of that length leave a record that can still be stored and written.
  const others = contextOf({ siblings: siblings.map((_, i) => ({ dot: [1e6 + i, 1] })) });
  const heavy = Versioned.from(
    records.write(1, full.context).merge(records.write(2, others)).toJSON(),
  );
  expect(heavy.merge(records.write(3, heavy.context)).values).toEqual([3]);
});

test.each([MAX_TIME, MAX_TIME - 1, MAX_TIME - 3])(
  'a record recovers from the forged time %d',
  (time) => {
    const table = Array.from({ length: 64 }, (_, i) => [100 + i, time - 1, time]);
    let next = record.merge(
      records.write('forged', contextOf({ siblings: [{ dot: [1, time] }], table })),
    );
    const versions = [];
    for (let i = 0; i < 20; i++) {
      versions.push(
        (next = Versioned.from(next.merge(new RecordClock().write(i, next.context)).toJSON())),
      );
      expect(next.values).toEqual([i]);
    }
    expect(versions[5].merge(next).values).toEqual([19]);
  },
);

test.each(['the same', 'another'])(
  'after a context is forged through %s writer, a fresh read and write gets in',
  (whose) => {
    const first = records.write('first');
    const [lineage] = readContext(first.context).siblings[0].dot;
    const forged = contextOf({ siblings: [{ dot: [lineage, 1000] }] });
    const stored = first.merge(
      (whose === 'another' ? new RecordClock() : records).write('forged', forged),
    );
    expect(stored.merge(records.write('honest', stored.context).toJSON()).values).toEqual([
      'honest',
    ]);
    // Having seen the forgery, the writer leaves that lineage for stale contexts too.
    expect(stored.merge(records.write('stale', first.context)).values).toHaveLength(2);
  },
);

test('a merge is the same whether or not the write’s context was read', () => {
  const outcomes = [(write) => write, (write) => (write.context, write), (write) => write.toJSON()];
  const counts = outcomes.map((sent) => {
    const writer = new RecordClock();
    const first = writer.write('first');
    const [lineage] = readContext(first.context).siblings[0].dot;
    const stored = records.write('forged', contextOf({ siblings: [{ dot: [lineage, 1000] }] }));
    return stored.merge(sent(writer.write('next', first.context))).values.length;
  });
  expect(new Set(counts).size).toBe(1);
});

test('two records that each claim to follow the other both stay', () => {
  const [a, b] = [1, 2].map((id) => ({
    values: [id],
    context: contextOf({ siblings: [{ dot: [id, 5] }], table: [[3 - id, 9, 5]] }),
  }));
  expect(Versioned.from(a).merge(b).values).toEqual([1, 2]);
});

test.each([good, older])(
  'whatever the decoder takes leaves a record that an honest write resolves (%#)',
  (start) => {
    const random = randomFrom(Number(process.env.TEST_SEED ?? 1));
    const bytes = Buffer.from(start, 'base64url');
    const counts = { taken: 0, refused: 0 };
    for (let round = 0; round < Number(process.env.TEST_FUZZ_ROUNDS ?? 10_000); round++) {
      const context = sealed(mutate(bytes, random)).toString('base64url');
      let write;
      try {
        write = records.write('odd', context);
      } catch (error) {
        if (!(error instanceof BloomClockError)) throw error;
        counts.refused++;
        continue;
      }
      counts.taken++;
      const values = Array(Buffer.from(context, 'base64url')[1] ?? 0).fill('odd');
      for (const other of [write, { values, context }]) {
        const stored = Versioned.from(record.merge(other).toJSON());
        const next = Versioned.from(stored.merge(records.write('honest', stored.context)).toJSON());
        expect([next.values, stored.merge(next).values]).toEqual([['honest'], ['honest']]);
      }
    }
    expect(Math.min(counts.taken, counts.refused)).toBeGreaterThan(500);
  },
);

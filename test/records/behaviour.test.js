import { inspect } from 'node:util';

import { RecordClock, Versioned } from 'bloom-clock/records';
import { expect, test } from 'vitest';

import { contextOf, readContext } from '../helpers/reference-context.js';
import { nodeJson } from '../helpers/support.js';

const put = (record, value, context, writer = new RecordClock()) =>
  record.merge(writer.write(value, context));

function chain(record, length, writerAt = () => new RecordClock()) {
  for (let i = 0; i < length; i++) record = put(record, i, record.context, writerAt(i));
  return record;
}

function mergeAll(records) {
  if (records.length === 1) return records[0];
  const half = records.length >> 1;
  return mergeAll(records.slice(0, half)).merge(mergeAll(records.slice(half)));
}

test('a stale write through one server is a conflict, and one that read both resolves it', () => {
  let wall = 100;
  const records = new RecordClock({ now: () => wall-- });
  const first = put(Versioned.from(), 'a', null, records);
  const second = put(first, 'b', first.context, records);
  const both = put(second, 'stale', first.context, records);
  expect([second.values, both.values, both.times]).toEqual([['b'], ['stale', 'b'], [98, 99]]);
  expect(put(both, 'c', both.context, records).values).toEqual(['c']);
  expect([first, second, both].map(({ context }) => second.includes(context))).toEqual([
    true,
    true,
    false,
  ]);
  expect(
    [both.merge(first), both.merge(both.toJSON()), both.merge(null)].every((each) => each === both),
  ).toBe(true);
});

test.each([{}, { recent: 1 }, { remember: 0, recent: 2 }])(
  'two clients that write in turn keep two siblings (%j)',
  (options) => {
    const records = new RecordClock(options);
    const contexts = [];
    let record = Versioned.from();
    for (let i = 0; i < 2000; i++) {
      const write = records.write(i, contexts[i % 2]);
      record = record.merge(write);
      contexts[i % 2] = write.context;
      expect(record.values.toSorted((a, b) => a - b)).toEqual(i === 0 ? [0] : [i - 1, i]);
    }
    expect(record.context.length).toBeLessThan(120);
  },
);

test('a record that is removed and made again survives its old tombstone', () => {
  const records = new RecordClock();
  const old = chain(Versioned.from(), 5, () => records);
  const tombstone = put(old, null, old.context, records);
  const again = chain(Versioned.from(), 3, () => records);
  expect(new Set(again.merge(tombstone).values)).toEqual(new Set([2, null]));
});

test.each([30, 64, 3000])('a write replaces %i old siblings on every replica', (count) => {
  const old = mergeAll(
    Array.from({ length: count }, (_, i) => new RecordClock().write(`old ${i}`)),
  );
  const busy = chain(Versioned.from(), 200);
  for (const context of [old.context, old.merge(busy).context]) {
    const next = put(old.merge(busy), 'new', context);
    expect(old.merge(next.toJSON()).values.filter((value) => /old/.test(value))).toEqual([]);
  }
  const resolved = put(old.merge(busy), 'new', old.merge(busy).context);
  expect((count > 64 ? chain(resolved, 1) : resolved).context.length).toBeLessThanOrEqual(820);
});

test('sizes: one writer, far-flung times, and many writes from one context', () => {
  const records = new RecordClock();
  expect(chain(Versioned.from(), 20_000, () => records).context.length).toBeLessThan(64);
  for (const gap of [1, 63, 64, 8000]) {
    const table = Array.from({ length: 99 }, (_, i) => [i, (99 - i) * gap, (99 - i) * gap + 1]);
    const context = contextOf({ siblings: [{ dot: [999, 100 * gap], recent: 99 }], table });
    expect(chain(Versioned.from({ values: [0], context }), 1).context.length).toBeLessThanOrEqual(
      750,
    );
  }
  const base = mergeAll(Array.from({ length: 100 }, () => records.write(0)));
  const storm = mergeAll(Array.from({ length: 100 }, () => records.write(1, base.context)));
  expect(storm.context.length).toBeLessThan(1.5 * base.context.length);
});

test('changing recent needs no migration, either way', () => {
  const tableOf = ({ context }) => readContext(context).table.length;
  let record = chain(Versioned.from(), 100);
  expect(tableOf(record)).toBe(64);
  expect(tableOf((record = chain(record, 1, () => new RecordClock({ recent: 8 }))))).toBe(8);
  expect(tableOf(chain(record, 200, () => new RecordClock({ recent: 128 })))).toBe(128);
});

test('a writer goes on with as many lineages as it remembers', () => {
  const records = new RecordClock({ remember: 3 });
  const lineageOf = ({ context }) => readContext(context).siblings[0].dot[0];
  const firsts = [0, 1, 2, 3].map(() => records.write(0)).reverse();
  const goesOn = firsts.map(
    (first) => lineageOf(records.write(1, first.context)) === lineageOf(first),
  );
  expect(goesOn).toEqual([true, true, true, false]);
});

test('a writer’s memory does not grow with the keys', () => {
  const program = `const records = new (require('bloom-clock/records').RecordClock)({ remember: 1000 });
    const heap = () => (gc(), process.memoryUsage().heapUsed);
    const after = (keys) => { for (let i = 0; i < keys; i++) records.write(i); return heap(); };
    console.log(-after(20000) + after(300000));`;
  expect(nodeJson(['--expose-gc', '-e', program])).toBeLessThan(500_000);
});

test('values are never copied, and a record survives cloning', () => {
  const value = { a: 1 };
  const write = new RecordClock().write(value);
  const record = Versioned.from(put(Versioned.from(write.toJSON()), undefined));
  expect(record.values.includes(value)).toBe(true);
  for (const copy of [structuredClone(record), { ...record }])
    expect(Versioned.from(copy).toJSON()).toEqual(record.toJSON());
  expect(inspect(record)).toMatch(/values/);
  expect(() => record.values.push(1)).toThrow(TypeError);
  expect(Versioned.from().toJSON()).toEqual({ values: [], context: '' });
});

test('an old sibling that was only just resolved does not come back', () => {
  const copy = put(chain(Versioned.from(), 70), 'X');
  expect(chain(copy, 1).merge(copy).values).toEqual([0]);
  expect(chain(copy, 2).merge(copy).values).toEqual([1]);
  expect(chain(copy, 63).merge(copy).values).toEqual([62]);
  expect(chain(copy, 66).merge(copy).values).toContain('X');
});

test('a sibling that waited long pins what it replaced, and that then gets a full stay', () => {
  const old = new RecordClock().write('old');
  const record = put(old, 'waits', old.context).merge(chain(Versioned.from(), 200));
  expect(record.merge(old)).toBe(record);
  expect(chain(record, 60).merge(old).values).toEqual([59]);
});

test.each([2, 5, 20])(
  'no resolved value shows again between sites that lag by %i writes',
  (lag) => {
    const sent = Array(lag).fill(put(chain(Versioned.from(), 70), 'X'));
    let [here, there] = sent;
    for (let i = 0; i < 500; i++) {
      sent.push((here = put(here, i, here.context)));
      there = there.merge(sent.shift());
      expect((here = here.merge(there)).values).toEqual([i]);
    }
  },
);

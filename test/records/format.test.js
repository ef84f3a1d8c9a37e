import { RecordClock, Versioned } from 'bloom-clock/records';
import { expect, test } from 'vitest';

import { contextOf, contextOfVersion1, readContext } from '../helpers/reference-context.js';
import { fromVersion1, merge } from '../helpers/reference-records.js';
import { golden, nodeJson } from '../helpers/support.js';

const [first, { records, merges }] = [1, 2].map((version) =>
  JSON.parse(golden(`records-v${version}.json`)),
);

function expectWhole({ values, context }, { siblings, table }) {
  const record = Versioned.from({ values, context });
  expect([record.toJSON(), record.times]).toEqual([
    { values, context },
    siblings.map(({ wall }) => wall),
  ]);
  for (const [lineage, time] of [...table, ...siblings.map(({ dot }) => dot)]) {
    const includes = (at) => record.includes(contextOf({ siblings: [{ dot: [lineage, at] }] }));
    expect([includes(time), time < 2 ** 47 && includes(time + 1e6)]).toEqual([true, false]);
  }
  expect(record.merge({ values, context })).toBe(record);
  expect(Versioned.from().merge(record).context).toBe(context);
  const next = record.merge(new RecordClock().write('next', context).toJSON());
  expect([next.values, contextOf(readContext(next.context))]).toEqual([['next'], next.context]);
}

test.each(Object.entries(first.records))('version 1 opens whole: %s', (_, record) => {
  expect(contextOfVersion1(record)).toBe(record.context);
  expectWhole(record, fromVersion1(record));
});

test.each(Object.entries(records))('version 2 opens whole: %s', (_, record) => {
  expect(contextOf(record)).toBe(record.context);
  expectWhole(record, record);
});

test.each(first.merges)('version 1: %s merged with %s has the values of %s', (...names) => {
  const [a, b, merged] = names.map((name) => first.records[name]);
  const { values, context } = Versioned.from(a).merge(b);
  expect(values).toEqual(merged.values);
  // A record that gains nothing keeps its text.
  expect([a.context, b.context, contextOf(merge(fromVersion1(a), fromVersion1(b)))]).toContain(
    context,
  );
});

test.each(merges)('version 2: %s merged with %s is %s', (a, b, merged) => {
  const { values, context } = records[merged];
  expect(Versioned.from(records[a]).merge(records[b]).toJSON()).toEqual({ values, context });
});

test('a dot that a version 1 sibling names stays pinned, however old it is', () => {
  const open = (...siblings) =>
    Versioned.from({ values: siblings.map(String), context: contextOfVersion1({ siblings }) });
  const [old, young] = [
    [1, 1],
    [2, 8],
  ];
  const resolved = open({ dot: [3, 9], wall: 1, recent: 1, named: [young, old] });
  const merged = resolved.merge(open({ dot: [4, 5], wall: 2, recent: 1 }));
  expect(merged.merge(open({ dot: old, wall: 3, recent: 1 })).times).toEqual([1, 2]);
});

test('two writes that version 1 kept apart under one dot both stay', () => {
  const siblings = [1, 2].map((wall) => ({ dot: [7, 1], wall }));
  const record = Versioned.from({ values: ['a', 'b'], context: contextOfVersion1({ siblings }) });
  const next = record.merge(new RecordClock().write('c')).merge(record.toJSON());
  expect(Versioned.from(next.toJSON()).values).toEqual(['a', 'b', 'c']);
});

test('a runtime with no Buffer reads and writes the same text', () => {
  const program = `const [pairs, print] = [JSON.parse(process.argv[1]), process.stdout];
    globalThis.Buffer = undefined;
    const { Versioned } = await import('./dist/records.module.js');
    print.write(JSON.stringify(pairs.map(([a, b]) => Versioned.from(a).merge(b).context)));`;
  const pairs = JSON.stringify(merges.map(([a, b]) => [records[a], records[b]]));
  expect(nodeJson(['--input-type=module', '-e', program, pairs])).toEqual(
    merges.map(([, , merged]) => records[merged].context),
  );
});

// Earlier writers pinned and trimmed their tables in other ways.
test.each(Object.entries(JSON.parse(golden('records-v2-earlier.json'))))(
  'version 2 opens whole: %s',
  (_, record) => expectWhole(record, record),
);

import { RecordClock, Versioned } from 'bloom-clock';
import { expect, test } from 'vitest';

import { contextOf, readContext } from '../helpers/reference-context.js';
import { golden, nodeJson } from '../helpers/support.js';

const { records, merges } = JSON.parse(golden('records-v1.json'));

test.each(Object.entries(records))(
  'version 1 opens whole: %s',
  (_, { values, context, ...state }) => {
    expect(contextOf(state)).toBe(context);
    const record = Versioned.from({ values, context });
    expect([record.values, record.times]).toEqual([values, state.siblings.map(({ wall }) => wall)]);
    for (const dot of [
      ...state.table,
      ...state.siblings.flatMap(({ dot, named }) => [dot, ...named]),
    ]) {
      expect(record.includes(contextOf({ siblings: [{ dot }] }))).toBe(true);
      expect(record.includes(contextOf({ siblings: [{ dot: [dot[0], dot[1] + 1e6] }] }))).toBe(
        false,
      );
    }
    const next = record.merge(new RecordClock().write('next', context));
    expect([next.values, contextOf(readContext(next.context))]).toEqual([['next'], next.context]);
  },
);

test.each(merges)('%s merged with %s is %s', (a, b, merged) => {
  const { values, context } = records[merged];
  expect(Versioned.from(records[a]).merge(records[b]).toJSON()).toEqual({ values, context });
});

test('a runtime with no Buffer reads and writes the same text', () => {
  const program = `const [pairs, print] = [JSON.parse(process.argv[1]), process.stdout];
    globalThis.Buffer = undefined;
    const { Versioned } = await import('./dist/browser.js');
    print.write(JSON.stringify(pairs.map(([a, b]) => Versioned.from(a).merge(b).context)));`;
  const pairs = JSON.stringify(merges.map(([a, b]) => [records[a], records[b]]));
  expect(nodeJson(['--input-type=module', '-e', program, pairs])).toEqual(
    merges.map(([, , merged]) => records[merged].context),
  );
});

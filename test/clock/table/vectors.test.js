// The vectors that docs/formats.md offers to ports. They come from the naive reference.
import { assess, BloomClock, Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { decodeWithTable } from '../../helpers/reference-table.js';
import { extract } from '../../helpers/unsigned.js';
import { golden } from '../../helpers/support.js';

const { fingerprints, options, steps, comparisons, joined, macs } = JSON.parse(
  golden('rules-v2.json'),
);

test.each(fingerprints)('the fingerprint of "$nodeId"', ({ nodeId, seed, fingerprint }) => {
  const stamp = new BloomClock({ nodeId, seed, recent: 1 }).tick();
  expect([...decodeWithTable(stamp.toBytes()).table.entries.keys()]).toEqual([fingerprint]);
});

test('times and trimming', () => {
  let wall;
  const clocks = {};
  for (const { nodeId, tickAt, merge, order, text, counters, isEvent, horizon, entries } of steps) {
    const clock = (clocks[nodeId] ??= new BloomClock({ ...options, nodeId, now: () => wall }));
    wall = tickAt;
    if (merge === undefined) clock.tick();
    else expect(clock.merge(steps[merge].text)).toBe(order);
    expect(String(clock.now())).toBe(text);
    expect(decodeWithTable(clock.now().toBytes())).toMatchObject({
      counters,
      isEvent,
      table: { horizon, entries: new Map(entries) },
    });
  }
});

test.each(comparisons)('step $a is $order step $b', ({ a, b, order, certain }) => {
  expect(assess(steps[a].text, steps[b].text)).toMatchObject({ order, certain });
});

test.each(joined)('a header of the steps $steps', ({ steps: indexes, text }) => {
  const header = indexes.map((index) => steps[index].text).join(', ');
  expect(String(extract({ 'bloom-clock': header }))).toBe(text);
});

test.each(macs)('the MAC under "$key"', ({ key, header }) => {
  const stamp = Stamp.from(header.split('.')[0]);
  const clock = new BloomClock({ ...options, secret: key });
  expect(clock.inject(stamp, {})).toEqual({ 'bloom-clock': header });
  expect(clock.receive({ 'bloom-clock': header })).toBe('after');
});

// The accuracy promises, on real executions. The truth here shares no code with `bloom-clock tune`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { assess, BloomClock, Stamp } from 'bloom-clock';
import { describe, expect, test } from 'vitest';

import { agedCounters, randomFrom } from './helpers/arbitraries.js';
import { ancestorsWithin, readExecution, TRACE_FILES } from './helpers/executions.js';
import { backends, NEEDS_TRACES, traces } from './helpers/support.js';

const WINDOW = 1000;

function measure(events, start) {
  const random = randomFrom(1);
  const ancestors = ancestorsWithin(events, WINDOW);
  const perEvent = Math.ceil(100_000 / events.length);
  const partners = events.map(() => []);
  for (let later = 1; later < events.length; later++) {
    for (let i = 0; i < perEvent; i++) {
      const earlier = later - 1 - random(Math.min(WINDOW, later));
      const pair = { earlier, later, ordered: ancestors(earlier, later), answers: [] };
      partners[later].push(pair);
      if (!pair.ordered) partners[earlier].push(pair);
    }
  }

  // The first pass makes the stamps, so that in the second a clock can be asked about later ones.
  const stamps = [];
  for (const history of [0, 4096]) {
    const clocks = new Map();
    for (const [index, { node, parents }] of events.entries()) {
      if (!clocks.has(node)) {
        clocks.set(node, new BloomClock({ nodeId: node, history }));
        if (start) clocks.get(node).merge(start);
      }
      const clock = clocks.get(node);
      for (const parent of parents) clock.merge(stamps[parent]);
      stamps[index] = clock.tick();
      for (const pair of history ? partners[index] : []) {
        pair.answers.push(clock.verify(stamps[pair.earlier + pair.later - index]));
      }
    }
  }

  const pairs = [...new Set(partners.flat())];
  const [ordered, concurrent] = [true, false].map((kind) =>
    pairs.filter((pair) => pair.ordered === kind),
  );
  const assessed = (pair) => assess(stamps[pair.earlier], stamps[pair.later]);
  const claims = ({ order, confident }) => confident && order !== 'concurrent';
  return {
    missed: ordered.filter((pair) =>
      [assessed(pair), ...pair.answers].some(({ order }) => order !== 'before'),
    ).length,
    wrong:
      concurrent.filter((pair) => [assessed(pair), ...pair.answers].some(claims)).length /
      concurrent.length,
    confirmed: ordered.filter((pair) => claims(pair.answers[0])).length / ordered.length,
  };
}

describe.skipIf(!traces)(`real traces${NEEDS_TRACES}`, () => {
  // All backends give the same stamps, so the largest traces run only on the fastest.
  const fastest = process.env.BLOOM_CLOCK_BACKEND === backends[0];
  describe.each(TRACE_FILES.filter((file) => fastest || file === 'flask.jsonl'))('%s', (file) => {
    test.each([
      ['new clocks', undefined],
      ['a base past 2^32 and a full spread', Stamp.fromCounters(agedCounters(256))],
    ])('from %s', (name, start) => {
      const found = measure(readExecution(file, readFileSync(join(traces, file), 'utf8')), start);
      if (process.env.TEST_VERBOSE) console.log(file, name, found);
      expect(found.missed).toBe(0);
      expect(found.wrong).toBeLessThanOrEqual(0.01);
      if (file === 'cargo.jsonl') expect(found.confirmed).toBeGreaterThanOrEqual(0.65);
    });
  });
});

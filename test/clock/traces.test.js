// The accuracy promises, on real executions. The truth here shares no code with `bloom-clock tune`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { assess, BloomClock, Stamp } from 'bloom-clock';
import { describe, expect, test } from 'vitest';

import { agedCounters, randomFrom } from '../helpers/arbitraries.js';
import { ancestorsWithin, readExecution, TRACE_FILES } from '../helpers/executions.js';
import { backends, LONG, NEEDS_TRACES, traces } from '../helpers/support.js';

const WINDOW = 1000;

/** Sampled pairs, each with what `assess` and then `verify` at either end answer. */
function replay(events, options, start) {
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
    let wall;
    for (const [index, { node, parents, time = 0 }] of events.entries()) {
      wall = time;
      if (!clocks.has(node)) {
        clocks.set(
          node,
          new BloomClock({ recent: 0, ...options, nodeId: node, history, now: () => wall }),
        );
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
  for (const pair of pairs) pair.answers.unshift(assess(stamps[pair.earlier], stamps[pair.later]));
  const [ordered, concurrent] = [true, false].map((kind) =>
    pairs.filter((pair) => pair.ordered === kind).map((pair) => pair.answers),
  );
  return { ordered, concurrent, stamps };
}

function measure(file, options, start) {
  const events = readExecution(file, readFileSync(join(traces, file), 'utf8'));
  const { ordered, concurrent, stamps } = replay(events, options(events), start);
  const share = (pairs, holds) => pairs.filter(holds).length / pairs.length;
  const orders = ({ order }) => order !== 'concurrent';
  const found = {
    missed: ordered.filter((answers) => answers.some(({ order }) => order !== 'before')).length,
    wrong: share(concurrent, (answers) => answers.some((each) => orders(each) && each.confident)),
    certainlyWrong: share(concurrent, (answers) =>
      answers.some((each) => orders(each) && each.certain),
    ),
    falselyOrdered: share(concurrent, ([assessed]) => orders(assessed)),
    confirmed: share(ordered, ([, verified]) => verified.confident),
    certain: share(ordered, ([assessed]) => assessed.certain),
    certainWithHistory: share(ordered, ([, verified]) => verified.certain),
    bytes: stamps.reduce((sum, stamp) => sum + stamp.byteLength, 0) / stamps.length,
  };
  if (process.env.TEST_VERBOSE) console.log(file, found);
  return found;
}

describe.skipIf(!traces)(`real traces${NEEDS_TRACES}`, LONG, () => {
  // All backends give the same stamps, so the largest traces run only on the fastest.
  const fastest = process.env.BLOOM_CLOCK_BACKEND === backends[0];
  describe.each(TRACE_FILES.filter((file) => fastest || file === 'flask.jsonl'))('%s', (file) => {
    test.each([
      ['new clocks', undefined],
      ['a base past 2^32 and a full spread', Stamp.fromCounters(agedCounters(256))],
    ])('from %s', (_, start) => {
      const found = measure(file, () => ({}), start);
      expect(found.missed).toBe(0);
      expect(found.wrong).toBeLessThanOrEqual(0.01);
      if (file === 'cargo.jsonl') expect(found.confirmed).toBeGreaterThanOrEqual(0.65);
    });
  });

  test.each(
    [
      ['timed/git.jsonl', 0.93, 0.98, 0.005],
      ['timed/cargo.jsonl', 0.92, 0.97, 0.015],
    ].slice(fastest ? 0 : 1),
  )('%s with a table of 64', (file, certain, withHistory, falselyOrdered) => {
    const found = measure(file, () => ({ recent: 64 }));
    expect(found).toMatchObject({ missed: 0, certainlyWrong: 0 });
    expect(found.certain).toBeGreaterThanOrEqual(certain);
    expect(found.certainWithHistory).toBeGreaterThanOrEqual(withHistory);
    expect(found.falselyOrdered).toBeLessThanOrEqual(falselyOrdered);
    expect(found.bytes).toBeLessThanOrEqual(1024);
  });

  test.each(TRACE_FILES.slice(fastest ? 3 : -1))(
    '%s is exact with a table as large as its cluster',
    (file) => {
      const options = (events) => ({
        size: 1,
        recent: new Set(events.map(({ node }) => node)).size,
      });
      expect(measure(file, options)).toMatchObject({
        missed: 0,
        falselyOrdered: 0,
        certainlyWrong: 0,
        certain: 1,
        certainWithHistory: 1,
      });
    },
  );
});

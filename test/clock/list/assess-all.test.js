// The orders that chains of tables make certain, beside exact causality.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { assess, BloomClock, ORDERS, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { clusters, runCluster } from '../../helpers/clusters.js';
import { readExecution, TRACE_FILES } from '../../helpers/executions.js';
import { gossip, pastAndFuture } from '../../helpers/logs.js';
import { covers } from '../../helpers/reference.js';
import { LONG, NEEDS_TRACES, traces } from '../../helpers/support.js';

test('it has all that assess has, is never certain and wrong, and takes any order', () => {
  let gained = 0;
  fc.assert(
    fc.property(clusters, (cluster) => {
      const records = runCluster(cluster);
      const chosen = records[randomFrom(cluster.seed)(records.length)];
      const stamps = records.map(({ stamp }) => stamp);
      const { orders, certain } = StampList.from(stamps).assessAll(chosen.stamp);
      records.forEach(({ stamp, past }, i) => {
        const alone = assess(stamp, chosen.stamp);
        expect([ORDERS[orders[i]], certain[i] >= alone.certain]).toEqual([alone.order, true]);
        gained += certain[i] - alone.certain;
        const truth = Number(!covers(past, chosen.past)) + 2 * Number(!covers(chosen.past, past));
        if (certain[i]) expect(orders[i]).toBe(truth);
      });
      const backwards = StampList.from(stamps.toReversed()).assessAll(chosen.stamp);
      expect(backwards.certain.reverse().join()).toBe(certain.join());
    }),
    { numRuns: 40 },
  );
  expect(gained).toBeGreaterThan(100);
});

test('without a table only concurrent is certain, and an empty list has nothing', () => {
  const [a, b] = [...'ab'].map((nodeId) => new BloomClock({ recent: 0, nodeId }));
  const list = StampList.from([a.tick(), b.tick()]);
  expect(list.assessAll(a.tick())).toEqual({
    orders: Uint8Array.of(1, 3),
    certain: Uint8Array.of(0, 1),
  });
  expect(new StampList().assessAll(a.now()).certain).toHaveLength(0);
});

/** Asks about nine events, evenly spread. */
function expectNearlyAllCertain(name, events) {
  const [clocks, list] = [new Map(), new StampList()];
  let wall;
  for (const { node, parents, time = 0 } of events) {
    if (!clocks.has(node)) clocks.set(node, new BloomClock({ nodeId: `${node}`, now: () => wall }));
    wall = time;
    for (const parent of parents) clocks.get(node).merge(list.at(parent));
    list.push(clocks.get(node).tick());
  }
  const counts = { true: 0, certain: 0, wrong: 0 };
  for (let tenth = 1; tenth < 10; tenth++) {
    const chosen = Math.floor((events.length * tenth) / 10);
    const { past, future } = pastAndFuture(events, chosen);
    const { orders, certain } = list.assessAll(list.at(chosen));
    orders.forEach((order, i) => {
      const truth = Number(!future.has(i)) + 2 * Number(!past.has(i));
      counts.wrong += Number(certain[i] === 1 && order !== truth);
      if (truth !== 1 && truth !== 2) return;
      counts.true++;
      counts.certain += certain[i];
    });
  }
  const share = counts.certain / counts.true;
  if (process.env.TEST_VERBOSE) console.log(`${name}: ${(100 * share).toFixed(2)}% certain`);
  expect(counts.wrong).toBe(0);
  expect(share).toBeGreaterThanOrEqual(0.99);
}

test('300 simulated processes', LONG, () =>
  expectNearlyAllCertain('300 processes', gossip(300, 50_000)),
);

describe.skipIf(!traces)(`real traces${NEEDS_TRACES}`, LONG, () => {
  test.each([...TRACE_FILES, 'timed/git.jsonl', 'timed/cargo.jsonl', 'timed/flask.jsonl'])(
    '%s',
    (file) =>
      expectNearlyAllCertain(file, readExecution(file, readFileSync(join(traces, file), 'utf8'))),
  );
});

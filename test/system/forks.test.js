// The figures for forks and the monitor in docs/accuracy.md, against exact causality.
import { join } from 'node:path';

import { assess, BloomClock, CausalityMonitor, murmur3 } from 'bloom-clock';
import { expect, test } from 'vitest';

import { Arguments } from '../../src/cli/arguments.ts';
import { INPUT_FLAGS, readInput } from '../../src/cli/source.ts';
import { simulate } from '../../src/cli/trace/simulate.ts';
import { DEFAULT_METHOD, study } from '../../src/cli/trace/study/study.ts';
import { randomFrom } from '../helpers/arbitraries.js';
import { LONG, NEEDS_TRACES, traces } from '../helpers/support.js';

const report = (found) => process.env.TEST_VERBOSE && console.log(found);

test.skipIf(!traces)(`a real login, with a fork for each request${NEEDS_TRACES}`, async () => {
  const file = join(traces, 'spans/requests-oauth.json');
  const [trace] = (await readInput(new Arguments([file], INPUT_FLAGS, []), true)).executions;
  let wall;
  const service = new BloomClock({ recent: 64, now: () => wall });
  const requests = trace.nodes.map((nodeId) => ({
    clock: service.fork({ nodeId }),
    past: new Set(),
  }));
  const events = [];
  for (const [id, node] of trace.nodeOf.entries()) {
    const { clock, past } = requests[node];
    wall = trace.timeOf[id];
    for (const parent of trace.parentsOf[id]) {
      clock.merge(events[parent].stamp);
      for (const each of events[parent].past) past.add(each);
    }
    events.push({ id, stamp: clock.tick(), past: new Set(past.add(id)) });
  }
  const found = { before: 0, concurrent: 0, bytes: 0 };
  for (const later of events) {
    found.bytes += later.stamp.byteLength / events.length;
    for (const { id, stamp } of events.slice(0, later.id)) {
      const { order, certain } = assess(stamp, later.stamp);
      expect(certain && order).toBe(later.past.has(id) ? 'before' : 'concurrent');
      found[order]++;
    }
  }
  report({ requests: requests.length, ...found });
  expect(found.before).toBeGreaterThan(10_000);
});

/**
 * 300 processes pass on 5,000 requests a second, each through three of them. Gives the share of
 * messages that a consumer, which gets them all in the order of sending, can call `in-order`.
 */
function shareInOrder(forks, aheadMs) {
  const random = randomFrom(1);
  let wall = 1_790_000_000_000;
  const processes = Array.from(
    { length: 300 },
    (_, i) =>
      new BloomClock({ recent: 64, nodeId: `${i}`, now: () => wall + (i === 0 ? aheadMs : 0) }),
  );
  const monitor = new CausalityMonitor(processes[1]);
  const FLOWS = 20_000;
  for (let flow = 0; flow < FLOWS; flow++, wall += 0.2) {
    let headers = {};
    for (let step = 0; step < 3; step++) {
      const own = processes[random(300)];
      const clock = forks ? own.fork({ nodeId: `${flow} ${step}` }) : own;
      clock.receive(headers);
      monitor.observe((headers = clock.send()));
    }
  }
  expect(monitor.counts.late).toBe(0);
  return monitor.counts['in-order'] / (3 * FLOWS);
}

test(
  'one wall clock 5 s ahead costs process clocks their certainty, and forks nothing',
  LONG,
  () => {
    const [together, ahead, forked] = [
      shareInOrder(false, 0),
      shareInOrder(false, 5000),
      shareInOrder(true, 5000),
    ];
    report({ together, ahead, forked });
    expect([together > 0.95, ahead < together - 0.05, forked]).toEqual([true, true, 1]);
  },
);

test('that wall clock also makes fewer of a fleet’s orders certain', LONG, () => {
  const trace = simulate('fleet', 300, 150_000, 0);
  const [together, ahead] = [0, 5000].map((aheadMs) => {
    const timeOf = trace.timeOf.map((time, i) => time + (trace.nodeOf[i] === 0 ? aheadMs : 0));
    const setting = { size: 256, hashes: 3, rotateEvery: 256, recent: 64 };
    const method = { ...DEFAULT_METHOD, pairs: 50_000 };
    return study([{ ...trace, timeOf }], [setting], method, () => {}).results[0];
  });
  report({ together: together.certainShare, ahead: ahead.certainShare });
  expect(ahead.certainShare).toBeLessThan(together.certainShare - 0.05);
  expect(ahead).toMatchObject({ falseNegatives: 0, certainlyWrong: 0 });
});

test('how often the counters fail to stop a false alarm, given a shared fingerprint', LONG, () => {
  const random = randomFrom(1);
  const newId = () =>
    [0, 1, 2, 3]
      .map(() =>
        random(2 ** 32)
          .toString(16)
          .padStart(8, '0'),
      )
      .join('');
  const [seen, twins] = [new Map(), []];
  while (twins.length < 200) {
    const id = newId();
    const print = murmur3(id) | 0;
    if (seen.has(print) && seen.get(print) !== id) twins.push([seen.get(print), id]);
    seen.set(print, id);
  }
  let wall = 1;
  const service = new BloomClock({ recent: 64, now: () => wall++ });
  const TRIALS = 100_000;
  let alarms = 0;
  for (let trial = 0; trial < TRIALS; trial++) {
    const [cause, stranger] = twins[trial % twins.length].map((nodeId) =>
      service.fork({ nodeId }).tick(),
    );
    // The stranger is one of a flow of three.
    const [second, third] = [0, 1].map(() => service.fork({ nodeId: newId() }));
    second.merge(stranger);
    third.merge(second.tick());
    const monitor = new CausalityMonitor(service, { remember: 1 });
    monitor.observe(third.tick());
    const { status } = monitor.observe(cause);
    if (status === 'late') alarms++;
    else expect(status).toBe('open');
  }
  report({ alarms, TRIALS });
  expect(alarms / TRIALS).toBeGreaterThan((9 / 256) ** 3);
  expect(alarms / TRIALS).toBeLessThan((9 / 256) ** 2);
});

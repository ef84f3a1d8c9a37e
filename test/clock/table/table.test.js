import { assess, BloomClock, BloomClockError, murmur3, Stamp, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { clusters, runCluster } from '../../helpers/clusters.js';
import { covers, orderOf } from '../../helpers/reference.js';
import {
  judge,
  latestIn,
  mergeStamps,
  ReferenceTableClock,
  textOf,
} from '../../helpers/reference-table.js';
import { expectError, LONG, texts } from '../../helpers/support.js';

const forClusters = (check, numRuns = 60) => fc.assert(fc.property(clusters, check), { numRuns });

function* pairsOf(records, count) {
  const random = randomFrom(records.length);
  for (let i = 0; i < count; i++) {
    const at = random(records.length);
    yield [records[at], records[random(2) ? random(records.length) : Math.max(0, at - random(9))]];
  }
}

test('every tick and merge gives the stamp and the order of the reference', () =>
  forClusters((cluster) => {
    const records = runCluster(cluster);
    expect(
      records.map(({ stamp, orders }) => [String(stamp), stamp.time, stamp.horizon, orders?.[0]]),
    ).toEqual(
      records.map(({ model, orders }) => [
        textOf(model),
        latestIn(model.table) / 1024,
        model.table.horizon / 1024,
        orders?.[1],
      ]),
    );
  }));

test('no order is missed, and no certain answer is wrong, whatever the wall clocks do', () => {
  const seen = new Set();
  forClusters((cluster) => {
    const faults = [];
    for (const [a, b] of pairsOf(runCluster(cluster), 400)) {
      const { order, certain, falsePositiveBound } = assess(a.stamp, b.stamp);
      const expected = judge(a.model, b.model);
      const holds = {
        reference: order === expected.order && certain === expected.certain,
        compare: a.stamp.compare(b.stamp) === order,
        complete: !covers(b.past, a.past) || order === 'before' || order === 'equal',
        sound: !certain || order === orderOf(a.past, b.past),
        exact: certain || cluster.nodes > cluster.recent,
        bound:
          !certain ||
          falsePositiveBound === (order === 'concurrent' ? 0 : cluster.recent / 2 ** 32),
      };
      faults.push(...Object.keys(holds).filter((name) => !holds[name]));
      seen.add(`${order} ${certain}`);
    }
    expect(faults).toEqual([]);
  });
  expect(seen.size).toBe(7);
});

test('the counters, and an open order’s bound, are those of a clock without a table', () => {
  const [first, second] = [1, 0].map((recent) => {
    const [a, b] = ['a', 'b'].map((nodeId) => new BloomClock({ nodeId, recent }));
    const sent = a.tick();
    b.merge(sent);
    const later = b.tickMany(300).at(1);
    return { counters: b.now().counters(), ...assess(sent, later) };
  });
  expect(first).toEqual(second);
  expect(first).toMatchObject({ order: 'before', certain: false, confident: true });
});

test('merging is commutative, associative and idempotent', () =>
  forClusters((cluster) => {
    const records = runCluster(cluster);
    for (const [x, y] of pairsOf(records, 15)) {
      const [a, b, c] = [x.stamp, y.stamp, records[records.indexOf(x) >> 1].stamp];
      const both = a.merge(b);
      const expected = textOf(mergeStamps(x.model, y.model));
      expect(texts([both, b.merge(a), both.merge(both), both.merge(a)])).toEqual(
        new Array(4).fill(expected),
      );
      expect(String(both.merge(c))).toBe(String(a.merge(b.merge(c))));
    }
  }));

test('entries that tie at the horizon all go', () => {
  const clockOf = (nodeId) => new BloomClock({ size: 1, recent: 2, nodeId, now: () => 5 });
  const [a, b, c] = ['a', 'b', 'c'].map((nodeId) => clockOf(nodeId).tick());
  expect(assess(a, b)).toMatchObject({ order: 'concurrent', certain: true });
  expect(a.merge(b).horizon).toBe(0);
  const all = a.merge(b).merge(c);
  expect([all.horizon, all.time, all.byteLength]).toEqual([5, 5, 16 + 12]);

  // The next tick must still be later than everything that was dropped.
  const next = clockOf('d');
  next.merge(all);
  const stamp = next.tick();
  expect(stamp.time).toBe(5 + 1 / 1024);
  expect(assess(a, stamp)).toMatchObject({ order: 'before', certain: false });
});

test('two names with one fingerprint miss no order', () => {
  const byPrint = new Map();
  let names;
  for (let i = 0; !names; i++) {
    const name = `node-${i.toString(36)}-${i}`;
    if (byPrint.has(murmur3(name))) names = [byPrint.get(murmur3(name)), name];
    byPrint.set(murmur3(name), name);
  }
  forClusters((cluster) => {
    const records = runCluster({ ...cluster, nodes: 4, names });
    const missed = [...pairsOf(records, 400)].filter(
      ([a, b]) => covers(b.past, a.past) && !/before|equal/.test(a.stamp.compare(b.stamp)),
    );
    expect(missed).toEqual([]);
  }, 25);
});

test('the largest table, with more nodes than it holds', LONG, () => {
  const random = randomFrom(5);
  const optionsOf = (nodeId, time) => ({ size: 2, recent: 1024, nodeId, now: () => time });
  const halves = [0, 1].map((half) => {
    const [clock, reference] = [BloomClock, ReferenceTableClock].map(
      (Clock) => new Clock(optionsOf('hub', 0)),
    );
    const members = Array.from({ length: 1100 }, (_, i) =>
      optionsOf(`n${i + 500 * half}`, random(2 ** 40)),
    );
    const stamps = members.map((options) => new BloomClock(options).tick());
    clock.mergeMany(stamps);
    for (const options of members) reference.merge(new ReferenceTableClock(options).tick());
    const [stamp, model] = [clock.tick(), reference.tick()];
    expect(String(Stamp.from(stamp.toBytes()))).toBe(textOf(model));
    expect(stamp.byteLength).toBeLessThanOrEqual(2 * 2 + 11 * 1024 + 48);
    expect(stamps.filter((each) => assess(each, stamp).certain)).toHaveLength(1023);
    return { stamp, model };
  });
  expect(String(halves[0].stamp.merge(halves[1].stamp))).toBe(
    textOf(mergeStamps(halves[0].model, halves[1].model)),
  );
});

test('stamps that differ in recent are incompatible everywhere', () => {
  const clock = new BloomClock({ recent: 4 });
  const ours = clock.tick();
  for (const theirs of [0, 5].map((recent) => new BloomClock({ recent }).tick())) {
    for (const action of [
      () => clock.merge(theirs),
      () => clock.merge(theirs.toBytes()),
      () => new BloomClock({ recent: theirs.recent }).merge(String(ours)),
      () => clock.mergeMany([theirs]),
      () => clock.verify(theirs),
      () => ours.compare(theirs),
      () => ours.merge(theirs),
      () => assess(ours, theirs),
      () => Stamp.sortOrder(ours, theirs),
      () => StampList.from([ours, theirs]),
      () => StampList.from([ours]).compareAll(theirs),
    ]) {
      expectError(action, BloomClockError, 'INCOMPATIBLE', /differ in recent/);
    }
  }
  expect(String(clock.now())).toBe(String(ours));
});

test('without a table there is no time, and only concurrent is certain', () => {
  const clock = new BloomClock({ recent: 0, now: () => expect.unreachable() });
  const [a, b] = [clock.tick(), clock.tickMany(1).at(0)];
  clock.merge(a);
  expect([clock.recent, a.recent, a.time, a.horizon]).toEqual([0, 0, undefined, undefined]);
  expect(
    [
      assess(a, b),
      clock.verify(a),
      assess(a, new BloomClock({ nodeId: 'x', recent: 0 }).tick()),
    ].map(({ certain }) => certain),
  ).toEqual([false, false, true]);
});

test('sortOrder is total, the same from any start, and puts causes first', () =>
  forClusters((cluster) => {
    const records = runCluster(cluster);
    const plain = records.map(({ stamp }) => Stamp.fromCounters(stamp.counters()));
    for (const stamps of [records.map(({ stamp }) => stamp), plain]) {
      const sorted = texts(stamps.toSorted(Stamp.sortOrder));
      expect(texts(stamps).reverse().sort(Stamp.sortOrder)).toEqual(sorted);
      const faults = [...pairsOf(records, 200)].filter((pair) => {
        const [a, b] = pair.map((record) => stamps[records.indexOf(record)]);
        const sign = Stamp.sortOrder(a, b);
        const isCause = a.isEvent && orderOf(pair[0].past, pair[1].past) === 'before';
        return (
          sign + Stamp.sortOrder(b, a) !== 0 ||
          (sign === 0) !== (String(a) === String(b)) ||
          (sign >= 0 && (isCause || a.time < b.time || a.compare(b) === 'before'))
        );
      });
      expect(faults).toEqual([]);
    }
  }, 30));

test('sortOrder tells sums apart past 2^53', () => {
  const [low, high] = [
    [1, 0, 0, 0],
    [0, 1, 1, 0],
  ].map((offsets) => Stamp.fromCounters(offsets.map((offset) => 2 ** 52 + offset)));
  expect(low.sum).toBe(high.sum);
  expect([Stamp.sortOrder(low, high), Stamp.sortOrder(high, low)]).toEqual([-1, 1]);
});

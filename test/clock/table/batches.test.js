// Lists, batches, history and snapshots, with tables.
import { BloomClock, StampList } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { clusters, runCluster } from '../../helpers/clusters.js';
import { covers } from '../../helpers/reference.js';
import { ask, atOrBelow, judge, textOf } from '../../helpers/reference-table.js';
import { texts } from '../../helpers/support.js';

const CODES = ['equal', 'before', 'after', 'concurrent'];

test('a list keeps, encodes and scans any stamps', () =>
  fc.assert(
    fc.property(clusters, (cluster) => {
      const records = runCluster(cluster);
      const stamps = records.map(({ stamp }) => stamp);
      const bytes = StampList.from(stamps).toBytes();
      expect(bytes.length).toBeLessThan(
        14 + stamps.reduce((sum, { byteLength }) => sum + byteLength, 0),
      );
      const list = StampList.from(bytes);
      expect(texts(list)).toEqual(texts(stamps));
      for (const { stamp, model } of records.filter((_, i) => i % 29 === 20)) {
        expect([...list.compareAll(stamp)].map((code) => CODES[code])).toEqual(
          records.map((each) => judge(each.model, model).order),
        );
      }
    }),
    { numRuns: 40 },
  ));

test('batches do what single calls do, and their shared columns never show', () =>
  fc.assert(
    fc.property(clusters, fc.constantFrom(0, 3, 500), (cluster, history) => {
      const stamps = runCluster(cluster).map(({ stamp }) => stamp);
      const { size, recent } = cluster;
      const make = (nodeId) =>
        new BloomClock({ size, recent, history, hashes: 2, nodeId, now: () => 9 });
      const [single, batch, singleSink, batchSink] = ['n0', 'n0', 'sink', 'sink'].map(make);
      const reused = new StampList();
      for (const [round, events] of [7, ['x', 'y', 'z'], 1, 12].entries()) {
        const received = stamps.slice(round * 15, round * 15 + 9);
        for (const stamp of received) single.merge(stamp);
        batch.mergeMany(received);
        const ids = typeof events === 'number' ? new Array(events).fill() : events;
        const ticks = ids.map((id) => single.tick(id));
        batch.tickMany(events, reused);

        // Before anything has made the entries take columns of their own.
        const middle = ticks[ticks.length >> 1];
        for (const stamp of [
          middle,
          middle.merge(middle),
          middle.merge(stamps.at(-1)),
          received[8],
        ]) {
          expect([...reused.compareAll(stamp)].map((code) => CODES[code])).toEqual(
            ticks.map((tick) => tick.compare(stamp)),
          );
        }
        const grown = StampList.from(reused);
        grown.push(middle);
        expect(texts(grown)).toEqual(texts([...ticks, middle]));
        for (const tick of ticks) singleSink.merge(tick);
        batchSink.mergeMany(reused);
        expect([batch.save(), batchSink.save()]).toEqual([single.save(), singleSink.save()]);
      }
    }),
    { numRuns: 30 },
  ));

test('a batch that spans pages, in a few bytes a tick', () => {
  const [single, batch] = [0, 1].map(
    () => new BloomClock({ recent: 64, nodeId: 'a', now: () => 5 }),
  );
  for (let i = 0; i < 80; i++) {
    const stamp = new BloomClock({ recent: 64, nodeId: `n${i}`, now: () => i }).tick();
    for (const clock of [single, batch]) clock.merge(stamp);
  }
  const ticks = Array.from({ length: 2500 }, () => single.tick());
  const list = batch.tickMany(2500);
  expect(list.compareAll(ticks[1500]).join('')).toBe(`${'1'.repeat(1500)}0${'2'.repeat(999)}`);
  const bytes = list.toBytes();
  expect(bytes.length).toBeLessThan(1000 + 16 * 2500);
  expect(texts(StampList.from(bytes))).toEqual(texts(ticks));
});

test('verify is certain when anything kept confirms, and is then right', () => {
  const seen = new Set();
  fc.assert(
    fc.property(
      clusters,
      fc.constantFrom(0, 1, 4, 1000),
      fc.boolean(),
      (cluster, history, restores) => {
        const faults = [];
        runCluster({ ...cluster, history }, (member, records, random) => {
          if (restores && random(9) === 0) {
            member.clock = BloomClock.restore(member.clock.save(), {
              nodeId: member.clock.nodeId,
              now: member.now,
            });
          }
          const asked = records[random(records.length)];
          const { order, certain, closest } = member.clock.verify(asked.stamp);
          const present = judge(asked.model, member.reference.state);
          const kept = history > 0 ? member.log.slice(-history) : [];
          const witnesses = kept.flatMap(({ model, message }) =>
            message ? [model, message.model] : [model],
          );
          const earliest = kept.findIndex(({ model }) => atOrBelow(asked.model, model));
          const confirmed = witnesses.some(
            (model) => atOrBelow(asked.model, model) && ask(asked.model, model) === 'yes',
          );
          const isPast = covers(member.past, asked.past);
          const holds = {
            complete: !isPast || order === 'before' || order === 'equal',
            sound: !certain || isPast === (order === 'before' || order === 'equal'),
            order: order === present.order || order === 'concurrent',
            certain: order !== 'before' || certain === (present.certain || confirmed),
            otherwise:
              order === 'before' || certain === (order === 'concurrent' || present.certain),
            closest: !closest || String(closest) === textOf(kept[earliest].model),
          };
          faults.push(...Object.keys(holds).filter((name) => !holds[name]));
          if (!present.certain) seen.add(`${order} ${certain}`);
        });
        expect(faults).toEqual([]);
      },
    ),
    { numRuns: 80 },
  );
  expect([...seen]).toEqual(
    expect.arrayContaining(['before true', 'before false', 'concurrent true']),
  );
});

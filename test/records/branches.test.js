// A branch that is behind in logical time, alone and beside replicas of earlier releases.
import * as today from 'bloom-clock/records';
import { beforeAll, describe, expect, test } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { besideRelease, hasRelease, release } from '../helpers/releases.js';

/** A note that was edited over 70 page loads, and then gained a sibling from a device that was away. */
function awayRecord({ RecordClock, Versioned }) {
  const first = new RecordClock({ now: () => 0 }).write('first');
  let record = Versioned.from(first);
  for (let load = 1; load <= 70; load++)
    record = record.merge(new RecordClock({ now: () => load }).edit(record).save(`load ${load}`));
  return record.merge(new RecordClock({ now: () => 100 }).edit(first).save('away'));
}

/** Each session saves the latest sibling a few times, and then syncs with a server that lagged. */
function afterSessions(library, sessions, saves) {
  let server = awayRecord(library);
  for (let session = 1; session <= sessions; session++) {
    const draft = new library.RecordClock({ now: () => 100 + session }).edit(server.pick(-1));
    let local = server;
    for (let i = 0; i < saves; i++) local = local.merge(draft.save(`session ${session}`));
    server = server.merge(local.toJSON());
  }
  return server;
}

test.each([2, 3, 10, 35, 64, 2000])('a replaced sibling stays replaced after %i saves', (saves) => {
  expect(afterSessions(today, 5, saves).values).toEqual(['load 70', 'session 5']);
});

test('it stays replaced at a third replica, which missed the whole run of saves', () => {
  const third = awayRecord(today);
  const draft = new today.RecordClock().edit(third.pick(-1));
  const lastSave = Array.from({ length: 400 }, () => draft.save('typed')).at(-1);
  const server = third.merge(lastSave);
  expect(third.merge(server.toJSON()).values).toEqual(['load 70', 'typed']);
});

test('a run of saves does not make the context grow', () => {
  const [short, long] = [2, 2000].map((saves) => afterSessions(today, 1, saves).context.length);
  expect(long).toBeLessThanOrEqual(short + 8);
});

test('with one save for each sync, it stays replaced at a replica that syncs now and then', () => {
  let server = awayRecord(today);
  let [local, third] = [server, server];
  const draft = new today.RecordClock().edit(local.pick(-1));
  for (let sync = 1; sync <= 400; sync++) {
    local = local.merge(server.toJSON()).merge(draft.save(`save ${sync}`));
    server = server.merge(local.toJSON());
    if (sync % 20 === 0) server = server.merge((third = third.merge(server.toJSON())).toJSON());
  }
  expect([server.values, third.values]).toEqual(Array(2).fill(['load 70', 'save 400']));
});

test('two branches keep at most two tables', () => {
  let record = afterSessions(today, 100, 1);
  for (let load = 0; load < 300; load++)
    record = record.merge(
      new today.RecordClock({ now: () => 0 }).edit(record.pick(0)).save('main'),
    );
  expect(record.values).toHaveLength(2);
  expect(record.context.length).toBeLessThan(1400);
});

// Each release, with the fewest saves after which it brings a replaced sibling back.
describe.each([
  ['01d3899', 2],
  ['888230b', 35],
])('earlier releases', (commit, saves) =>
  describe.skipIf(!hasRelease(commit))(besideRelease(commit), () => {
    let released;
    beforeAll(() => void (released = release(commit)));

    test('it is a release with the fault, and opens what this one writes', () => {
      expect(afterSessions(released, 3, saves).values.length).toBeGreaterThan(2);
      const [ours, theirs] = [today, released].map((each) =>
        afterSessions(each, 3, saves).toJSON(),
      );
      expect(released.Versioned.from(ours).toJSON()).toEqual(ours);
      expect(today.Versioned.from(theirs).toJSON()).toEqual(theirs);
    });

    test('its server keeps a sibling replaced after a long run of today’s saves', () => {
      const start = awayRecord(today).toJSON();
      let local = today.Versioned.from(start);
      const draft = new today.RecordClock().edit(local.pick(-1));
      for (let i = 0; i < 500; i++) local = local.merge(draft.save('typed'));
      const server = released.Versioned.from(start).merge(local.toJSON());
      expect(server.values).toEqual(['load 70', 'typed']);
    });

    test('the same siblings under two contexts are no news to either', () => {
      const start = awayRecord(today).toJSON();
      const draft = new released.RecordClock().edit(released.Versioned.from(start).pick(-1));
      const write = ['one', 'two'].map((value) => draft.save(value))[1].toJSON();
      const [ours, theirs] = [today, released].map((each) =>
        each.Versioned.from(start).merge(write),
      );
      expect(ours.context === theirs.context).toBe(commit === '888230b');
      expect(ours.merge(theirs.toJSON())).toBe(ours);
      expect(theirs.merge(ours.toJSON())).toBe(theirs);
    });

    test('mixed replicas lose no write, agree, and then have nothing to exchange', () => {
      const start = awayRecord(today).toJSON();
      for (let seed = 1; seed <= 300; seed++) {
        const random = randomFrom(seed);
        const replicas = [today, released, today, released].map((library) => ({
          library,
          record: library.Versioned.from(start),
        }));
        /** Returns whether `to` would store a new version. */
        const send = (from, to) =>
          to.record !== (to.record = to.record.merge(from.record.toJSON()));
        const unreplaced = new Set();
        for (let step = 0; step < 120; step++) {
          const replica = replicas[Math.max(0, random(7) - 3)];
          const { library, record } = replica;
          if (random(4) === 0) {
            send(replica, replicas[random(4)]);
            continue;
          }
          const count = record.values.length;
          const seen = count > 1 && random(8) > 0 ? record.pick(random(count)) : record;
          const draft = new library.RecordClock({ recent: 3 }).edit(seen);
          for (let left = random(4); left >= 0; left--)
            replica.record = replica.record.merge(draft.save(step));
          for (const value of seen.values) unreplaced.delete(value);
          unreplaced.add(step);
        }
        const round = () =>
          replicas.flatMap((from) => replicas.filter((to) => send(from, to))).length;
        let rounds = 0;
        while (round() > 0) expect(++rounds, `seed ${seed}`).toBeLessThan(6);
        const [{ values }] = replicas.map(({ record }) => record);
        for (const { record } of replicas) expect(record.values).toEqual(values);
        expect(values).toEqual(expect.arrayContaining([...unreplaced]));
      }
    });
  }),
);

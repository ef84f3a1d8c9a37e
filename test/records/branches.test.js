// A branch that is behind in logical time.
import * as today from 'bloom-clock/records';
import { expect, test } from 'vitest';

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

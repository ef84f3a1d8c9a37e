// The example pipeline on real brokers and Redis, judged by the parent links in its messages' bodies.
// Its handlers lag and fail, its clocks are skewed, and it kills a producer, replicas and the store.
import { beforeAll, describe, expect, test } from 'vitest';

import { startsOf } from '../../examples/pipeline/journal.mjs';
import { PROJECTED, runPipeline } from '../../examples/pipeline/pipeline.mjs';

const [ORDERS, POISONED] = [300, 7];
const GROUPS = { reporting: 0, waiting: 300_000, replay: 300_000 };

describe.each(['nats', 'rabbitmq'])('%s', (broker) => {
  let lines;
  beforeAll(async () => {
    const run = { orders: ORDERS, groups: GROUPS, replayed: 'replay', poisonedOrder: POISONED };
    lines = await runPipeline({ broker, ...run });
  }, 500_000);

  const idsOf = (wanted, reader) =>
    new Set(
      lines.flatMap(({ event, by, body }) => (event === wanted && by === reader ? body.id : [])),
    );

  test.each(Object.keys(GROUPS))('%s loses no message, and calls none ready wrongly', (group) => {
    const [committed, dead] = [idsOf('committed', group), idsOf('dead', group)];
    const published = PROJECTED.flatMap((stream) => [...idsOf('published', stream)]);
    expect(published.length).toBeGreaterThanOrEqual(3 * ORDERS);
    expect([published.filter((id) => !committed.has(id)), dead.size]).toEqual([[...dead], 1]);
    const starts = startsOf(lines, group, PROJECTED);
    expect(starts.length).toBeGreaterThan(committed.size + 10);
    expect(
      starts.filter(({ status, lacked }) => lacked.length > 0 && !/early|unchecked/.test(status)),
    ).toEqual([]);
  });

  test('without waiting, many messages overtake a cause', () => {
    const starts = startsOf(lines, 'reporting', PROJECTED);
    expect(starts.filter(({ lacked }) => lacked.length > 0).length).toBeGreaterThan(20);
  });

  test.each(['waiting', 'replay'])('%s is out of order only behind the dead letter', (group) => {
    const odd = startsOf(lines, group, PROJECTED)
      .filter(({ status, lacked }) => status !== 'ready' || lacked.length > 0)
      .map(({ body, status }) => `${body.stream} ${body.order} ${status}`);
    expect(new Set(odd)).toEqual(
      new Set([`reservations ${POISONED} early`, `receipts ${POISONED} early`]),
    );
  });

  test('the monitor finds every violation, and no other', () => {
    const reports = lines.filter(({ by }) => by === 'auditor');
    const [seen, overtaken] = [new Set(), new Map()];
    const truth = reports.map(({ body: { id, causes }, overtakenBy }) => {
      const status = seen.has(id) ? 'repeat' : overtaken.has(id) ? 'late' : 'in-order';
      if (status === 'late') expect(overtaken.get(id)).toContain(overtakenBy);
      seen.add(id);
      for (const cause of causes) overtaken.set(cause.id, [...(overtaken.get(cause.id) ?? []), id]);
      return status;
    });
    expect(reports.map(({ status }) => status)).toEqual(truth);
    expect(truth).toEqual(expect.arrayContaining(['in-order', 'late']));
  });
});

// The example pipeline on a real broker, judged by the parent links in its messages' bodies.
import { expect, test } from 'vitest';

import { runPipeline } from '../../examples/pipeline/pipeline.mjs';

test('every violation is found, no alarm is false, and every redelivery is a repeat', async () => {
  const ORDERS = 600;
  const reports = [];
  for await (const report of runPipeline(ORDERS)) reports.push(report);

  const parents = new Map(reports.map(({ id, parent }) => [id, parent]));
  const causesOf = (id) => (parents.get(id) ? [parents.get(id), ...causesOf(parents.get(id))] : []);
  const [seen, overtaken] = [new Set(), new Set()];
  const truth = reports.map(({ id, overtakenBy }) => {
    const status = seen.has(id) ? 'repeat' : overtaken.has(id) ? 'late' : 'in-order';
    if (status === 'late')
      expect([seen.has(overtakenBy?.id), causesOf(overtakenBy?.id)]).toEqual([
        true,
        expect.arrayContaining([id]),
      ]);
    seen.add(id);
    for (const cause of causesOf(id)) overtaken.add(cause);
    return status;
  });
  expect(reports.map(({ status }) => status)).toEqual(truth);

  expect(new Set(reports.map(({ stream, order }) => stream + order)).size).toBe(4 * ORDERS);
  expect(new Set(truth)).toEqual(new Set(['in-order', 'late', 'repeat']));
}, 120_000);

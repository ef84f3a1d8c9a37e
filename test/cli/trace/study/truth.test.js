import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from 'vitest';

import { samplePairs } from '../../../../src/cli/trace/study/pairs.ts';
import { seededRandom } from '../../../../src/cli/trace/random.ts';
import { CLUSTER_SHAPES, simulate } from '../../../../src/cli/trace/simulate.ts';
import { TraceBuilder } from '../../../../src/cli/trace/trace.ts';
import { exactTruth } from '../../../../src/cli/trace/study/truth.ts';
import { ancestorsWithin, readExecution, TRACE_FILES } from '../../../helpers/executions.js';
import { readFiles } from '../../../helpers/reading.js';
import { NEEDS_TRACES, traces } from '../../../helpers/support.js';

function expectReachability(trace, events) {
  const pairs = samplePairs(events.length, 300, 20_000, seededRandom(1));
  const ancestors = ancestorsWithin(events, 300);
  const expected = pairs.later.map((later, i) => Number(ancestors(pairs.earlier[i], later)));
  expect(exactTruth(trace, [pairs], () => {}).samples[0].ordered.join('')).toBe(expected.join(''));
  expect(new Set(expected).size).toBe(2);
}

// The largest needs several bands of nodes.
test.each([...CLUSTER_SHAPES.map((shape) => [shape, 20, 2000]), ['churn', 1000, 20_000]])(
  'a %s cluster of %i nodes',
  (shape, nodes, events) => {
    const trace = simulate(shape, nodes, events, 1);
    expect(trace.nodeOf.length).toBe(events);
    expect(trace.nodes.length).toBeGreaterThan(0.95 * nodes);
    expectReachability(
      trace,
      trace.nodeOf.map((node, i) => ({ node, parents: trace.parentsOf[i] })),
    );
  },
);

test.skipIf(!traces).each(TRACE_FILES.slice(2))(`%s is read whole${NEEDS_TRACES}`, async (file) => {
  const text = readFileSync(join(traces, file), 'utf8');
  const { executions } = await readFiles([text]);
  const events = readExecution(file, text);
  expect(executions[0].nodeOf.length).toBe(events.length);
  expectReachability(executions[0], events);
});

test('a small trace gives each of its pairs once', () => {
  const { earlier, later } = samplePairs(4, 2, 100, seededRandom(1));
  expect([...later].map((end, i) => `${earlier[i]}${end}`).sort()).toEqual([
    '01',
    '02',
    '12',
    '13',
    '23',
  ]);
});

test('a vector clock is sized in the shorter of its two forms', () => {
  const trace = new TraceBuilder();
  for (const node of 'abc') trace.add(node, []);
  trace.add('c', [0, 1]);
  // [1] dense; [0,1] either; [0,0,1] sparse; [1,1,2] dense.
  expect(exactTruth(trace, [], () => {})).toMatchObject({
    vectorBytes: 2 + 3 + 3 + 4,
    // Four lengths, and six entries of an id and a count.
    vectorBytesWithIds: 4 + 6 * 17,
  });
});

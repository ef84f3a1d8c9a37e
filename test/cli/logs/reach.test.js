// How much of a line's true past and future the chained tables find.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { describe, expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { readExecution } from '../../helpers/executions.js';
import { gossip, logs, pastAndFuture, stampedLines, writeFiles } from '../../helpers/logs.js';
import { LONG, NEEDS_TRACES, traces } from '../../helpers/support.js';

/** Asks about one line in the middle, or with TEST_VERBOSE about nine, evenly spread. */
function sharesFound(name, events, oneIn) {
  const random = randomFrom(5);
  const lines = stampedLines(events);
  const logged = [...lines.keys()].filter(() => random(oneIn) === 0);
  const files = writeFiles({ 'all.log': logged.map((event) => lines[event]).reverse() });
  const counts = { past: [0, 0], future: [0, 0] };
  for (const tenth of process.env.TEST_VERBOSE ? [1, 2, 3, 4, 5, 6, 7, 8, 9] : [5]) {
    const chosen = logged[Math.floor((logged.length * tenth) / 10)];
    const truth = pastAndFuture(events, chosen);
    for (const side of ['past', 'future']) {
      const found = logs([...files, `--${side}-of`, `<${chosen}>`]).events;
      expect(found.filter((event) => !truth[side].has(event))).toEqual([]);
      counts[side][0] += found.length;
      counts[side][1] += logged.filter((event) => truth[side].has(event)).length;
    }
  }
  const shares = Object.values(counts).map(([found, all]) => found / all);
  if (process.env.TEST_VERBOSE)
    console.log(`${name}, one in ${oneIn}: ${shares.map((share) => (100 * share).toFixed(2))}`);
  return Math.min(...shares);
}

test.each([
  [1, 0.99],
  [10, 0.8],
])('200 processes, with one event in %i logged', LONG, (oneIn, least) => {
  expect(sharesFound('200 processes', gossip(200, 50_000), oneIn)).toBeGreaterThanOrEqual(least);
});

const REAL = ['timed/flask.jsonl', 'chord.log', 'wiredtiger.log'];
const LONGER = [
  'timed/git.jsonl',
  'timed/cargo.jsonl',
  'clownschool.jsonl',
  'simpledb.log',
  'voldemort.log',
];

describe.skipIf(!traces)(`real traces${NEEDS_TRACES}`, LONG, () => {
  test.each(process.env.TEST_VERBOSE ? [...REAL, ...LONGER] : REAL)('%s', (file) => {
    const events = readExecution(file, readFileSync(join(traces, file), 'utf8'));
    expect(sharesFound(file, events, 1)).toBeGreaterThan(0.8);
    if (process.env.TEST_VERBOSE) sharesFound(file, events, 10);
  });
});

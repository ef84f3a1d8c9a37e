import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from 'vitest';

import { orderOf, ReferenceClock } from '../helpers/reference.js';
import { cli, jsonLines, scratchFolder } from '../helpers/support.js';

const tune = (flags, input) => cli(['tune', ...flags.split(' ')], input);

test('the false-positive share is that of a naive replay', () => {
  // Nodes that never talk, so that exactly the pairs from different nodes are concurrent.
  const events = Array.from({ length: 60 }, (_, id) => ({ id, node: `n${(id * id) % 7}` }));
  const found = JSON.parse(tune('- --json --sizes 4,8 --window 20', jsonLines(events)).stdout);
  expect(found).toMatchObject({ nodes: 4, events: 60 });
  expect(found.results.map(({ size, rotateEvery }) => [size, rotateEvery].join())).toEqual([
    '4,256',
    '8,256',
    '4,1',
    '8,1',
  ]);
  for (const { size, hashes, rotateEvery, ...result } of found.results) {
    const clocks = {};
    const stamps = events.map(({ node }) =>
      (clocks[node] ??= new ReferenceClock({ size, hashes, rotateEvery, nodeId: node })).tick(),
    );
    const orders = events.flatMap((a) =>
      events
        .filter((b) => b.id > a.id && b.id - a.id <= 20 && a.node !== b.node)
        .map((b) => orderOf(stamps[a.id], stamps[b.id])),
    );
    expect(found.concurrentPairs).toBe(orders.length);
    expect(result).toMatchObject({
      falseNegatives: 0,
      falsePositiveShare: orders.filter((order) => order !== 'concurrent').length / orders.length,
    });
  }
});

test('a seed fixes the result', () => {
  const run = (seed) =>
    JSON.parse(
      tune(`--simulate 30 --shape star --events 2000 --pairs 3000 --sizes 32 --json --seed ${seed}`)
        .stdout,
    ).results;
  expect(run(1)).toEqual(run(1));
  expect(run(1)).not.toEqual(run(2));
});

test.each([
  ['--simulate 3 --target 0.2', 'vector-clock', /A vector clock is smaller here/],
  ['--simulate 1500 --shape churn --target 20%', 'bloom-clock', /Recommended: \{ size: \d+/],
  ['--simulate 1500 --shape churn --target 0', 'none', /No setting tried meets the target of 0%/],
])('%s', (flags, choice, advice) => {
  const all = `${flags} --events 15000 --pairs 5000 --sizes 64,128,256`;
  const { recommendation, results, method } = JSON.parse(tune(`${all} --json`).stdout);
  const meeting = results.filter((result) => result.falsePositiveShare <= method.target);
  expect(recommendation.choice).toBe(choice);
  expect(recommendation.smallest?.bytes ?? Infinity).toBe(
    Math.min(...meeting.map((result) => result.bytes)),
  );
  expect(tune(all).stdout).toMatch(advice);
});

test.skipIf(process.platform === 'win32')(
  'a file’s name stays text in the table and the plot',
  () => {
    const folder = scratchFolder();
    const [file, svg] = [join(folder, '<b onload="x">&\x1b.log'), join(folder, 'plot.svg')];
    writeFileSync(file, 'a {"a":1}\n');
    const { stdout } = cli(['tune', file, '--svg', svg]);
    expect(stdout).toContain('&\\u001b.log');
    expect(stdout).toMatch(/No sampled pair is concurrent/);
    const picture = readFileSync(svg, 'utf8');
    expect(picture).toContain('&#60;b onload=&#34;x&#34;&#62;&#38;\\u001b.log');
    expect(picture).not.toMatch(/NaN|Infinity/);
    expect(picture.match(/<circle/g)).toHaveLength(12 + 2);
  },
);

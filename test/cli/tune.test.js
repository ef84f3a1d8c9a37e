import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { orderOf, ReferenceClock } from '../helpers/reference.js';
import { cliInThread as cli } from '../helpers/cli-in-thread.js';
import { jsonLines, LONG, scratchFolder } from '../helpers/support.js';

const tune = (flags, input) => cli(['tune', ...flags.split(' ')], input);

test('the false-positive share is that of a naive replay', () => {
  // Nodes that never talk, so that exactly the pairs from different nodes are concurrent.
  const events = Array.from({ length: 60 }, (_, id) => ({ id, node: `n${(id * id) % 7}` }));
  const found = JSON.parse(
    tune('- --json --sizes 4,8 --window 20 --recent 0', jsonLines(events)).stdout,
  );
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

test('a seed fixes the result', LONG, () => {
  const run = (seed) =>
    JSON.parse(
      tune(`--simulate 30 --shape star --events 2000 --pairs 3000 --sizes 32 --json --seed ${seed}`)
        .stdout,
    ).results;
  expect(run(1)).toEqual(run(1));
  expect(run(1)).not.toEqual(run(2));
});

test.each([
  ['--simulate 3 --window 20 --target 0.2', /A vector clock is smaller here/],
  [
    '--simulate 1500 --shape churn --target 20%',
    /Best for pairs at most 1,000 events apart: \{ size: \d+/,
  ],
  ['--simulate 1500 --shape churn --target 0', /No setting tried meets the target of 0%/],
])('%s', LONG, (flags, advice) => {
  const all = `${flags} --events 15000 --pairs 5000 --sizes 64,128,256 --recent 0`;
  const { best, results, method } = JSON.parse(tune(`${all} --json`).stdout);
  const meeting = results.filter((result) => result.falsePositiveShare <= method.target);
  expect(best?.bytes ?? Infinity).toBe(Math.min(...meeting.map((result) => result.bytes)));
  expect(tune(all).stdout).toMatch(advice);
});

test('tables are tried by default, and the best setting overall is named', LONG, () => {
  const flags = '--simulate 600 --shape churn --events 10000 --pairs 5000';
  const { results, best, ...found } = JSON.parse(tune(`${flags} --json`).stdout);
  expect(new Set(results.map(({ recent }) => recent))).toEqual(new Set([0, 16, 32, 64, 128]));
  expect(results.slice(0, 12).map(({ certainShare }) => certainShare)).toEqual(Array(12).fill(0));
  const good = results.filter(
    (each) => each.falsePositiveShare <= 0.01 && each.certainShare >= 0.9,
  );
  expect(best).toEqual(good.sort((a, b) => a.bytes - b.bytes)[0]);
  expect(found.vectorClockBytesWithIds).toBeGreaterThan(5 * found.vectorClockBytes);
  expect(tune(flags).stdout).toContain(
    `events apart: { size: ${best.size}, hashes: 3, rotateEvery: 256, recent: ${best.recent} }`,
  );
});

test('false orders among distant pairs show, though near ones have none', () => {
  // A lone event, and long after it a node so busy that its counters cover the lone one's.
  const events = Array.from({ length: 300 }, (_, id) => ({
    id,
    node: id < 20 ? id : 'busy',
    parents: [],
  }));
  const flags = '- --sizes 16 --recent 0 --rotate-every 1 --window 5';
  const stamps = cli(
    ['stamp', '-', '--size', '16', '--recent', '0', '--rotate-every', '1'],
    jsonLines(events),
  )
    .stdout.trim()
    .split('\n')
    .map((line) => Stamp.from(JSON.parse(line).stamp));
  const orders = stamps
    .slice(0, 20)
    .flatMap((a, i) => stamps.slice(i + 1).map((b) => a.compare(b)));
  const exact = orders.filter((order) => order !== 'concurrent').length / orders.length;
  const { best } = JSON.parse(tune(`${flags} --target 10% --json`, jsonLines(events)).stdout);
  expect(best.falsePositiveShareAtAnyDistance).toBe(exact);
  expect(exact).toBeGreaterThan(0.8);
  expect(tune(`${flags} --target 10%`, jsonLines(events)).stdout).toMatch(
    /at most 5 events apart: \{[^]*at any distance, it orders [89]\d.*raise --window/,
  );
});

test.each([
  ['ledger', 'Ledger ', '"ledger" and "Ledger "'],
  ['caf\u00e9', 'cafe\u0301', '"caf\\u00e9" and "cafe\\u0301"'],
  ['Ann Lee', 'ann\u00a0 lee\u200b', '"Ann Lee" and "ann\\u00a0 lee\\u200b"'],
  ['ledger', 'ledger2', undefined],
])('each command says whether the nodes %j and %j look alike', (a, b, named) => {
  const input = jsonLines([a, 'shop', b].map((node, id) => ({ id, node, parents: [] })));
  for (const command of ['stamp', 'tune', 'demo']) {
    const { status, stderr } = cli([command, '-'], input);
    expect([status, stderr]).toEqual([0, named ? expect.stringContaining(named) : '']);
  }
});

test('a cluster that fits a table gets the exact setting', LONG, () => {
  expect(
    JSON.parse(tune('--simulate 9 --events 3000 --pairs 20000 --json').stdout).best,
  ).toMatchObject({
    size: 1,
    recent: 9,
    certainShare: 1,
    falsePositiveShare: 0,
  });
});

test.each([
  ['concurrent', (id) => ({ id, node: 'one' })],
  ['ordered', (id) => ({ id, node: id, parents: [] })],
])('with too few %s pairs it recommends nothing', (_, event) => {
  const input = jsonLines(Array.from({ length: 50 }, (_, id) => event(id)));
  expect(JSON.parse(tune('- --json', input).stdout)).toMatchObject({
    enoughPairs: false,
    best: null,
  });
  expect(tune('-', input).stdout).toMatch(/Too few pairs to judge by/);
});

test.each([
  [{ time: 'noon' }, /line 1: "time" is not ISO 8601/],
  [{ timestamp: 1_790_000_000 }, /times are read from "time", not "timestamp"/],
])('it accepts %j, and says that it could not use the times', (fields, warning) => {
  const { status, stdout, stderr } = tune('- --json', jsonLines([{ id: 1, node: 1, ...fields }]));
  expect([status, stderr]).toEqual([0, expect.stringMatching(warning)]);
  expect(JSON.parse(stdout)).toMatchObject({
    timedEvents: 0,
    warnings: [expect.stringMatching(warning)],
  });
});

test.skipIf(process.platform === 'win32')(
  'a file’s name stays text in the table and the plot',
  () => {
    const folder = scratchFolder();
    const [file, svg] = [join(folder, '<b onload="x">&\x1b.log'), join(folder, 'plot.svg')];
    writeFileSync(file, 'a {"a":1}\n');
    const { stdout } = cli(['tune', file, '--svg', svg]);
    expect(stdout).toContain('&\\u001b.log');
    expect(stdout).toMatch(/Too few pairs to judge by/);
    const picture = readFileSync(svg, 'utf8');
    expect(picture).toContain('&#60;b onload=&#34;x&#34;&#62;&#38;\\u001b.log');
    expect(picture).not.toMatch(/NaN|Infinity/);
    expect(picture.match(/<circle/g)).toHaveLength(2 * (12 + 1) + 3);
  },
);

test('the reach of a table is reported wherever events have times', LONG, () => {
  const args = 'tune - --sizes 1 --recent 4,64'.split(' ');
  // Twenty nodes in a ring, one event each 10 ms: the fifth latest node was heard from 40 ms ago.
  const ring = (timed) =>
    Array.from({ length: 400 }, (_, id) =>
      JSON.stringify({
        id,
        node: id % 20,
        parents: id ? [id - 1] : [],
        time: timed ? 1.7e12 + 10 * id : undefined,
      }),
    ).join('\n');
  const reaches = (timed) =>
    JSON.parse(cli([...args, '--json'], ring(timed)).stdout)
      .results.filter(({ recent }) => recent > 0)
      .map(({ reachMs }) => reachMs);
  expect([reaches(true), reaches(false)]).toEqual([
    [40, null],
    [null, null],
  ]);
  expect(cli(args, ring(true)).stdout).toMatch(/reaches\n.*back\n.* 40 ms\n.* all\n/);
});

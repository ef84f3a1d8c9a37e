import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { BloomClock, murmur3, Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { backends, cli, LONG, root } from '../helpers/support.js';

test('help and version', () => {
  expect(cli(['--version']).stdout.trim()).toBe(
    JSON.parse(readFileSync(join(root, 'package.json'))).version,
  );
  for (const command of ['stamp', 'tune', 'compare', 'inspect', 'demo', 'info']) {
    expect(cli(['--help']).stdout).toContain(`  ${command}`);
    expect(cli([command, '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Usage: bloom-clock ${command}`),
    });
  }
});

test('compare, inspect and info', () => {
  const clock = new BloomClock();
  const [a, b] = [clock.tick(), clock.tick()].map(String);
  expect(cli(['compare', a, b]).stdout).toMatch(/^before\nconfident +yes\n/);
  expect(JSON.parse(cli(['compare', b, a, '--json', '--threshold', '0']).stdout)).toMatchObject({
    order: 'after',
    distance: 3,
    confident: false,
  });
  expect(
    cli(['inspect', String(Stamp.fromCounters([4, 3, 3, 5, 7, 4, 3, 3, 5]))]).stdout,
  ).toContain('(3)[1,0,0,2,4,1,0,0,2]');
  expect(JSON.parse(cli(['info', '--json']).stdout).backend.name).toBe(backends[0]);
});

test('compare and inspect show the table, and whether the answer is certain', () => {
  let time = 1_790_000_000_000;
  const clocks = [...'abc'].map(
    (nodeId) => new BloomClock({ nodeId, size: 1, recent: 2, now: () => (time += 1000) }),
  );
  const stamps = [];
  for (const clock of clocks) {
    if (stamps.length > 0) clock.merge(stamps.at(-1));
    stamps.push(String(clock.tick()));
  }
  expect(cli(['compare', stamps[1], stamps[2]]).stdout).toMatch(
    /^before\n[^]*certain +yes[^]*B's table +2 of 2 nodes/,
  );
  expect(cli(['compare', stamps[0], stamps[2]]).stdout).toMatch(/^before\n[^]*certain +no/);
  expect(JSON.parse(cli(['inspect', stamps[2], '--json']).stdout)).toMatchObject({
    recent: 2,
    time,
    horizon: time - 2000,
    table: [
      { fingerprint: murmur3('c'), time },
      { fingerprint: murmur3('b'), time: time - 1000 },
    ],
  });
  expect(cli(['inspect', stamps[2]]).stdout).toContain(
    `${time} ms (${new Date(time).toISOString()})`,
  );
});

test('the demo', LONG, () => {
  const { stdout } = cli(['demo']);
  expect(stdout).toMatch(
    /^A Bloom clock[^]*audit +concurrent, for certain\n.* before, for certain\n/,
  );
  expect(stdout).toMatch(/order 1 arrives +late: its effect, charge 1, came first\n/);
  expect(stdout).toMatch(
    /1. order 1 is handled +ready\n2. charge 1 is handled +ready\n3. charge 2 is handled +early: its cause on "orders"/,
  );
  expect(stdout).toMatch(
    /50,000 events[^]*checked, 0 missed[^]*no table +recent: 64[^]*are certain +0% +[1-9][^]*tea, milk, rice[^]*order placed[^]*card declined[^]*order failed/,
  );
  expect(
    cli(
      ['demo', '-', '--recent', '3', '--pattern', '(?<clock>{.*})@(?<host>.)'],
      '{"a":1}@a\n{"a":2}@a',
    ).stdout,
  ).toMatch(/2 events[^]*recent: 3/);
  expect(cli(['demo', '-'], '{"id":1,"node":1}\n{"id":2,"node":1}').stdout).toMatch(
    /2 events[^]*1 checked, 0 missed/,
  );
});

test.each([
  ['', 2, /no command given/],
  ['constructor', 2, /unknown command "constructor"/],
  ['stamp', 2, /expected one input/],
  ['stamp - --sise 3', 2, /Unknown option '--sise'/],
  ['stamp - --size 0', 2, /--size must be an integer from 1 to 65536/],
  ['stamp - --recent 1025', 2, /--recent must be an integer from 0 to 1024/],
  ['stamp a b', 2, /join them with cat/],
  ['tune a a', 2, /given twice/],
  ['stamp absent.jsonl', 1, /absent.jsonl: no such file/],
  ['stamp src', 1, /give --git/],
  ['compare x', 2, /expected A and B/],
  ['compare ! !', 1, /A: Malformed stamp/],
  ['tune --simulate 5 --shape ring', 2, /complete, star, broadcast, churn/],
  ['tune - --target 2', 2, /--target must be a share/],
  ['tune - --events 5', 2, /go with --simulate/],
  ['tune -', 1, /line 1: no events/],
  ['tune --simulate 5 --svg absent/plot.svg', 1, /no such file/],
])('"%s" fails with one line', (command, status, message) => {
  const result = cli(command.split(' ').filter(Boolean), '');
  expect(result).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringMatching(/^bloom-clock: .*\n$/),
  });
  expect(result.stderr).toMatch(message);
});

// Small files of awkward kinds, through the whole command. Each holds the same three events.
import { join } from 'node:path';

import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { logs, writeFiles } from '../../helpers/logs.js';
import { cli, LONG, root } from '../../helpers/support.js';

const pastIn = (name) =>
  logs([join(root, 'test/inputs/logs', name), '--past-of', 'card declined', '--pretty']);

test.each(['wrapped.json', 'wrapped.csv', 'joined.json', 'commas.csv', 'tasks.log'])(
  '%s gives both causes as certain',
  (name) => {
    const { status, stdout, stderr } = pastIn(name);
    expect(status).toBe(0);
    expect(stdout.match(/order placed|charge started|card declined/g)).toEqual([
      'order placed',
      'charge started',
      'card declined',
    ]);
    expect(stderr).toMatch(/: 2 lines certainly came before it; 0 left open\n$/);
    expect(stderr).not.toContain('cut short');
  },
);

test('a task runner’s prefix gives the writer’s whole name', () => {
  expect(pastIn('tasks.log').stdout).toMatch(/ledger\S* +charge started/);
});

test('a field that the collector withheld is named, with the cure', () => {
  expect(pastIn('long-field.json').stderr).toMatch(/1 line with null in place of .*--all/);
});

test('a line of 12 MB of nested arrays is passed over in a small heap', LONG, () => {
  const clock = new BloomClock({ size: 1, recent: 4 });
  const line = (msg, more = '') => `{"msg":"${msg}","bloomStamp":"${clock.tick()}"${more}}`;
  const nested = `,"deep":${'['.repeat(6e6)}${']'.repeat(6e6)}`;
  const files = writeFiles({ app: [line('first'), line('deep', nested), line('last')] });
  const env = { NODE_OPTIONS: '--max-old-space-size=128' };
  const { status, stdout, stderr } = cli(['logs', ...files, '--past-of', 'last', '--pretty'], '', {
    env,
  });
  expect(status).toBe(0);
  expect(stdout.match(/first|last/g)).toEqual(['first', 'last']);
  expect(stderr).toContain('2 lines certainly came before it');
});

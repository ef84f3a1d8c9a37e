// Logs in which a line quotes a stamp, or in which two loggers name their fields differently.
import { expect, test } from 'vitest';

import { cliInThread } from '../../helpers/cli-in-thread.js';

const pathOf = (name) => `test/inputs/logs/quoted/${name}.log`;

test.each([
  [
    ['sql-shop', 'sql-ledger'],
    /read from "bloomStamp".*"stamp" \(1 line, first: line 3\) were taken as only quoted/,
  ],
  [
    ['second-logger-shop', 'second-logger-ledger'],
    /"stamp" \(3 lines, first: line 3\) were taken as only/,
  ],
  [['two-fields'], /read from "bloomStamp" \(2 lines.*and "stamp" \(2 lines/],
  [['journal-row'], /read from "clock" \(4 lines.*"row.stamp" \(1 line/],
])('%s has the right causes, and says what was chosen', (names, choice) => {
  const args = ['logs', ...names.map(pathOf), '--past-of', 'card declined', '--pretty'];
  const { stdout, stderr } = cliInThread(args);
  const messages = stdout
    .trimEnd()
    .split('\n')
    .map((line) => /\w+ \w+$/.exec(line)?.[0]);
  expect(messages).toEqual(['order placed', 'charge started', 'card declined']);
  expect(stderr).toMatch(/2 lines certainly came before it/);
  expect(stderr.split('\n').filter((line) => line.includes('--field settles it'))).toEqual([
    expect.stringMatching(choice),
  ]);
});

test('a file that has nothing but quotes, beside a logger’s, is named', () => {
  const [, stamp] = /"bloomStamp":"([\w-]+)"/.exec(
    cliInThread(['logs', pathOf('sql-ledger')]).stdout,
  );
  const { stderr } = cliInThread(
    ['logs', pathOf('sql-shop'), '-'],
    `SELECT 1 WHERE stamp='${stamp}'\n`,
  );
  expect(stderr).toMatch(/standard input: stamps were read from "stamp".*--field settles it/);
});

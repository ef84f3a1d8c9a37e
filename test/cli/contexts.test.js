import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { cliInThread as cli } from '../helpers/cli-in-thread.js';
import { golden } from '../helpers/support.js';

const { records } = JSON.parse(golden('records-v1.json'));
const stamp = new BloomClock({ secret: 'sixteen or more bytes' }).send()['bloom-clock'];

test('inspect shows a context, and a stamp that still has its MAC', () => {
  const { context, siblings, table } = records.trimmed;
  const shown = ([lineage, time]) => ({ lineage: lineage.toString(16).padStart(12, '0'), time });
  expect(JSON.parse(cli(['inspect', context, '--json']).stdout)).toMatchObject({
    siblings: [
      { ...shown(siblings[0].dot), written: siblings[0].wall, named: siblings[0].named.map(shown) },
    ],
    table: table.map(shown),
  });
  expect(cli(['inspect', records.conflict.context]).stdout).toMatch(
    /siblings +2\nsibling: .* -0.5 ms/,
  );
  expect(cli(['inspect', context.slice(0, -3)])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/cut short/),
  });
  expect(cli(['inspect', stamp]).stdout).toMatch(/event +yes/);
});

test.each([
  ['first', 'conflict', 'before'],
  ['resolved', 'stale', 'after'],
  ['left', 'left', 'equal'],
  ['left', 'right', 'concurrent'],
])('compare: %s to %s is %s', (a, b, order) => {
  const { stdout } = cli(['compare', records[a].context, records[b].context, '--json']);
  expect(JSON.parse(stdout)).toEqual({ order, certain: order !== 'concurrent' });
});

test('compare refuses a stamp beside a context', () => {
  expect(cli(['compare', records.first.context, stamp]).stderr).toMatch(/B: .*begins like a stamp/);
});

// What the manual shows of real stamps must be what the library gives today.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { node, root, scratchFolder } from '../helpers/support.js';

const read = (file) => readFileSync(join(root, file), 'utf8');

test('the README’s picture is what its script draws', () => {
  const file = join(scratchFolder(), 'clock.svg');
  expect(node(['scripts/picture.mjs', file])).toMatchObject({ status: 0, stderr: '' });
  expect(readFileSync(file, 'utf8')).toBe(read('docs/clock.svg'));
});

test('the longest headers are as listed, and the settings for Pub/Sub fit its limit', () => {
  const page = read('docs/headers.md');
  const longest = (size, recent) =>
    Math.ceil((new BloomClock({ size, recent }).maxByteLength * 4) / 3);
  const signed = new BloomClock({ secret: 'sixteen or more bytes' }).send()['bloom-clock'];
  const mac = signed.length - signed.indexOf('.');
  const rows = Array.from(page.matchAll(/^\| (\d+) \| (\d+) \| ([\d,]+) \| ([\d,]+) \|/gm), (row) =>
    row.slice(1).map((cell) => Number(cell.replace(',', ''))),
  );
  expect(rows.length).toBeGreaterThan(4);
  expect(rows).toEqual(
    rows.map(([m, recent]) => [m, recent, longest(m, recent), longest(m, recent) + mac]),
  );
  // A link has no counters to spread, so it is no longer than a stamp of size 1 without its one offset.
  const link = Math.ceil(((new BloomClock({ size: 1 }).maxByteLength - 2) * 4) / 3) + mac;
  expect(page).toContain(`| ${(longest(256, 64) + mac + 1 + link).toLocaleString('en-US')} |`);
  const [, size, recent] = /With Pub\/Sub, use `\{ size: (\d+), recent: (\d+) \}`/.exec(page);
  expect(longest(Number(size), Number(recent)) + mac).toBeLessThanOrEqual(1024);
});

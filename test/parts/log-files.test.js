// A log's lines in order, and again in any order.
import { expect, test } from 'vitest';

import { linesOf } from '../../src/cli/logs/open/lines.ts';
import { Pages } from '../../src/cli/logs/open/pages.ts';
import { randomFrom } from '../helpers/arbitraries.js';
import { fileOf, stampsOf } from '../helpers/log-stages.js';

const textsIn = (file) => Array.from(linesOf(file), ({ text }) => text);

/** Mostly short lines, and a few that are longer than a page or a block. */
function randomLines(count, seed) {
  const random = randomFrom(seed);
  const lengthOf = () => random(random(300) === 0 ? 150_000 : 400);
  return Array.from({ length: count }, (_, i) => ''.padEnd(lengthOf(), `${seed}.${i} `));
}

test.each(['\n', '\r\n', '\r'])('lines that end in %j come out whole', (end) => {
  const lines = randomLines(2000, 1).map((line) => `>${line.slice(0, end === '\r' ? 400 : 1e6)}`);
  expect(textsIn(fileOf(lines, end))).toEqual(lines);
});

test('a carriage return ends a row whose cell has a line feed, but not a step of a progress bar', () => {
  const stamps = stampsOf('shop', 3);
  const rows = [
    'message,stamp',
    ...stamps.map((stamp, i) => `"a${i === 2 ? '\n' : ''}b",${stamp}`),
  ];
  expect(textsIn(fileOf(rows, '\r'))).toEqual(rows);
  const lines = stamps.map((stamp) => `10%\r50%\r100% ${stamp}`);
  expect(textsIn(fileOf(lines))).toEqual(lines);
});

function counted(file) {
  const counting = { ...file, reads: 0 };
  counting.read = (target, at) => void (counting.reads++, file.read(target, at));
  return counting;
}

test('pages give each line as its file has it, when there are more than can be kept', () => {
  const files = [1, 2, 3].map((seed) => fileOf(randomLines(20_000, seed)));
  const lines = files.map((file) => [...linesOf(file)]);
  const [pages, random, wrong] = [new Pages(files), randomFrom(4), []];
  for (let i = 0; i < 20_000; i++) {
    const index = random(3);
    const { text, at } = lines[index][random(20_000)];
    if (pages.textAt(index, at, text.length) !== text) wrong.push([index, at]);
  }
  expect(wrong).toEqual([]);
});

test.each([3, 600])('%i files that take turns need few reads', (count) => {
  const file = counted(fileOf(Array(400).fill('x'.repeat(199))));
  const pages = new Pages(Array(count).fill(file));
  for (let line = 0; line < 400; line++)
    for (let index = 0; index < count; index++) pages.textAt(index, 200 * line, 199);
  expect(file.reads).toBeLessThan((400 * count) / 20);
});

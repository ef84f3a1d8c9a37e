// The edges of reading: lines that are split, cut off, copied, or ordered only by their prefix.
import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { gossip, logs, stampedLines, writeFiles } from '../../helpers/logs.js';

const [first, second, third] = stampedLines(gossip(1, 3));
const cri = (stream, tag, text) => `2026-01-01T00:00:00Z ${stream} ${tag} ${text}`;

test('a line on the other stream does not become part of a split line', () => {
  const cut = second.indexOf('"stamp"') + 20;
  const parts = [cri('stdout', 'P', second.slice(0, cut)), cri('stdout', 'F', second.slice(cut))];
  const [before, between] = [cri('stdout', 'F', first), cri('stderr', 'F', 'warning')];
  const { lines, stderr } = logs(['-', '--past-of', '<1>'], [before, parts[0], between, parts[1]]);
  expect(lines).toEqual([before, between, ...parts]);
  expect(stderr).not.toMatch(/line 2 has no stamp/);
});

test('a split line whose last part is missing is still printed', () => {
  const input = [cri('stdout', 'F', first), cri('stdout', 'P', second.slice(0, -1))];
  expect(logs(['-'], input).lines).toEqual(input);
});

test('FILE:LINE of a copy chooses the line that is kept', () => {
  const [whole, copy] = writeFiles({ whole: [first, second, third], copy: [second] });
  for (const address of [`${whole}:2`, `${copy}:1`])
    expect(logs([whole, copy, '--past-of', address]).lines).toEqual([first, second]);
});

test('where one stamp cannot show that a file is newest first, the times before its lines do', () => {
  const stamp = new BloomClock({ size: 1, recent: 4 }).tick();
  const texts = ['starting', JSON.stringify({ msg: 'ready', stamp }), 'crashed'];
  const input = texts.map((text, i) => `2026-01-01T00:00:0${i}Z ${text}`);
  expect(logs(['-', '--future-of', 'ready'], input.toReversed()).lines).toEqual(input.slice(1));
});

test('a line is a copy whatever it is wrapped in, and what follows only the copy is kept', () => {
  const cut = second.indexOf('"stamp"') + 20;
  const parts = [cri('stdout', 'P', second.slice(0, cut)), cri('stdout', 'F', second.slice(cut))];
  const plain = [first, second, '    at pay', third];
  const wrapped = [first, '    at start'].map((line) => `shop-1  | ${line}`);
  const { lines, stderr } = logs(writeFiles({ a: plain, b: wrapped, c: parts }));
  expect(lines.filter((line) => !line.includes('stdout'))).toEqual([
    first,
    wrapped[1],
    ...plain.slice(1),
  ]);
  expect(stderr).toMatch(/2 lines left out, as copies/);
});

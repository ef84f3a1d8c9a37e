import { gzipSync } from 'node:zlib';

import { expect, test } from 'vitest';

import { readLines } from '../../../src/cli/input/lines.ts';

const TEXT = 'añ😀\r\n\nb\rc\n€';
const LIMIT = { mib: 8, advice: 'split it' };
const utf16 = (text) => Buffer.from(text, 'utf16le');

async function linesOf(bytes, step = Infinity) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
  }
  const all = [];
  for await (const { first, texts } of readLines(chunks(), LIMIT))
    all.push(...texts.map((text, i) => `${first + i} ${text}`));
  return all;
}

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE', utf16(`\ufeff${TEXT}`)],
  ['UTF-16BE', utf16(`\ufeff${TEXT}`).swap16()],
  ['gzipped UTF-16', gzipSync(utf16(`\ufeff${TEXT}`))],
  ['two gzip members', Buffer.concat([gzipSync(TEXT.slice(0, 6)), gzipSync(TEXT.slice(6))])],
])('%s reads the same however it is cut into chunks', async (_, bytes) => {
  for (const step of [1, 2, 3, 5, Infinity])
    expect(await linesOf(bytes, step)).toEqual(['1 añ😀', '2 ', '3 b', '4 c', '5 €']);
});

test.each([
  [Buffer.from('one\ncaf\xe9\n', 'latin1'), /line 2: .*not text in UTF-8/],
  [utf16('\ufeffone\n\n\ud800x\n'), /not text/],
  [utf16('\ufeffone\ntwo').subarray(0, -1), /not text/],
  [Buffer.from([0xff, 0xfe, 0, 0, 65, 0, 0, 0]), /not text/],
  [utf16(TEXT), /not text/],
  [utf16(TEXT).swap16(), /not text/],
  [gzipSync(TEXT).subarray(0, -5), /gzip data is damaged/],
])('unreadable input %# is refused', async (bytes, message) => {
  await expect(linesOf(bytes)).rejects.toThrow(message);
});

test('an endless line is refused at the limit', async () => {
  let read = 0;
  async function* endless() {
    yield Buffer.from('first\n');
    for (; ; read += 65536) yield Buffer.alloc(65536, 'x');
  }
  const lines = readLines(endless(), LIMIT);
  await lines.next();
  await expect(lines.next()).rejects.toThrow(/line 2: .*8 MiB/);
  expect(read).toBeLessThanOrEqual(8 * 1024 * 1024);
});

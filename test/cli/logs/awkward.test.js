// Input that is costly to read, or cannot be read.
import { spawnSync } from 'node:child_process';
import { appendFileSync, truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';

import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { gossip, logs, stampedLines, writeFiles } from '../../helpers/logs.js';
import { CLI, cli, LONG } from '../../helpers/support.js';

const LINES = stampedLines(gossip(1, 3));
const { stamp } = JSON.parse(LINES[2]);
const RUNS = [
  ' ',
  '\t',
  'a',
  '1',
  '"',
  '\\',
  '{',
  '[',
  ',',
  '|',
  '.',
  '=',
  ':',
  '\x1b[',
  '{"a',
  'a="',
  's-',
];

// At this length a pattern that is quadratic takes many minutes, and so never finishes here.
test.each([
  ['text', (run) => `web-1 app x${run}y ${stamp}`, []],
  ['the start of a line', (run) => `${run}y stamp=${stamp}`, []],
  ['a prefix', (run) => `1|${run}y ${stamp}`, ['web-1 app ']],
  ['JSON', (run) => JSON.stringify({ msg: `${run}y`, more: `${run}y`, stamp }), []],
  ['CSV', (run) => `"${run.replaceAll('"', '""')}y",${stamp}`, []],
])('long runs of one character in %s', LONG, (form, write, [prefix = '']) => {
  const top = form === 'CSV' ? ['message,stamp'] : LINES.slice(0, 2).map((line) => prefix + line);
  const input = [...top, ...RUNS.map((run, i) => `${write(run.repeat(400_000 + i))}`)];
  const { status, stdout } = cli(
    ['logs', ...writeFiles({ runs: input }), '--where', 'y', '--pretty'],
    undefined,
    { timeout: 100_000 },
  );
  expect([status, stdout.length > 400_000]).toEqual([0, true]);
});

test('NUL bytes are skipped, beyond the limit of a line and in the middle of one', LONG, () => {
  const [file] = writeFiles({ 'rotated.log': '' });
  truncateSync(file, 300 * 2 ** 20);
  appendFileSync(file, `${LINES[0]}\ncut${'\0'.repeat(70_000)}${LINES[1]}\na\0b\n${LINES[2]}\n`);
  expect(logs([file, '--past-of', `${file}:4`])).toMatchObject({
    lines: [LINES[0], 'cut', LINES[1], 'a\0b', LINES[2]],
    stderr: expect.stringMatching(/2 lines after a run of NUL bytes.*line 1\)/),
  });
  const zipped = gzipSync(`${'\0'.repeat(99_999)}${LINES.join('\n')}\n${'\0'.repeat(99)}`);
  expect(logs(['-'], zipped).lines).toEqual(LINES);
});

test.each(['PK\x03\x04', '\x28\xb5\x2f\xfd', 'l\0o\0'])(
  'a file that begins with %j is refused',
  (start) => {
    const bytes = Buffer.from(`${start}\x14\0\0\0 and so on`, 'latin1');
    for (const result of [logs(writeFiles({ packed: bytes })), logs(['-'], bytes)])
      expect(result).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/not text in UTF-8/),
      });
  },
);

test.runIf(process.platform === 'linux')(
  'on a terminal, a pipe that stays open is explained',
  LONG,
  () => {
    const [file] = writeFiles({ 'a.log': LINES });
    const command = `(cat '${file}'; sleep 4) | '${process.execPath}' '${CLI}' logs -`;
    expect(`${spawnSync('script', ['-qec', command, '/dev/null']).stdout}`).toMatch(
      /the answer comes when the input ends[^]*<2>/,
    );
  },
);

test('a line with 100,000 stamps in its fields takes linear time', LONG, () => {
  const lines = stampedLines(gossip(1, 600));
  const crowded = JSON.stringify({ ...Array(100_000).fill(stamp) });
  const result = cli(['logs', ...writeFiles({ a: [...lines, crowded] })], undefined, {
    timeout: 100_000,
  });
  expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(/only quoted/) });
});

test('colours go, and a character that ends in the byte of a colour code stays', () => {
  const line = `\x1b[32mINFO\x1b[39m d\u011b\u011bti bloomStamp=${new BloomClock().tick()}`;
  expect(logs(['-', '--past-of', 'INFO d\u011b\u011bti'], [line]).lines).toEqual([line]);
});

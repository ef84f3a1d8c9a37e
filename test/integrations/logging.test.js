// The logs guide's two recipes, in processes whose wall clocks disagree by an hour.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

import { expect, onTestFinished, test } from 'vitest';

import { folderWith, sampleIn } from './samples.js';

const LIBRARY = new URL('../../dist/index.js', import.meta.url);
const path = (name) => fileURLToPath(new URL(name, import.meta.url));
const program = (logger, skew, body) => [
  '--input-type=module',
  '-e',
  `{ const now = Date.now; Date.now = () => now() + ${skew}; }
  ${sampleIn('guides/logs.md', `import ${logger}`).code.replace("'bloom-clock'", `"${LIBRARY}"`)}${body}`,
];

const logs = (input, ...args) =>
  `${execFileSync(process.execPath, [path('../../dist/cli.cjs'), 'logs', '-', ...args], { input, stdio: 'pipe', maxBuffer: 2 ** 26 })}`
    .trimEnd()
    .split('\n');

test.each([
  ['pino', 'winston'],
  ['winston', 'pino'],
])('a client with %s, and a server with %s', async (first, second) => {
  const serving = `log.info('server ready');
    const server = (await import('node:http')).createServer((request, response) => {
      clock.receive(request);
      log.error(new Error('card declined'));
      clock.send(response).end();
      log.info('server idle');
      server.close();
    }).listen(0, '127.0.0.1', () => console.error(server.address().port));`;
  const server = spawn(process.execPath, program(second, -3_600_000, serving), { cwd: path('.') });
  onTestFinished(() => server.kill());
  const served = server.stdout.toArray();
  const port = Number((await once(server.stderr, 'data'))[0]);
  const calling = `log.info('order placed');
    const answer = fetch('http://127.0.0.1:${port}', { headers: { connection: 'close', ...clock.send() } });
    log.info('client waiting');
    clock.receive(await answer);
    log.info('order failed');`;
  const { stdout } = await promisify(execFile)(process.execPath, program(first, 0, calling), {
    cwd: path('.'),
  });

  const input = Buffer.concat([...(await served), Buffer.from(stdout)]);
  const messages = (...args) =>
    logs(input, ...args)
      .map((line) => JSON.parse(line))
      .map(({ msg, message }) => msg ?? message);
  expect(messages('--past-of', 'card declined')).toEqual([
    'server ready',
    'order placed',
    'card declined',
  ]);
  expect(messages('--future-of', 'card declined').toSorted()).toEqual([
    'card declined',
    'order failed',
    'server idle',
  ]);
  expect(messages('--concurrent-with', 'card declined')).toEqual(['client waiting']);
});

test.each(['log', 'log.child({ job: 1 }).child({ step: 2 })'])(
  'winston ticks at the call while a file falls behind, through %s',
  (logger) => {
    const file = join(folderWith([]), 'burst.log');
    // The other process is a second clock here, so that it answers before the file has caught up.
    const burst = `log.clear().add(new winston.transports.File({ filename: ${JSON.stringify(file)} }));
      const logger = ${logger};
      const other = new BloomClock({ size: 1, recent: 16 });
      const shared = { item: 7 };
      for (let i = 0; i < 3000; i++) logger.info('filler', shared);
      logger.error(new Error('the cause'));
      other.receive(clock.send());
      console.log(JSON.stringify({ message: 'the effect', bloomStamp: other.tick() }));
      if ('bloomStamp' in shared) process.exitCode = 1;`;
    const effect = execFileSync(process.execPath, program('winston', 0, burst), { cwd: path('.') });
    const past = logs(Buffer.concat([effect, readFileSync(file)]), '--past-of', 'the effect');
    expect(past).toHaveLength(3002);
    expect(JSON.parse(past.at(-2))).toMatchObject({
      message: 'the cause',
      stack: expect.stringContaining('Error: the cause'),
    });
  },
);

test.each([[[]], [['--singleLine']], [['--colorize']]])('pino-pretty %j', (flags) => {
  const body = `const stamp = new BloomClock({ size: 1, recent: 16 }).tick();
    log.info({ stamp }, 'row loaded');
    log.error(new Error('card declined'));
    log.info('idle');`;
  const options = { cwd: path('.'), env: { SERVICE: 'shop' } };
  const json = execFileSync(process.execPath, program('pino', 0, body), options);
  const text = execFileSync(process.execPath, [path('node_modules/pino-pretty/bin.js'), ...flags], {
    input: json,
  });
  for (const input of [json, text]) {
    const lines = logs(input, '--past-of', 'card declined', '--pretty');
    expect(lines.flatMap((line) => /^\S+ \S+ {2}(shop +\w+ \w+)/.exec(line)?.[1] ?? [])).toEqual([
      'shop  row loaded',
      'shop  card declined',
    ]);
  }
});

// The logs guide's two recipes, in processes whose wall clocks disagree by an hour.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

import { expect, onTestFinished, test } from 'vitest';

import { sampleIn } from './samples.js';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));
const program = (logger, skew, body) => [
  '--input-type=module',
  '-e',
  `{ const now = Date.now; Date.now = () => now() + ${skew}; }
  ${sampleIn('guides/logs.md', `import ${logger}`).code}${body}`,
];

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
  const logs = (...args) =>
    `${execFileSync(process.execPath, [path('../../dist/cli.cjs'), 'logs', '-', ...args], { input, stdio: 'pipe' })}`
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
      .map(({ msg, message }) => msg ?? message);
  expect(logs('--past-of', 'card declined')).toEqual([
    'server ready',
    'order placed',
    'card declined',
  ]);
  expect(logs('--future-of', 'card declined').toSorted()).toEqual([
    'card declined',
    'order failed',
    'server idle',
  ]);
  expect(logs('--concurrent-with', 'card declined')).toEqual(['client waiting']);
});

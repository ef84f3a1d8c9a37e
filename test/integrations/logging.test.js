// The logs guide's recipes, in real processes.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

import { expect, onTestFinished, test } from 'vitest';

import { Stamp } from '../../dist/index.js';
import { folderWith, sampleFile, sampleIn } from './samples.js';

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

test('with the guide’s forks in Fastify, a line’s past is its own request, from its sender on', async () => {
  const folder = dirname(sampleFile('guides/logs.md', 'childLoggerFactory'));
  const start = (name, body) =>
    spawn(process.execPath, ['--input-type=module', '-e', body], {
      cwd: folder,
      env: { SERVICE: name },
    });
  const server = start(
    'ledger',
    `import { app } from './fastify.js';
    import { log } from './requests.js';
    app.post('/:n', async (request) => {
      await new Promise((resolve) => setTimeout(resolve, request.body.wait));
      request.log.info('charging');
      log.error('declined <' + request.params.n + '>');
      return 'x'.repeat(request.body.wait * 20_000);
    });
    await app.listen({ port: 0 });
    console.error(JSON.stringify(app.addresses()));
    process.stdin.resume().on('end', () => app.close());`,
  );
  onTestFinished(() => server.kill());
  const served = server.stdout.toArray();
  const urls = JSON.parse((await once(server.stderr, 'data'))[0]).map(
    ({ address, family, port }) => `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`,
  );
  // Eight connections are each used many times, and a body takes several packets.
  const client = start(
    'shop',
    `import { clock, current, log, requests } from './requests.js';
    const urls = ${JSON.stringify(urls)};
    async function order(n) {
      log.info('ordered <' + n + '>');
      const headers = { 'content-type': 'application/json', ...current().send() };
      if (n === 0) headers['bloom-clock'] = 'damaged';
      const body = JSON.stringify({ wait: (n * 7) % 20, pad: 'x'.repeat(200_000) });
      await (await fetch(urls[n % urls.length] + '/' + n, { method: 'POST', headers, body })).text();
    }
    await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map(async (first) => {
      for (let n = first; n < 64; n += 8) await requests.run(clock.fork(), order, n);
    }));`,
  );
  const called = await client.stdout.toArray();
  server.stdin.end();
  const input = Buffer.concat([...(await served), ...called]);

  const messages = (...args) => logs(input, ...args).map((line) => JSON.parse(line).msg);
  for (const n of [1, 30, 63]) {
    const past = [`ordered <${n}>`, 'incoming request', 'charging', `declined <${n}>`];
    expect(messages('--past-of', past[3])).toEqual(past);
    expect(messages('--future-of', past[0])).toEqual([...past, 'request completed']);
  }
  expect(messages('--past-of', 'declined <0>')).toEqual([
    'stamp refused',
    'incoming request',
    'charging',
    'declined <0>',
  ]);
  // An event adds 3 to the sum, and the sender made two. So each request's lines are of its own fork.
  const sums = Object.values(
    logs(input)
      .map((line) => JSON.parse(line))
      .filter(({ reqId }) => reqId)
      .reduce(
        (all, { reqId, bloomStamp }) => ({
          ...all,
          [reqId]: `${all[reqId] ?? ''} ${Stamp.from(bloomStamp).sum}`,
        }),
        {},
      ),
  );
  expect(sums.toSorted()).toEqual([' 6 9 15', ...Array(63).fill(' 9 12 18')]);
});

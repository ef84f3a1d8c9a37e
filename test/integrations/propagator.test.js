import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { afterAll, beforeAll, expect, test } from 'vitest';

import { startRabbit } from '../../examples/pipeline/servers.mjs';
import { folderWith, sampleFile } from './samples.js';

let rabbit;
beforeAll(async () => void (rabbit = await startRabbit(folderWith([]))));
afterAll(() => rabbit.stop());

async function run(program, ...args) {
  const command = [join(import.meta.dirname, program), ...args.map(String)];
  return JSON.parse(
    (await promisify(execFile)(process.execPath, command, { timeout: 60_000 })).stdout,
  );
}

test('an outbox, a retry, a proxy and a gate, with the real instrumentation on RabbitMQ', async () => {
  expect(
    await run('traced-amqp.js', sampleFile('headers.md', '// unstamped.ts'), rabbit.port),
  ).toEqual({
    outbox: 'equal',
    retry: 'equal',
    plainRetry: 'before',
    proxy: 'before',
    gate: ['plain no-channel', 'order ready', 'charge ready'],
  });
});

test.each([
  [64, true],
  [64, false],
  [0, true],
  [0, false],
])('a carrier that has a header already, with recent %i and fork %s', async (recent, fork) => {
  const published = recent > 0 && { published: [true, true, true] };
  const each = { reused: ['before', 'before', 'before'], outbox: true, proxy: false, ...published };
  const statuses = recent > 0 && { inside: 'ready', afterwards: 'early', unstamped: 'ready' };
  expect(await run('traced-carriers.js', rabbit.port, recent, fork)).toEqual({
    amqplib: each,
    sqs: each,
    undici: { outbox: 'before', ...statuses },
  });
});

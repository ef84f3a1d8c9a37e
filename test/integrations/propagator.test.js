import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { expect, onTestFinished, test } from 'vitest';

import { startRabbit } from '../../examples/pipeline/servers.mjs';
import { folderWith, sampleFile } from './samples.js';

test(
  'an outbox, a retry, a proxy and a gate, with the real instrumentation on RabbitMQ',
  { timeout: 120_000 },
  async () => {
    const { port, stop } = await startRabbit(folderWith([]));
    onTestFinished(stop);
    const args = [
      join(import.meta.dirname, 'traced-amqp.js'),
      sampleFile('headers.md', '// unstamped.ts'),
      port,
    ];
    const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 60_000 });
    expect(JSON.parse(stdout)).toEqual({
      outbox: 'equal',
      retry: 'equal',
      plainRetry: 'before',
      proxy: 'before',
      gate: ['plain no-channel', 'order ready', 'charge ready'],
    });
  },
);
